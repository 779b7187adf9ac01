"""SPLIT (Figure 1): halve every degree, by taking every other edge of an Euler tour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from framework.dynamic.deterministic.edges import Edge

_HUB = -1
"""The paper's v*, which is joined to every vertex of odd degree."""


def split(edges: Iterable[Edge]) -> tuple[set[Edge], int]:
    """A subset in which every degree is from ½ below its half to 1 above, and the number of edges toured.

    >>> half, toured = split([(0, 1), (1, 2), (2, 3), (0, 3)])
    >>> sorted(half), toured
    ([(0, 1), (2, 3)], 4)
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
    # Only the start of an odd tour gets two like edges in a row. v* starts its own component's tour,
    # and any other start keeps both.
    for start in (_HUB, *incident):
        if incident[start]:
            tour = list(_euler_tour(incident, start, toured))
            first = 1 if start == _HUB else 0
            half.update(edge for edge in tour[first::2] if edge[0] != _HUB)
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
