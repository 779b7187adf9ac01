"""Moves rows over one edge each, at whatever bandwidth the network has."""

from typing import TypeAlias

import numpy as np

from congest.wires import Sender
from mpcsim.arrays import Array, Columns
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import Program

Widths: TypeAlias = dict[str, int]
"""Bits per value, by column."""


def rounds_per_hop(sender: Sender, widths: Widths) -> int:
    return max(1, -(-sum(widths.values()) // sender.bandwidth))


def hop(
    sender: Sender, arcs: Array, columns: Columns, widths: Widths, unordered: bool = False
) -> Program[Columns]:
    """Send one row over each arc. Return the rows at the other ends, with their own arcs in the column "arc".

    Rows of w bits take ⌈w/B⌉ rounds: if wider than B, they are cut into slices and put together again.
    `unordered` is as for `Mail`.
    """
    widths = {name: widths[name] for name in columns}
    if sum(widths.values()) <= sender.bandwidth:
        inbox = yield sender.addressed(arcs, Mail(arcs, arcs, dict(columns), widths, None, unordered))
        return inbox.columns  # type: ignore[no-any-return]
    arrived: Columns = {}
    for pieces in _slices(widths, sender.bandwidth):
        values = {name: _bits(columns[name], low, bits, widths[name]) for name, low, bits in pieces}
        inbox = yield sender.addressed(
            arcs, Mail(arcs, arcs, values, {name: bits for name, _, bits in pieces})
        )
        for name, low, _ in pieces:
            piece = inbox[name].astype(np.int64) << low
            arrived[name] = arrived[name] | piece if low else piece
    return {"arc": inbox["arc"], **{name: arrived[name].astype(columns[name].dtype) for name in columns}}


def _slices(widths: Widths, bandwidth: int) -> list[list[tuple[str, int, int]]]:
    """For each round, the columns that it carries: each with its lowest bit and its number of bits."""
    rounds: list[list[tuple[str, int, int]]] = []
    room = 0
    for name, width in widths.items():
        low = 0
        while low < width:
            if room == 0:
                rounds.append([])
                room = bandwidth
            bits = min(room, width - low)
            rounds[-1].append((name, low, bits))
            low, room = low + bits, room - bits
    return rounds


def _bits(column: Array, low: int, bits: int, width: int) -> Array:
    """The top slice is not masked, so that the meter sees a value that is too wide."""
    rest = column.astype(np.uint64 if column.dtype == np.uint64 else np.int64) >> low
    return rest if low + bits == width else rest & ((1 << bits) - 1)
