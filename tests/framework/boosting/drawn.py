"""A small forest whose vertices are letters, for cases that a comment can draw.

In drawings and paths, a single line is an unmatched edge and a double line a matched one. A dotted line is
the unmatched edge on which the test's operation acts.
"""

from typing import NamedTuple

import numpy as np

from framework.boosting.augment import augment
from framework.boosting.contract import contract, contract_in_order
from framework.boosting.forest import (
    INNER,
    LINKS,
    OUTER,
    REMOVED,
    STRUCTURE,
    UNVISITED,
    Forest,
    backtrack_stuck,
    begin_bundle,
    blossom_label,
    plant,
)
from framework.boosting.invariants import check_forest
from framework.boosting.overtake import overtake
from mpcsim.arrays import NONE

UNVISITED_LABEL = 99
NO_SIZE_LIMIT = 99


class Structure(NamedTuple):
    vertices: str
    """In alphabetical order."""
    working: str | None
    modified: bool = False
    extended: bool = False


class Drawn:
    """The graph of some paths such as "r-a=b", with a structure planted at each free vertex.

    Each step asserts the paper's preconditions, calls the kernel, and then checks the forest's invariants.
    """

    def __init__(self, *paths):
        self.names = sorted({name for path in paths for name in path[::2]})
        self.row = {name: np.int32(row) for row, name in enumerate(self.names)}
        n = len(self.names)
        self.arcs, mate = set(), np.full(n, NONE, np.int32)
        for path in paths:
            for one, sign, other in zip(path[::2], path[1::2], path[2::2], strict=False):
                u, v = self.row[one], self.row[other]
                self.arcs |= {(u, v), (v, u)}
                if sign == "=":
                    mate[u], mate[v] = v, u
        roots = np.flatnonzero(mate == NONE).astype(np.int32)
        kind, label = np.full(n, UNVISITED, np.int8), np.full(n, UNVISITED_LABEL, np.int32)
        structures, steps = np.zeros(len(roots), STRUCTURE), np.zeros(1, np.int64)
        self.forest = Forest(kind, label, mate, np.zeros(n, LINKS), structures, steps)
        plant(self.forest, roots)
        self._check()

    # Steps that set a case up. They clear all marks, so that a test sees only those of its own step.

    def grow(self, path):
        """Overtake the matched arcs of a path such as "r-a=b-c=d", one after the other."""
        for tail, head in zip(path[::4], path[2::4], strict=False):
            self.overtake(tail, head)
        self.next_bundle()

    def backtrack(self, root, times=1):
        index = self.forest.links["structure"][[self.row[root]]]
        for _ in range(times):
            self.next_bundle()
            backtrack_stuck(self.forest, index)
            self._check()

    def next_bundle(self):
        begin_bundle(self.forest, np.arange(len(self.forest.structures), dtype=np.int32), NO_SIZE_LIMIT)

    # The three operations.

    def overtake(self, tail, head):
        u, v = self._arc_out_of_working_vertex(tail, head)
        label = blossom_label(self.forest, self.forest.links["base"][u]) + 1
        assert self.forest.kind[v] in (UNVISITED, INNER) and label < self.forest.label[v]
        overtake(self.forest, u, v, label)
        self._check()

    def contract(self, tail, head):
        contract(self.forest, *self._arc_within_structure(tail, head))
        self._check()

    def contract_in_order(self, *arcs):
        """Each arc is two letters, tail and head."""
        tails, heads = np.array([self._arc_within_structure(*arc) for arc in arcs], np.int32).T.copy()
        contract_in_order(self.forest, tails, heads)
        self._check()

    def augment(self, one, other):
        """The kernel flips one half of the path, and leaves the edge between the halves to its caller."""
        u, v = self.row[one], self.row[other]
        assert (u, v) in self.arcs and self.forest.kind[u] == self.forest.kind[v] == OUTER
        assert self._index(u) != self._index(v)
        augment(self.forest, u)
        augment(self.forest, v)
        assert self.forest.mate[u] == self.forest.mate[v] == NONE
        self.forest.mate[u], self.forest.mate[v] = v, u
        self._check()

    # What the forest holds, in letters.

    def structure(self, root):
        index = self._index(self.row[root])
        header = self.forest.structures[index]
        vertices = "".join(self.names[v] for v in self._of_kind(INNER, OUTER) if self._index(v) == index)
        working = None if header["working"] == NONE else self.names[header["working"]]
        return Structure(vertices, working, bool(header["modified"]), bool(header["extended"]))

    def path_to_root(self, name):
        vertices = [self.row[name]]
        while (parent := self.forest.links["parent"][vertices[-1]]) != NONE:
            vertices.append(parent)
        return self._letters(vertices)

    def labels(self):
        """Of the inner vertices."""
        return {self.names[v]: int(self.forest.label[v]) for v in self._of_kind(INNER)}

    def blossoms(self):
        """The vertices of each blossom that has more than one, by its base."""
        members = {}
        for v in self._of_kind(OUTER):
            members.setdefault(self.names[self.forest.links["base"][v]], []).append(v)
        return {base: self._letters(vertices) for base, vertices in members.items() if len(vertices) > 1}

    def bridges(self):
        """For each vertex that was once inner, its bridge: first the end below it, then the other."""
        ends = self.forest.links[["bridge_tail", "bridge_head"]].tolist()
        return {self.names[v]: self._letters(ends[v]) for v in self._of_kind(OUTER) if ends[v][0] != NONE}

    def matching(self):
        """As "a=b c=d", in alphabetical order."""
        return " ".join(f"{self.names[u]}={self.names[v]}" for u, v in enumerate(self.forest.mate) if u < v)

    def removed(self):
        return self._letters(self._of_kind(REMOVED))

    def _letters(self, vertices):
        return "".join(self.names[v] for v in vertices)

    def _of_kind(self, *kinds):
        return np.flatnonzero(np.isin(self.forest.kind, kinds))

    def _index(self, vertex):
        return self.forest.links["structure"][vertex]

    def _arc_out_of_working_vertex(self, tail, head):
        u, v = self.row[tail], self.row[head]
        assert (u, v) in self.arcs and self.forest.mate[u] != v
        assert self.forest.structures["working"][self._index(u)] == self.forest.links["base"][u]
        return u, v

    def _arc_within_structure(self, tail, head):
        u, v = self._arc_out_of_working_vertex(tail, head)
        assert self.forest.kind[v] == OUTER and self._index(u) == self._index(v)
        return u, v

    def _check(self):
        check_forest(self.forest, lambda u, v: (u, v) in self.arcs, UNVISITED_LABEL)
