"""Lays a graph out on MPC machines: its arcs sorted by tail, each knowing where its twin lies."""

from collections.abc import Callable

import numpy as np

from mpcsim.arrays import Array, Columns
from mpcsim.columns.moving import gather, scatter
from mpcsim.engine.mail import Mail
from mpcsim.engine.placement import Placement
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table
from mpcsim.mpc.block import MpcBlock
from mpcsim.mpc.sorting import group_by_key

MOST_EDGES = 2**30 - 1
"""Arcs are numbered in 32 bits."""


def edges_per_machine(m: int, machines: int) -> int:
    return max(1, -(-m // machines))


def edge_range(m: int, placement: Placement) -> tuple[int, int]:
    """The edges that a shard's machines start with."""
    share = edges_per_machine(m, placement.processors)
    return min(m, placement.hosted.start * share), min(m, placement.hosted.stop * share)


def arcs_per_machine(m: int, machines: int) -> int:
    return max(1, -(-2 * m // machines))


def lay_out(block: MpcBlock, n: int, m: int, load: Callable[[], tuple[Array, Columns]]) -> Program[Table]:
    """Turn each machine's edges into a table of arcs in order of tail. Arc i lies on machine i // ⌈2m/M⌉.

    `load` gives this block's edges, and any columns that both arcs of an edge are to carry. A vertex's
    *address* is the number of its first arc. The table's columns are "tail" and "head", their addresses
    "tail_address" and "head_address", and "twin", the number of the opposite arc.
    """
    origin_share, share = 2 * edges_per_machine(m, block.count), arcs_per_machine(m, block.count)
    arcs = _both_ways(block, *load(), origin_share)
    arcs = yield from group_by_key(block, arcs, "tail", max(1, n - 1).bit_length(), share.bit_length() + 1)
    arcs["tail_address"] = arcs.pop("group")
    inbox = yield block.send(
        arcs.owner,
        arcs["origin"] // origin_share,
        origin=arcs.pop("origin"),
        arc=arcs.pop("rank"),
        address=arcs["tail_address"],
    )
    inbox = yield _introduce_twins(block, inbox, origin_share)
    places = inbox.columns.pop("arc") - block.first * share
    for name in ("twin", "head_address"):
        arcs[name] = scatter(inbox.columns.pop(name), places)
    return arcs


def _both_ways(block: MpcBlock, edges: Array, carried: Columns, share: int) -> Table:
    origin = np.arange(edges.size, dtype=np.int32) + np.int32(block.first * share if len(edges) else 0)
    heads = np.empty_like(edges)
    heads[:, 0], heads[:, 1] = edges[:, 1], edges[:, 0]
    columns = {name: column.repeat(2) for name, column in carried.items()}
    return block.keep(origin // share, tail=edges.ravel(), head=heads.ravel(), origin=origin, **columns)


def _introduce_twins(block: MpcBlock, inbox: Mail, share: int) -> Mail:
    """Both arcs of an edge have reported to the machine that it started on."""
    places = inbox.columns.pop("origin") - block.first * share
    twin_rows = gather(scatter(np.arange(len(inbox), dtype=np.int32), places), places ^ 1)
    del places
    arcs, addresses = inbox["arc"], gather(inbox.columns.pop("address"), twin_rows)
    return block.send(inbox.to, inbox.source, arc=arcs, twin=gather(arcs, twin_rows), head_address=addresses)
