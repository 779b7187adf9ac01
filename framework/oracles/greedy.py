"""Random greedy matching, and a weakened form of it."""

import math

import numpy as np

from framework.oracles.oracle import Oracle, checked_ratio
from framework.oracles.ports import Ports
from mpcsim.arrays import Array
from mpcsim.columns.hashing import permute, permute_all
from mpcsim.columns.jit import kernel
from mpcsim.columns.operations import INFINITY
from mpcsim.columns.prefetch import LEAD, prefetch
from mpcsim.engine.program import Program
from mpcsim.errors import InputError


class Greedy(Oracle):
    """Give each edge a random priority, and match local minima until no edge is left.

    That equals taking the edges one by one in order of priority, so the matching is maximal, and the same in
    every model. A priority is a keyed permutation of the edge's id, so there are no ties.
    """

    name = "greedy"
    maximal = True

    def run(self, h: Ports, key: int, call: int) -> Program[None]:
        bits = 2 * h.id_bits
        h.live["priority"] = permute_all(h.edge_ids(h.live), key, bits)
        while True:
            yield from h.match_mutual(h.live["priority"] == (yield from h.least(h.live["priority"], bits)))
            if not (yield from h.any_live()):
                return


class Throttled(Oracle):
    """Keep the first ⌈2k/c⌉ of greedy's k edges: the fewest that are sure to be c-approximate."""

    is_local = False

    def __init__(self, ratio: float) -> None:
        self.name = f"throttled:c={ratio:g}"
        self.ratio = ratio

    @classmethod
    def named(cls, text: str) -> Oracle:
        try:
            ratio = float(text.removeprefix("throttled:c="))
        except ValueError:
            raise InputError(f"Give the throttled oracle its c, as in throttled:c=8, not {text!r}.") from None
        return cls(checked_ratio(ratio, 2, "The c of the throttled oracle"))

    def run(self, h: Ports, key: int, call: int) -> Program[None]:
        yield from Greedy().run(h, key, call)
        h.chosen["priority"] = permute_all(h.edge_ids(h.chosen), key, 2 * h.id_bits)
        ports = yield from h.count(h.chosen)
        wanted = 2 * math.ceil(ports / self.ratio)
        low, high = 0, 1 << 2 * h.id_bits
        while ports != wanted:  # Bisect for the priority below which that many ports lie.
            middle = (low + high) // 2
            below = yield from h.count(h.chosen, h.chosen["priority"] < middle)
            low, high, ports = (middle, high, ports) if below < wanted else (low, middle, below)
        h.chosen = h.chosen.select(h.chosen["priority"] < high)


def greedy_directly(ends: Array, nodes: Array, least: Array, key: int, id_bits: int) -> Array:
    """The rows that `Greedy` matches, where all of H is at hand as (k, 2) arrays of vertices and of nodes.

    `least` has an entry for every node, all `INFINITY`, and is left so.
    """
    count = len(ends)
    live, chosen = np.empty(count, _EDGE), np.empty(count, np.int32)
    batch_bits = 0 if count < _BATCH else min((count // _BATCH).bit_length(), _MOST_BATCH_BITS)
    stops = np.zeros(1 << batch_bits, np.int64)
    return chosen[: _match_in_batches(ends, nodes, least, key, id_bits, batch_bits, stops, live, chosen)]


def greedy_on_gathered(key: int, id_bits: int, nodes: Array, ids: Array) -> Array:
    """With `key` and `id_bits` bound, a `Solver`: the rows that `Greedy` matches among these edges."""
    names, numbers = np.unique(nodes, return_inverse=True)
    ends = np.stack(np.divmod(ids, 1 << id_bits), axis=1).astype(np.int32)
    return greedy_directly(ends, numbers.astype(np.int32), np.full(len(names), INFINITY), key, id_bits)


_EDGE = np.dtype([("priority", np.int64), ("a", np.int32), ("b", np.int32), ("row", np.int32)], align=True)
_MATCHED = -1
_BATCH, _MOST_BATCH_BITS = 4096, 8


@kernel
def _match_in_batches(
    ends: Array,
    nodes: Array,
    least: Array,
    key: int,
    id_bits: int,
    batch_bits: int,
    stops: Array,
    live: Array,
    chosen: Array,
) -> int:
    """A batch has the priorities with the same first bits. Earlier ones cover most edges of a late one."""
    shift = 2 * id_bits - batch_bits
    if batch_bits:
        for row in range(len(ends)):
            stops[_priority(ends, row, key, id_bits) >> shift] += 1
        start = 0
        for batch in range(len(stops)):
            stops[batch], start = start, start + stops[batch]
    for row in range(len(ends)):
        priority = _priority(ends, row, key, id_bits)
        edge = live[stops[priority >> shift]]
        edge.priority, edge.a, edge.b, edge.row = priority, nodes[row, 0], nodes[row, 1], row
        stops[priority >> shift] += 1
    start = matched = 0
    for stop in stops:
        matched = _match_local_minima(live[start:stop], least, chosen, matched)
        start = stop
    for row in chosen[:matched]:
        least[nodes[row, 0]] = least[nodes[row, 1]] = INFINITY
    return matched


@kernel
def _priority(ends: Array, row: int, key: int, id_bits: int) -> int:
    u, v = ends[row, 0], ends[row, 1]
    return permute(u << id_bits | v if u < v else v << id_bits | u, key, 2 * id_bits)


@kernel
def _match_local_minima(live: Array, least: Array, chosen: Array, matched: int) -> int:
    """Add to the `matched` rows in `chosen`, and return their new number."""
    while True:
        live = live[: _drop_covered(live, least)]
        if len(live) == 0:
            return matched
        for edge in live:
            least[edge.a] = min(least[edge.a], edge.priority)
            least[edge.b] = min(least[edge.b], edge.priority)
        for edge in live:
            if least[edge.a] == edge.priority and least[edge.b] == edge.priority:
                least[edge.a] = least[edge.b] = _MATCHED
                chosen[matched] = edge.row
                matched += 1


@kernel
def _drop_covered(live: Array, least: Array) -> int:
    count = 0
    for row in range(len(live)):
        if row + 2 * LEAD < len(live):
            prefetch(least, live[row + 2 * LEAD].a)
            prefetch(least, live[row + 2 * LEAD].b)
        a, b = live[row].a, live[row].b
        a_is_free, b_is_free = least[a] != _MATCHED, least[b] != _MATCHED
        least[a] = INFINITY if a_is_free else _MATCHED
        least[b] = INFINITY if b_is_free else _MATCHED
        live[count] = live[row]
        count += a_is_free & b_is_free
    return count
