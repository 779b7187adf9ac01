"""Tables, in which a block program keeps its state from round to round."""

from collections.abc import Callable
from typing import Any, TypeAlias

from mpcsim.arrays import Array, Columns
from mpcsim.engine.mail import as_columns, row_bytes
from mpcsim.rows import take

Charge: TypeAlias = Callable[[Array, int], None]
"""Books so many bytes, which may be negative, to each of these processors."""


class Table:
    """Columns whose row i lies on processor `owner[i]`, and counts against its memory while the table lives.

    Get one from `block.keep`. Entries may be changed in place, and `table["name"] = …` sets a column.
    """

    __slots__ = ("_bytes", "_charge", "columns", "owner")

    def __init__(self, charge: Charge, owner: Array, columns: Columns) -> None:
        self._charge = charge
        self._bytes = 0
        self.owner = owner
        self.columns = columns
        self._recount()

    def __del__(self) -> None:
        self._charge(self.owner, -self._bytes)

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __setitem__(self, name: str, column: Any) -> None:
        self.columns |= as_columns({name: column}, len(self))
        self._recount()

    def pop(self, name: str) -> Array:
        """Remove a column, and return it."""
        column = self.columns.pop(name)
        self._recount()
        return column

    def take_columns(self) -> Columns:
        """Remove all columns, and return them."""
        columns, self.columns = self.columns, {}
        self._recount()
        return columns

    def select(self, rows: Array) -> "Table":
        """A new table of these rows, given as places or as a mask."""
        places = rows.nonzero()[0] if rows.dtype == bool else rows
        return Table(self._charge, self.owner[places], take(self.columns, places))

    def _recount(self) -> None:
        before, self._bytes = self._bytes, row_bytes(self.columns)
        if self._bytes != before:
            self._charge(self.owner, self._bytes - before)


class Pool(Table):
    """A table whose rows are taken and given back. A row whose owner is `NONE` is spare, and free."""

    __slots__ = ()

    def __init__(self, charge: Charge, owner: Array, columns: Columns) -> None:
        super().__init__(charge, owner, columns)
        self.owner = owner.copy()  # A charge may be booked later, so its array must not change.

    def assign(self, rows: Array, owners: Array | int) -> None:
        self._charge(self.owner[rows], -self._bytes)
        self.owner[rows] = owners
        self._charge(self.owner[rows], self._bytes)
