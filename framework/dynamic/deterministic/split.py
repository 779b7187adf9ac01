"""SPLIT (Figure 1): halve every degree, by taking every other edge of an Euler tour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from framework.dynamic.deterministic.edges import Edge

_HUB = -1
"""The paper's v*, which is joined to every vertex of odd degree."""


def split(edges: Iterable[Edge]) -> tuple[set[Edge], int]:
    """A subset in which every degree is within 1 of its half, and the number of edges that were toured.

    >>> half, toured = split([(0, 1), (1, 2), (2, 3), (0, 3)])
    >>> sorted(half), toured
    ([(0, 3), (1, 2)], 4)
    """
    incident: defaultdict[int, list[Edge]] = defaultdict(list)
    for edge in edges:
        incident[edge[0]].append(edge)
        incident[edge[1]].append(edge)
    incident[_HUB] = [(_HUB, v) for v, around in incident.items() if len(around) % 2]
    for edge in incident[_HUB]:
        incident[edge[1]].append(edge)
    half: set[Edge] = set()
    toured: set[Edge] = set()
    # Only the start of a tour can get two like edges in a row, so v* starts its own component's.
    for start in (_HUB, *incident):
        if incident[start]:
            tour = list(_euler_tour(incident, start, toured))
            half.update(edge for edge in tour[1::2] if edge[0] != _HUB)
    return half, len(toured)


def _euler_tour(incident: dict[int, list[Edge]], start: int, toured: set[Edge]) -> Iterator[Edge]:
    """Hierholzer's method: walk until stuck, then back up along the trail to a vertex with an edge left."""
    trail: list[Edge] = []
    v = start
    while incident[v] or trail:
        if incident[v]:
            edge = incident[v].pop()
            if edge in toured:
                continue
            toured.add(edge)
            trail.append(edge)
        else:
            edge = trail.pop()
            yield edge
        v = edge[0] + edge[1] - v
