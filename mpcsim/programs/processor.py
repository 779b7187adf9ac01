"""What a per-processor program is handed in either model: its number, the round, sleep and randomness."""

import hashlib
import operator
import random
from collections.abc import Generator
from typing import Any, NoReturn, overload

from mpcsim.engine.block import Block

ASLEEP = object()
"""What `Processor.wait` yields in place of an outbox."""

_FLOAT_BITS = 53


class Processor:
    """A CONGEST node or an MPC machine. A program may set attributes of its own on it."""

    # The slots are the simulator's. Whatever is in `__dict__` is the program's, and counts as its memory.
    __slots__ = ("__dict__", "_block", "_draws", "_seed", "id")

    def __init__(self, block: Block, id: int, seed: int) -> None:
        self.id = id
        self._block = block
        self._seed = seed
        self._draws = 0

    def __repr__(self) -> str:
        return f"{type(self).__name__.lower()} {self.id:,}"

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"cannot pickle or copy {self!r}, which is part of the simulator")

    @property
    def round(self) -> int:
        """The number of rounds that are over."""
        return self._block.round

    @property
    def random(self) -> "Draws":
        """This processor's own randomness: `random()` is a float, and `random(bits)` an integer."""
        return Draws(self)

    def wait(self) -> Generator[Any, Any, dict[int, Any]]:
        """Sleep, at no cost, until mail comes: `inbox = yield from node.wait()`."""
        return (yield ASLEEP)  # type: ignore[no-any-return]

    def _draw(self, bits: int) -> int:
        self._draws += 1
        digest = hashlib.shake_128(b"%d/%d/%d" % (self._seed, self.id, self._draws)).digest(-(-bits // 8))
        return int.from_bytes(digest) >> (-bits % 8)


class Draws(random.Random):
    """A `random.Random` whose every draw is a hash of the run's seed, the processor's id and a counter."""

    def __init__(self, processor: Processor) -> None:
        self._processor = processor
        self.gauss_next = None

    @overload
    def __call__(self) -> float: ...
    @overload
    def __call__(self, bits: int) -> int: ...
    def __call__(self, bits: int | None = None) -> float:
        """A float from 0 up to 1 or, given `bits`, an integer from 0 to 2**bits − 1."""
        return self.random() if bits is None else self.getrandbits(bits)

    def random(self) -> float:
        return self._processor._draw(_FLOAT_BITS) / (1 << _FLOAT_BITS)

    def getrandbits(self, bits: int, /) -> int:
        if bits < 0:
            raise ValueError(f"the number of bits must be at least 0, not {bits}")
        return self._processor._draw(operator.index(bits))

    def seed(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a processor's randomness follows from the run's seed; give that to `run`")
