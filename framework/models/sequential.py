"""Boosting on one processor that sees the whole graph."""

import numpy as np

from framework.boosting import forest as structures
from framework.boosting.contract import contract_in_order
from framework.boosting.forest import INNER, LINKS, STRUCTURE, UNVISITED, Forest
from framework.boosting.model import Answer, Census, OuterArcs
from framework.models import sequential_scans as scans
from framework.models.local_ports import LocalPorts, at_once
from framework.models.setting import Setting
from framework.oracles.greedy import Greedy, greedy_directly
from mpcsim.arrays import NONE, Array
from mpcsim.engine.block import Program
from mpcsim.rows import INFINITY


class SequentialModel:
    """A vertex is its own row of the forest. No step takes a round."""

    round = None

    def __init__(self, setting: Setting, edges: Array, initial: Array) -> None:
        n = setting.n
        self._setting = setting
        self._graph = scans.Adjacency(np.zeros(n + 1, np.int32), np.empty(edges.size, np.int32))
        scans.fill_adjacency(edges, self._graph)
        self._has_edge = self._graph.first_arc[1:] != self._graph.first_arc[:-1]
        mate = np.full(n, NONE, np.int32)
        mate[initial] = initial[:, ::-1]
        self.forest = Forest(
            np.zeros(n, np.int8), np.zeros(n, np.int32), mate, np.empty(n, LINKS), np.empty(0, STRUCTURE)
        )
        self._least = np.full(n, INFINITY)
        self._barrier = self._active = np.empty(0, np.int32)
        self._largest = 0
        self._free_edges = edges
        # Room for the worst case, of which only the part in use takes up memory.
        self._overtakes, self._stages = (
            np.empty((edges.size + 1, 2), np.int32),
            np.empty(edges.size + 1, np.int32),
        )
        self._outer_arcs, self._offers = (
            np.empty((len(edges) + 1, 2), np.int32),
            np.empty(len(edges), np.int64),
        )

    def find_free_edges(self) -> Program[bool]:
        is_free = self.forest.mate == NONE
        if not is_free.all():
            ends_are_free = is_free[self._free_edges]
            self._free_edges = self._free_edges.compress(ends_are_free[:, 0] & ends_are_free[:, 1], axis=0)
        self.h_ends = self.h_nodes = self._free_edges
        return at_once(len(self.h_ends) > 0)

    def call_oracle(self, call: int) -> Program[None]:
        oracle, key, id_bits = self._setting.oracle, self._setting.key(call), self._setting.id_bits
        if type(oracle) is Greedy:
            rows = greedy_directly(self.h_ends, self.h_nodes, self._least, key, id_bits)
        else:
            h = LocalPorts(self.h_ends, self.h_nodes, self._least, id_bits)
            yield from oracle.run(h, key, call)
            rows = h.chosen_rows
        self.chosen = self.h_ends.take(rows, axis=0)

    def add_to_matching(self) -> Program[None]:
        self.forest.mate[self.chosen] = self.chosen[:, ::-1]
        return at_once(None)

    def plant_structures(self) -> Program[None]:
        self._surveyed = (self.forest.mate == NONE) & self._has_edge
        roots = self._surveyed.nonzero()[0]
        self.forest = self.forest._replace(structures=np.zeros(len(roots), STRUCTURE))
        self.forest.kind.fill(UNVISITED)
        self.forest.label.fill(self._setting.unvisited_label)
        structures.plant(self.forest, roots)
        self._active = np.arange(len(roots), dtype=np.int32)
        self._scanned = np.empty(len(roots), np.int32)
        self._largest = min(1, len(roots))
        between_roots = self._free_edges[self._surveyed[self._free_edges].all(axis=1)]
        self._outer_count = len(between_roots)
        self._outer_arcs[: self._outer_count] = between_roots
        return at_once(None)

    def begin_bundle(self, size_limit: int) -> Program[bool]:
        self._active = self._active[: structures.begin_bundle(self.forest, self._active, size_limit)]
        self._searching = self._active[~self.forest.structures["on_hold"][self._active]]
        self._scanned[self._searching] = NONE
        self._to_scan = self._to_survey = self._searching
        self._overtake_count = 0
        return at_once(len(self._searching) > 0)

    def find_overtakes(self, stage: int) -> Program[int | None]:
        forest, arcs, stages = self.forest, self._overtakes, self._stages
        count = scans.keep_overtakes(forest, arcs, stages[: self._overtake_count])
        count = scans.scan_for_overtakes(
            forest, self._graph, self._to_scan, self._scanned, arcs, stages, count
        )
        self._overtake_count, self._to_scan, stages = count, self._to_scan[:0], stages[:count]
        found = int(stages.min(where=stages >= stage, initial=self._setting.unvisited_label))
        if found == self._setting.unvisited_label:
            return at_once(None)
        self.h_ends = arcs[:count].compress(stages == found, axis=0)
        self.h_nodes = np.empty_like(self.h_ends)
        scans.name_overtake_nodes(forest, self.h_ends, self.h_nodes)
        return at_once(found)

    def overtake(self, stage: int) -> Program[None]:
        # A victim that loses its working vertex falls back to one whose arcs are not listed yet. An
        # overtaker is extended, so it does not matter that a piece may pass through one on its way.
        victims = np.empty(len(self.chosen), np.int32)
        count, largest = scans.overtake_all(self.forest, self.chosen, stage + 1, victims)
        self._to_scan, self._largest = victims[:count], max(self._largest, largest)
        return at_once(None)

    def find_outer_arcs(self) -> Program[OuterArcs]:
        forest, arcs = self.forest, self._outer_arcs
        count = scans.survey_working(
            forest, self._graph, self._to_survey, self._surveyed, arcs, self._outer_count
        )
        self._to_survey = self._to_survey[:0]
        self._outer_count, self._offer_count, between = scans.keep_outer_arcs(
            forest, arcs[:count], self._offers
        )
        if self._offer_count or not between:
            return at_once(OuterArcs.CONTRACT if self._offer_count else OuterArcs.NOTHING)
        roots = forest.structures["root"][forest.links["structure"][arcs[: self._outer_count]]]
        rows = roots[:, 0] != roots[:, 1]
        self.h_ends, self.h_nodes = (
            arcs[: self._outer_count].compress(rows, axis=0),
            roots.compress(rows, axis=0),
        )
        return at_once(OuterArcs.AUGMENT)

    def contract(self) -> Program[None]:
        offers = np.sort(self._offers[: self._offer_count])
        offers = offers[np.diff(offers >> 32, prepend=NONE) != 0]
        tails, heads = (offers >> 32).astype(np.int32), offers.astype(np.int32)
        self.contract_in_order(tails, heads)
        self._to_survey = self.forest.links["structure"][tails]
        return at_once(None)

    def contract_in_order(self, tails: Array, heads: Array) -> None:
        contract_in_order(self.forest, tails, heads)

    def augment(self) -> Program[None]:
        scans.augment_all(self.forest, self.chosen)
        return at_once(None)

    def backtrack_stuck(self) -> Program[None]:
        structures.backtrack_stuck(self.forest, self._searching)
        return at_once(None)

    def take_census(self) -> Program[Census]:
        size = int(np.count_nonzero(self.forest.mate != NONE)) // 2
        active = int(np.count_nonzero(self.forest.structures["working"][self._active] != NONE))
        return at_once(Census(size, int(np.count_nonzero(self._has_edge)), active, self._largest))

    def count_closures(self) -> Program[Array]:
        closures = np.zeros(self._setting.unvisited_label, np.int64)
        scans.count_closures(self.forest, self._graph, closures)
        return at_once(closures)

    def keep_barrier(self, level: int) -> None:
        self._barrier = ((self.forest.kind == INNER) & (self.forest.label <= level)).nonzero()[0]

    def answer(self) -> Answer:
        mate = self.forest.mate
        ends = (mate > np.arange(len(mate), dtype=np.int32)).nonzero()[0]
        return Answer(np.stack([ends, mate[ends]], axis=1), self._barrier)
