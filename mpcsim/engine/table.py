"""Tables, in which a block program keeps its state from round to round."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.moving import gather
from mpcsim.columns.operations import take
from mpcsim.engine.mail import as_columns, row_bytes

Charge: TypeAlias = Callable[[Array, int], None]
"""Books so many bytes, which may be negative, to each of these processors."""


class Table:
    """Columns whose row i lies on processor `owner[i]`, and counts against its memory while the table lives.

    Get one from `block.keep`. Entries may be changed in place, and `table["name"] = …` sets a column.
    """

    __slots__ = ("_bytes", "_charge", "columns", "owner")

    def __init__(self, charge: Charge, owner: Array, columns: Columns) -> None:
        self._charge = charge
        self._bytes = row_bytes(columns)
        self.owner = owner
        self.columns = columns
        charge(owner, self._bytes)

    def __del__(self) -> None:
        self._charge(self.owner, -self._bytes)

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __setitem__(self, name: str, column: Any) -> None:
        is_plain = (
            type(column) is np.ndarray and column.shape == self.owner.shape and column.dtype.kind in "biu"
        )
        self.columns |= {name: column} if is_plain else as_columns({name: column}, len(self))
        self._recount()

    def pop(self, name: str) -> Array:
        """Remove a column, and return it."""
        column = self.columns.pop(name)
        self._recount()
        return column

    def take_columns(self) -> Columns:
        """Empty the table, and return its columns."""
        columns, self.columns = self.columns, {}
        self._recount()
        self.owner = np.empty(0, np.int32)
        return columns

    def select(self, rows: Array) -> "Table":
        """A new table of these rows, given as places or as a mask."""
        places = rows.nonzero()[0] if rows.dtype == bool else rows
        return Table(self._charge, gather(self.owner, places), take(self.columns, places))

    def _recount(self) -> None:
        before, self._bytes = self._bytes, row_bytes(self.columns)
        if self._bytes != before:
            self._charge(self.owner, self._bytes - before)


class Pool(Table):
    """A table whose rows are taken and given back. A spare row has the owner `NONE`, and costs nothing.

    Taking rows may replace the columns by longer ones.
    """

    __slots__ = ("_spare", "_spares")

    def __init__(self, charge: Charge, kinds: dict[str, Any]) -> None:
        super().__init__(
            charge, np.empty(0, np.int32), {name: np.empty(0, kind) for name, kind in kinds.items()}
        )
        self._spare, self._spares = np.empty(0, np.int32), 0

    def take(self, owners: Array) -> Array:
        """A row on each of these processors, with entries that are yet to be set."""
        if len(owners) > self._spares:
            self._grow(max(len(owners), len(self)))
        self._spares -= len(owners)
        rows = self._spare[self._spares : self._spares + len(owners)][::-1].copy()
        self.owner.put(rows, owners)
        self._charge(self.owner.take(rows), self._bytes)
        return rows

    def give_back(self, rows: Array) -> None:
        self._charge(self.owner.take(rows), -self._bytes)
        self.owner.put(rows, NONE)
        self._spare[self._spares : self._spares + len(rows)] = rows
        self._spares += len(rows)

    def _grow(self, extra: int) -> None:
        old, spare = len(self), self._spare[: self._spares]
        self.owner = np.append(self.owner, np.full(extra, NONE, np.int32))
        for name, column in self.columns.items():
            self.columns[name] = np.empty(old + extra, column.dtype)
            self.columns[name][:old] = column
        self._spare, self._spares = np.empty(old + extra, np.int32), extra + len(spare)
        self._spare[:extra], self._spare[extra : self._spares] = np.arange(old, old + extra)[::-1], spare
