"""The rows that processors send each other in one round, and their way from shard to shard."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mpcsim.arrays import Array, Columns
from mpcsim.columns.jit import kernel
from mpcsim.columns.operations import concatenate, ranges, stable_order, take
from mpcsim.errors import ProgramError

_SOURCE, _TO, _PAYLOAD, _SIZE = "#source", "#to", "#payload", "#size"


class Packed(NamedTuple):
    """Byte strings that stand one after the other in `payload`."""

    sizes: Array
    payload: Array


class Mail:
    """A batch of messages, one per row: row i goes from processor `source[i]` to processor `to[i]`.

    A block program yields one as its outbox, and gets one back as its inbox, in order of receiver, then
    sender, then sending. `mail["name"]` is a column. An inbox is emptied when the next round begins.
    """

    __slots__ = ("columns", "payload", "source", "to", "widths")

    def __init__(
        self,
        source: Array,
        to: Array,
        columns: Columns,
        widths: dict[str, int] | None = None,
        payload: Array | None = None,
    ) -> None:
        self.source = source
        self.to = to
        self.columns = columns
        self.widths = widths or {}
        """Bits per value, by column, in models that count bits."""
        self.payload = payload
        """The bytes of all rows, where each has a string of its own length."""

    @classmethod
    def of_bytes(cls, source: Array, to: Array, messages: Sequence[bytes] | Packed) -> "Mail":
        """Messages of any length. Each costs what it is long."""
        if isinstance(messages, Packed):
            return cls(source, to, {_SIZE: messages.sizes}, payload=messages.payload)
        sizes = np.fromiter(map(len, messages), np.int64, len(messages))
        return cls(source, to, {_SIZE: sizes}, payload=np.frombuffer(bytearray().join(messages), np.uint8))

    @property
    def sizes(self) -> Array:
        """The length of each row's bytes, in mail made by `of_bytes`."""
        return self.columns[_SIZE]

    def __len__(self) -> int:
        return len(self.to)

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise ProgramError(
                f"This mail has no column {name!r}. An inbox is emptied when the next round begins."
            )
        return self.columns[name]

    def empty(self) -> None:
        self.source = self.to = np.empty(0, np.int32)
        self.columns, self.payload = {}, None

    def select(self, rows: Array) -> "Mail":
        """A copy that has only the rows with these numbers."""
        whole = {_SOURCE: self.source, _TO: self.to, **self.columns}
        part = _take(whole if self.payload is None else whole | {_PAYLOAD: self.payload}, rows)
        return Mail(part.pop(_SOURCE), part.pop(_TO), part, self.widths, part.pop(_PAYLOAD, None))

    def split(self, own: int, processors_a_shard: int, shards: int) -> dict[int, Columns]:
        """Parcels by receiving shard. The sender always gets one, so that its inbox has every column."""
        whole = {_SOURCE: self.source, _TO: self.to, **self.columns}
        if self.payload is not None:
            whole[_PAYLOAD] = self.payload
        if shards == 1 or not len(self):
            return {own: whole}
        order, ends = np.empty(len(self), np.int64), np.zeros(shards + 1, np.uint64)
        _order_by_shard(self.to, processors_a_shard, order, ends)
        counts = np.diff(ends)
        return {
            to: _take(whole, order[ends[to] : ends[to + 1]]) for to in {own, *counts.nonzero()[0].tolist()}
        }

    @classmethod
    def merge(cls, parcels: list[Columns]) -> "Mail":
        """The inbox that these parcels make. It shares no memory with them."""
        if any(_layout(parcel) != _layout(parcels[0]) for parcel in parcels[1:]):
            raise ProgramError("The shards sent different columns or types in one round.")
        whole = concatenate(parcels)
        whole = _take(whole, stable_order(whole[_TO], whole[_SOURCE]))
        return cls(whole.pop(_SOURCE), whole.pop(_TO), whole, payload=whole.pop(_PAYLOAD, None))


@kernel
def _order_by_shard(to: Array, share: int, order: Array, ends: Array) -> None:
    """Shard i gets the rows `order[ends[i]:ends[i + 1]]`, in their own order."""
    one = np.uint64(1)
    for receiver in to:
        ends[np.uint32(receiver) // np.uint32(share)] += one
    for place in range(1, len(ends)):
        ends[place] += ends[place - 1]
    for row in range(len(to) - 1, -1, -1):
        shard = np.uint32(to[row]) // np.uint32(share)
        ends[shard] -= one
        order[ends[shard]] = row


def _take(parcel: Columns, rows: Array) -> Columns:
    if _PAYLOAD not in parcel:
        return take(parcel, rows)
    taken = take({name: column for name, column in parcel.items() if name != _PAYLOAD}, rows)
    taken[_PAYLOAD] = parcel[_PAYLOAD][ranges(np.append(0, parcel[_SIZE].cumsum()), rows)]
    return taken


def _layout(parcel: Columns) -> dict[str, Any]:
    return {name: (column.dtype, column.shape[1:]) for name, column in parcel.items()}


def as_columns(columns: dict[str, Any], rows: int) -> Columns:
    """Arrays of numbers with one entry per row. A single value is repeated."""
    arrays = {}
    for name, column in columns.items():
        array = np.asarray(column)
        if array.dtype.kind not in "biufc":
            raise ProgramError(f"Column {name!r} must hold numbers, not {array.dtype}.")
        if array.ndim and len(array) != rows:
            raise ProgramError(f"Column {name!r} has {len(array):,} entries for {rows:,} rows.")
        arrays[name] = array if array.ndim else np.full(rows, array)
    return arrays


def row_bytes(columns: Columns) -> int:
    """The size of one row."""
    total = 0
    for column in columns.values():
        size = column.itemsize
        for extent in column.shape[1:]:
            size *= extent
        total += size
    return total
