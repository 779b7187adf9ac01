"""Moves rows over edges at whatever bandwidth the network has: one hop, or along a path, pipelined."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from congest.block import CongestBlock
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import concatenate, rank_within_key, take
from mpcsim.engine.program import Program

Widths: TypeAlias = dict[str, int]
"""Bits per value, by column."""


def hop(block: CongestBlock, arcs: Array, columns: Columns, widths: Widths) -> Program[Columns]:
    """Send one row over each arc. Return the rows at the other ends, with their own arcs in the column "arc".

    Rows of w bits take ⌈w/B⌉ rounds: if wider than B, they are cut into slices and put together again.
    """
    if sum(widths[name] for name in columns) <= block.bandwidth:
        inbox = yield block.send(arcs, **{name: (column, widths[name]) for name, column in columns.items()})
        return dict(inbox.columns)
    arrived: Columns = {}
    for pieces in _slices({name: widths[name] for name in columns}, block.bandwidth):
        inbox = yield block.send(
            arcs,
            **{name: (_bits(columns[name], low, bits, widths[name]), bits) for name, low, bits in pieces},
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


def pipeline(
    block: CongestBlock,
    nodes: Array,
    columns: Columns,
    widths: Widths,
    next_arcs: Callable[[Array, Columns], Array],
    on_arrival: Callable[[Array, Columns], None] | None = None,
) -> Program[tuple[Array, Columns]]:
    """Forward rows from `nodes` over `next_arcs` until that is `NONE`. Return where they end, and the rows.

    An edge carries as many rows per round as fit, first come first served. A global check finds the end.
    """
    at_once = max(1, block.bandwidth // max(1, sum(widths[name] for name in columns)))
    done: list[Columns] = []
    waiting: list[Columns] = []
    while True:
        arcs = next_arcs(nodes, columns)
        done.append(take({"#node": nodes, **columns}, arcs == NONE))
        queue = concatenate([*waiting, take({"#arc": arcs, **columns}, arcs != NONE)])
        if not (yield from block.check("a trip has ended", np.maximum, len(queue["#arc"]) > 0)):
            columns = concatenate(done)
            return columns.pop("#node"), columns
        leaving = rank_within_key(queue["#arc"]) < at_once
        waiting, columns = ([], queue) if leaving.all() else ([take(queue, ~leaving)], take(queue, leaving))
        columns = yield from hop(block, columns.pop("#arc"), columns, widths)
        arcs = columns.pop("arc")
        nodes = block.tail[arcs]
        if on_arrival is not None:
            on_arrival(arcs, columns)
