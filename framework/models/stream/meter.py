"""The only way to the edges: whole passes, each of them counted."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from mpcsim.arrays import Array


@dataclass
class StreamLedger:
    passes: int = 0
    steps: dict[str, int] = field(default_factory=dict)
    """The passes, by what they were for."""
    rows_read: int = 0
    """In all passes together."""
    peak_memory: int = 0
    """The most 8-byte words kept from one block of the stream to the next, the vertices' names included."""
    peak_inside_edges: int = 0
    """The most distinct edges stored at once for contraction."""
    from_disk: bool = False

    def count_pass(self, step: str, rows: int) -> None:
        self.passes += 1
        self.steps[step] = self.steps.get(step, 0) + 1
        self.rows_read += rows


class Stream:
    """`blocks()` starts a pass: C-ordered (k, 2) arrays of 32-bit vertex numbers, in any order.

    `name_bytes` is what the reader keeps to turn names into those numbers.
    """

    def __init__(self, blocks: Callable[[], Iterable[Array]], name_bytes: int = 0) -> None:
        self.ledger = StreamLedger()
        self._blocks, self._name_bytes = blocks, name_bytes

    def one_pass(self, step: str) -> Iterator[Array]:
        rows = 0
        for block in self._blocks():
            rows += len(block)
            yield block
        self.ledger.count_pass(step, rows)

    def weigh(self, arrays: Iterable[Array]) -> None:
        """Meter all that the algorithm keeps at this moment."""
        words = -(-(self._name_bytes + sum(array.nbytes for array in arrays)) // 8)
        self.ledger.peak_memory = max(self.ledger.peak_memory, words)
