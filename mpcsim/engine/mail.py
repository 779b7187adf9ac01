"""The rows that processors send each other in one round, and their way from shard to shard."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mpcsim.arrays import Array, Columns
from mpcsim.columns.moving import MANY_ROWS
from mpcsim.columns.operations import concatenate, ranges, take
from mpcsim.columns.ordering import FEW_ROWS, merge_rows, order_of_few, sort_rows, stable_order
from mpcsim.errors import ProgramError

_SOURCE, _TO, _PAYLOAD, _SIZE = "#source", "#to", "#payload", "#size"

MATRIX = "#matrix"
"""A column of vectors that holds all the values in `Mail.widths` side by side, so that they move as one."""

_LAST_PROCESSOR = 2**31 - 1
_NOBODY = np.empty(0, np.int32)


class Packed(NamedTuple):
    """Byte strings that stand one after the other in `payload`."""

    sizes: Array
    payload: Array


class Mail:
    """A batch of messages, one per row: row i goes from processor `source[i]` to processor `to[i]`.

    A block program yields one as its outbox, and gets one back as its inbox, in order of receiver, then
    sender, then sending. `mail["name"]` is a column. An inbox is emptied when the next round begins.
    """

    __slots__ = ("columns", "payload", "source", "to", "unordered", "widths")

    def __init__(
        self,
        source: Array,
        to: Array,
        columns: Columns,
        widths: dict[str, int] | None = None,
        payload: Array | None = None,
        unordered: bool = False,
    ) -> None:
        self.source = source
        self.to = to
        self.columns = columns
        self.widths = widths or {}
        """Bits per value, by column, in models that count bits."""
        self.payload = payload
        """The bytes of all rows, where each has a string of its own length."""
        self.unordered = unordered
        """The program's promise that it treats these rows as a set, does not ask who sent them, and changes
        no column. It is metered like any mail, but its inbox has no `source`, and need not be sorted."""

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
        if name in self.columns:
            return self.columns[name]
        if MATRIX in self.columns and name in self.widths:
            return self.columns[MATRIX][:, list(self.widths).index(name)]
        raise ProgramError(
            f"This mail has no column {name!r}. An inbox is emptied when the next round begins."
        )

    def empty(self) -> None:
        self.source = self.to = _NOBODY
        self.columns, self.payload = {}, None

    def select(self, rows: Array) -> "Mail":
        """A copy that has only the rows with these numbers."""
        part = Mail.of_parcel(_take(self.as_parcel() | {_SOURCE: self.source}, rows))
        part.widths, part.unordered = self.widths, self.unordered
        return part

    def split(self, own: int, processors_a_shard: int, shards: int) -> dict[int, Columns]:
        """`split_parcel`, for mail that is still needed afterwards."""
        return split_parcel(self.as_parcel(), own, processors_a_shard, shards)

    @classmethod
    def merge(cls, parcels: list[Columns]) -> "Mail":
        """The inbox that these parcels of `split` make. It leaves them as they are."""
        return cls.of_parcel(merge_parcels([dict(parcel) for parcel in parcels]))

    def as_inbox(self) -> "Mail | None":
        """The inbox, if no other shard sends anything. None if the rows are too many for a shortcut."""
        source, to = self.source, self.to
        if self.unordered:
            return Mail(_NOBODY, to, self.columns) if len(to) < MANY_ROWS else None
        if len(to) > FEW_ROWS or self.payload is not None:
            return None
        if not len(to):
            return Mail(source, to, dict(self.columns))
        order = order_of_few(to, source)
        return Mail(source[order], to[order], {name: rows[order] for name, rows in self.columns.items()})

    def as_parcel(self) -> Columns:
        """All of the mail as columns, which is the form in which it travels."""
        parcel = {_TO: self.to, **self.columns}
        if not self.unordered:
            parcel[_SOURCE] = self.source
        if self.payload is not None:
            parcel[_PAYLOAD] = self.payload
        return parcel

    @classmethod
    def of_parcel(cls, parcel: Columns) -> "Mail":
        return cls(parcel.pop(_SOURCE, _NOBODY), parcel.pop(_TO), parcel, None, parcel.pop(_PAYLOAD, None))


def in_inbox_order(parcel: Columns) -> Columns:
    """A copy in order of receiver, then sender, then sending. `parcel` is used up.

    Unordered rows too are put in order of receiver, so that the program goes through its memory in order.
    """
    if _PAYLOAD in parcel:
        return _take(parcel, stable_order(parcel[_TO], parcel[_SOURCE]))
    return sort_rows(parcel, _TO, _SOURCE if _SOURCE in parcel else _TO)


def split_parcel(parcel: Columns, own: int, share: int, shards: int) -> dict[int, Columns]:
    """Parcels by receiving shard, each in inbox order. A shard hosts `share` processors.

    The sender always gets a parcel, so that its inbox has every column.
    """
    whole = in_inbox_order(parcel)
    to = whole[_TO]
    firsts = [min(shard * share, _LAST_PROCESSOR) for shard in range(1, shards)]
    ends = [0, *to.searchsorted(np.array(firsts, np.int32)).tolist(), len(to)]
    payload = whole.pop(_PAYLOAD, None)
    byte_ends = None if payload is None else np.append(0, whole[_SIZE].cumsum())
    parcels = {}
    for shard, (start, stop) in enumerate(pairwise(ends)):
        if start < stop or shard == own:
            parcels[shard] = {name: column[start:stop] for name, column in whole.items()}
            if payload is not None and byte_ends is not None:
                parcels[shard][_PAYLOAD] = payload[byte_ends[start] : byte_ends[stop]]
    return parcels


def merge_parcels(parcels: list[Columns]) -> Columns:
    """The parcels that `split_parcel` made for one shard, as one. They are used up."""
    if any(_layout(parcel) != _layout(parcels[0]) for parcel in parcels[1:]):
        raise ProgramError("The shards sent different columns or types in one round.")
    if _SOURCE not in parcels[0]:
        return {name: np.concatenate([parcel.pop(name) for parcel in parcels]) for name in list(parcels[0])}
    if _PAYLOAD in parcels[0] or sum(len(parcel[_TO]) for parcel in parcels) < MANY_ROWS:
        return in_inbox_order(concatenate(parcels))
    return merge_rows(parcels, _TO, _SOURCE)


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
        total += column.itemsize if column.ndim == 1 else column.itemsize * math.prod(column.shape[1:])
    return total
