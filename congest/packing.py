"""Rows that make many hops together are stored together: as one matrix, with a column for each value."""

from functools import lru_cache

import numpy as np

from congest.hops import Widths
from mpcsim.arrays import Array, Columns
from mpcsim.engine.mail import as_columns
from mpcsim.errors import ProgramError


class Packing:
    """Turns columns of these names and types into a matrix, and back."""

    def __init__(self, columns: Columns, widths: Widths) -> None:
        self.widths = {name: widths[name] for name in columns}
        self.bits = sum(self.widths.values())
        self._types = {name: column.dtype for name, column in columns.items()}
        self._matrix_type, self.keeps_values = _common_type(*self._types.values())
        """False if the matrix may show a value as another, though `unpack` restores it."""

    def place_of(self, name: str) -> int:
        return list(self.widths).index(name)

    def pack(self, columns: Columns, count: int) -> Array:
        rows: Array = np.empty((count, len(self._types)), self._matrix_type)
        for place, name in enumerate(self._types):
            column = columns[name]
            if column.shape != (count,) or (count and column.dtype.kind not in "biu"):
                as_columns({name: column}, count)
                raise ProgramError(f"Column {name!r} must hold one integer per row, of 1 to 64 bits.")
            rows[:, place] = column
        return rows

    def unpack(self, rows: Array) -> Columns:
        return {name: rows[:, place].astype(kind) for place, (name, kind) in enumerate(self._types.items())}


@lru_cache(maxsize=64)
def _common_type(*kinds: np.dtype) -> tuple[type, bool]:
    fit_32_bits = all(np.can_cast(kind, np.int32) for kind in kinds)
    return np.int32 if fit_32_bits else np.int64, all(np.can_cast(kind, np.int64) for kind in kinds)
