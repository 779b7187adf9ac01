"""Connected components in MPC by random contraction, in O(log n) phases with high probability.

Each phase takes a fixed number of sorts and sums, so the rounds are O(log n) for S = n^α, whatever the
diameter and the degrees. Every label tosses a coin. A tail joins the least head beside it, which removes a
quarter of the labels in expectation. Each machine returns some vertices, each with its component's label.

mpcsim run examples/contraction.py:components path:n=500,seed=1 --model mpc --memory 512 --machines 20
"""

import random
from operator import itemgetter

JOINS, EDGE, MEMBER = range(3)
"""The kinds of rows: (label, JOINS, its new label), (label, EDGE, another label), (label, MEMBER, vertex)."""


def components(machine):
    rows = [row for u, v in machine.data for row in ((u, EDGE, v), (u, MEMBER, u), (v, MEMBER, v))]
    del machine.data
    while (yield from edges_are_left(machine, rows)):
        coins = yield from machine.broadcast(machine.random(32))
        joins = yield from machine.group_by_key(list(wishes(rows, coins)), combine=min)
        for _ in range(2):  # Rename one end of each edge, turn the edge round, and rename the other.
            rows = yield from renamed(machine, [*joins.values(), *rows])
            rows = [(b, kind, a) if kind == EDGE else (a, kind, b) for a, kind, b in rows]
        rows = [(a, kind, b) for a, kind, b in set(rows) if kind == MEMBER or a != b]
    return {vertex: label for label, _, vertex in rows}


def edges_are_left(machine, rows):
    with machine.step("ask"):
        return (yield from machine.aggregate(any(kind == EDGE for _, kind, _ in rows), max))


def wishes(rows, coins):
    for a, kind, b in rows:
        if kind == EDGE and is_head(a, coins) != is_head(b, coins):
            yield (a, JOINS, b) if is_head(b, coins) else (b, JOINS, a)


def is_head(label, coins):
    return random.Random(f"{coins}/{label}").random() < 0.5


def renamed(machine, rows):
    """Sorting puts a label's JOINS before its other rows. A prefix sum carries it on to later machines."""
    rows = yield from machine.sort(rows)
    joins = [row for row in rows if row[1] == JOINS]
    earlier, _ = yield from machine.prefix_sum(max(joins, default=()), max, zero=())
    new = dict(map(itemgetter(0, 2), filter(None, [earlier, *joins])))
    return [(new.get(a, a), kind, b) for a, kind, b in rows if kind != JOINS]
