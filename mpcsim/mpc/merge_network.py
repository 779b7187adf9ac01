"""A sorting network whose gates are machines, each of which sorts r rows: a multiway odd-even merge sort.

The N rows have *positions* 0 … N − 1. First each machine sorts r consecutive ones. A *level* then merges
every w sorted runs into one, which is w times as long. Take any k with w·k ≤ r/2. To merge:

1. Split the positions by their remainder modulo k. Each of these k *strands* is again made of w sorted runs.
   Merge each in the same way. With at most r/2 rows, there is no need to split.
2. Sort every window of r consecutive positions, and do so again with windows that are shifted by r/2.

Why that sorts: by the 0-1 principle, let all rows be 0 or 1. Each run gives any two strands equally many
zeros, to within one. So after step 1, zeros and ones are mixed only within w·k ≤ r/2 consecutive positions.
Those lie within one window of step 2, and sorting the other windows mixes nothing.

With w and k about √(r/2), that is O((log M / log r)²) passes, whatever the keys are.
"""

from functools import lru_cache
from itertools import count
from math import isqrt
from typing import NamedTuple

LEAST_SHARE = 8
"""The least r: it allows w = k = 2."""


class Pass(NamedTuple):
    """One round of the network. It lines all strands up one behind the other, and cuts the line into windows.

    A row's place in that line is its *slot*. Machine i holds the slots i·r … (i + 1)·r − 1.
    """

    rows: int
    share: int
    """r."""
    run: int
    """The length of the runs that this level makes."""
    stride: int
    """A strand has every so-manyth position of such a run."""
    shift: int

    def slot(self, position: int) -> int:
        start, short, longer = self._strands_around(position)
        step, strand = divmod(position - start, self.stride)
        return (start + strand * short + min(strand, longer) + step + self.shift) % self._slots

    def position(self, slot: int) -> int:
        unshifted = (slot - self.shift) % self._slots
        start, short, longer = self._strands_around(unshifted)
        if unshifted - start < longer * (short + 1):
            strand, step = divmod(unshifted - start, short + 1)
        else:
            strand, step = divmod(unshifted - start - longer, short)
        return start + step * self.stride + strand

    def strand(self, position: int) -> tuple[int, int]:
        """The same for all positions of one strand, and for no others."""
        return position // self.run, position % self.run % self.stride

    def rows_on(self, machine: int) -> int:
        first, stop = machine * self.share, min((machine + 1) * self.share, self._slots)
        end = self.rows + self.shift
        wrapped = max(0, end - self._slots) if machine == 0 else 0
        return wrapped + len(range(max(first, self.shift), min(stop, end)))

    @property
    def _slots(self) -> int:
        """A shift wraps round at the end of a machine. Anywhere else, it would cut a window in two."""
        return -(-self.rows // self.share) * self.share

    def _strands_around(self, position: int) -> tuple[int, int, int]:
        """Where the run starts, the length of its strands, and how many of them are longer by one."""
        start = position - position % self.run
        return start, *divmod(min(self.run, self.rows - start), self.stride)


@lru_cache(maxsize=16)
def passes(rows: int, share: int) -> list[Pass]:
    """The shortest network over all w. After its last pass, each row's slot is its rank."""
    ways = range(2, max(2, min(share // 4, 4 * isqrt(share))) + 1)
    return min((_passes(rows, share, way) for way in ways), key=len)


def _passes(rows: int, share: int, ways: int) -> list[Pass]:
    half = share // 2
    strands = half // ways
    found = [Pass(rows, share, run=share, stride=1, shift=0)]
    while found[-1].run < rows:
        run = min(rows, found[-1].run * ways)
        depth = next(depth for depth in count() if run <= half * strands**depth)
        for stride in (strands**level for level in range(depth, -1, -1)):
            found += [Pass(rows, share, run, stride, shift) for shift in (half, 0)]
    return found
