"""Checks the invariants that `Forest` states. It is plain and slow: tests call it after every step."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from framework.boosting.forest import INNER, OUTER, REMOVED, UNVISITED, Forest
from mpcsim.arrays import NONE


def check_forest(forest: Forest, has_edge: Callable[[int, int], bool], unvisited_label: int) -> None:
    """Raise `AssertionError` unless all invariants hold, in a forest with a row for every vertex."""
    rows = _Rows(forest, has_edge)
    listed: list[int] = []
    for index, (root, working, last, size, *_) in enumerate(forest.structures.tolist()):
        if rows.kind[root] == REMOVED:
            assert working == NONE, "a removed structure is active"
            continue
        members = rows.walk(root, rows.next, NONE)
        assert (members[-1], len(members)) == (last, size), "the list disagrees with the header"
        assert all(rows.structure[vertex] == index for vertex in members), "a member names another structure"
        assert working == NONE or (working in members and rows.is_base(working)), (
            "the working vertex is no base"
        )
        rows.check_tree(members, unvisited_label)
        rows.check_stretches(members, working)
        listed += members
    assert sorted(listed) == [v for v, kind in enumerate(rows.kind) if kind in (INNER, OUTER)], (
        "a stray vertex"
    )
    for vertex, mate in enumerate(rows.mate):
        assert mate == NONE or (rows.mate[mate] == vertex and has_edge(vertex, mate)), "M is no matching"
        if rows.kind[vertex] == UNVISITED:
            assert rows.label[vertex] == unvisited_label, "an unvisited vertex has a label"
            assert mate == NONE or rows.kind[mate] == UNVISITED, "half of a matched edge is visited"
        elif rows.kind[vertex] != INNER:
            assert rows.label[vertex] == 0, "an outer or removed vertex has a label"


class _Rows:
    """The forest's columns as lists."""

    def __init__(self, forest: Forest, has_edge: Callable[[int, int], bool]) -> None:
        self.has_edge = has_edge
        self.kind, self.label, self.mate = forest.kind.tolist(), forest.label.tolist(), forest.mate.tolist()
        self._links = {name: forest.links[name].tolist() for name in forest.links.dtype.names or ()}

    def __getattr__(self, name: str) -> Any:
        return self._links[name]

    def is_base(self, vertex: int) -> bool:
        return bool(self.kind[vertex] == OUTER and self.base[vertex] == vertex)

    def walk(self, start: int, following: list[int], end: int) -> list[int]:
        vertices = [start]
        while following[vertices[-1]] != end:
            vertices.append(following[vertices[-1]])
            assert len(vertices) <= len(following), "a list does not end"
        return vertices

    def check_tree(self, members: list[int], unvisited_label: int) -> None:
        root, seen = members[0], {members[0]}
        assert self.is_base(root) and self.mate[root] == self.parent[root] == NONE, "the root is not free"
        for vertex in members[1:]:
            parent = self.parent[vertex]
            assert parent in seen and self.has_edge(vertex, parent), "a vertex has no parent before it"
            seen.add(vertex)
            if self.kind[vertex] == INNER:
                self._check_inner(vertex, parent, unvisited_label)
            elif self.is_base(vertex):
                assert self.kind[parent] == INNER and parent == self.mate[vertex], (
                    "a base is not below its mate"
                )
            else:
                assert self.kind[parent] == OUTER and self.base[parent] == self.base[vertex], (
                    "a blossom is torn"
                )
        for base in filter(self.is_base, members):
            self._check_blossom(base, [vertex for vertex in members if self.base[vertex] == base])

    def check_stretches(self, members: list[int], working: int) -> None:
        above: dict[int, set[int]] = {NONE: set()}
        for vertex in members:
            above[vertex] = above[self.parent[vertex]] | ({vertex} if self.kind[vertex] == INNER else set())
        for before, vertex in pairwise(members):
            assert above[vertex] - {vertex} <= above[before], "a subtree is no stretch of the list"
        assert above[working] <= above[members[-1]], "the working vertex's subtree does not end the list"

    def _check_inner(self, vertex: int, parent: int, unvisited_label: int) -> None:
        assert self.kind[parent] == OUTER and self.mate[vertex] != parent, "an inner vertex hangs wrongly"
        assert self.base[vertex] == vertex and self.parent[self.mate[vertex]] == vertex, (
            "its mate is no child"
        )
        above = self.parent[self.base[parent]]
        assert (0 if above == NONE else self.label[above]) < self.label[vertex] < unvisited_label, (
            "labels fall"
        )

    def _check_blossom(self, base: int, vertices: list[int]) -> None:
        assert sorted(self.walk(base, self.ring, base)) == sorted(vertices), "the ring is not the blossom"
        for vertex in vertices:
            assert vertex == base or self.mate[vertex] in vertices, "a blossom is not matched within"
            was_inner = vertex != base and self.parent[self.mate[vertex]] == vertex
            bridge = self.bridge_tail[vertex], self.bridge_head[vertex]
            assert was_inner == (bridge[0] != NONE), "the bridges are not on the vertices that were inner"
            assert not was_inner or (set(bridge) <= set(vertices) and self.has_edge(*bridge)), (
                "a false bridge"
            )
