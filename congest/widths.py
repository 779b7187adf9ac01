"""The quick test that every value of an outbox fits the bits that were declared for it."""

from functools import lru_cache

import numpy as np

from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel
from mpcsim.columns.operations import extremes
from mpcsim.engine.mail import MATRIX, Mail

_COMPILED = (np.dtype(np.int32), np.dtype(np.int64))


def surely_fit(outbox: Mail) -> bool:
    """False leaves it to a slower check, which takes any column and names the value at fault."""
    if MATRIX in outbox.columns:
        limits = _as_limits(*outbox.widths.values())
        return limits is not None and _are_below(outbox.columns[MATRIX], limits)
    for name, width in outbox.widths.items():
        column = outbox.columns[name]
        if type(width) is not int or not 1 <= width <= 64 or column.ndim != 1:
            return False
        if len(column) and column.dtype.kind != "b":
            if column.dtype not in _COMPILED or not column.flags.carray:
                return False
            least, greatest = extremes(column)
            if least < 0 or greatest >> width:
                return False
    return True


@lru_cache(maxsize=64)
def _as_limits(*widths: int) -> Array | None:
    if not all(width in range(1, 65) for width in widths):
        return None
    return np.array([2 ** min(int(width), 63) for width in widths], np.uint64)


@kernel
def _are_below(rows: Array, limits: Array) -> bool:
    """As an unsigned number, a negative value is at least 2**63."""
    too_great = False
    for row in range(len(rows)):
        for column in range(len(limits)):
            too_great |= np.uint64(np.int64(rows[row, column])) >= limits[column]
    return not too_great
