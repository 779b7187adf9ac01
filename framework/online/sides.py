"""Splits a bipartite graph into rows and columns, or finds the odd cycle that forbids it."""

from typing import NamedTuple

import numpy as np

from framework.online.batches import Rows
from mpcsim.arrays import NONE, Array
from mpcsim.columns.hashing import derive_key, permute_below
from mpcsim.graphs.bipartite import depths_if_bipartite
from mpcsim.graphs.graph import Graph
from mpcsim.graphs.names import TwoSides


class Sides(NamedTuple):
    rows: Array
    """The graph's vertex for each row, in order of arrival."""
    columns: Array
    """The same for each column, rising."""
    neighbors: Rows
    """Each row's columns, rising."""
    edges: Array
    """The place in `graph.edges` of each entry of `neighbors`."""


def split(graph: Graph, seed: int | None = None) -> Sides:
    """The input's own two sides if it has them. Otherwise each component's first vertex is a row.

    Rows come in order of their numbers, or shuffled by `seed`.
    """
    if isinstance(graph.names, TwoSides):
        is_row = np.arange(graph.n) < len(graph.names.rows)
        is_column = ~is_row
    else:
        depth = depths_if_bipartite(graph)
        is_row, is_column = (depth != NONE) & (depth % 2 == 0), (depth != NONE) & (depth % 2 == 1)
    rows, columns = np.flatnonzero(is_row), np.flatnonzero(is_column)
    if seed is not None:
        rows = rows[permute_below(np.arange(len(rows)), derive_key("arrivals", seed), len(rows))]
    place = np.zeros(graph.n, np.int64)
    place[rows], place[columns] = np.arange(len(rows)), np.arange(len(columns))
    u, v = graph.edges.T
    tails, heads = place[np.where(is_row[u], u, v)], place[np.where(is_row[u], v, u)]
    order = np.argsort(tails << 32 | heads)
    return Sides(rows, columns, Rows(_starts(tails, len(rows)), heads[order]), order)


def _starts(tails: Array, count: int) -> Array:
    return np.concatenate(([0], np.cumsum(np.bincount(tails, minlength=count))))
