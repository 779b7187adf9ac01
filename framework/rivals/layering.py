"""Augmenting paths by random layering, in the manner of McGregor. It works on any graph.

A *length* k is the number of matched edges on a path. A given path survives a layering for its length with
probability 1 / (2·(2k)^k), which is where the exponential cost comes from.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from framework.boosting.cutoff import OutOfCallsError
from framework.models.outcome import Outcome
from framework.rivals.contest import Contest
from framework.rivals.layers import Layers, augment_paths, begin_paths, extend_paths, list_arcs
from framework.rivals.ledgers import LayeringLedger
from framework.rivals.lengths import Lengths
from mpcsim.arrays import NONE, Array
from mpcsim.columns.hashing import derive_key

FEW = 0.5
"""A layer is not tried again by less than this share of the paths that could enter it at first."""


def run_layering(contest: Contest) -> Outcome:
    layering = _Layering(contest)
    with suppress(OutOfCallsError):
        layering.run()
    return contest.outcome(layering.ledger)


class _Front(NamedTuple):
    """The paths that one oracle call brought into a layer."""

    tips: Array
    able_at_first: int = 0
    """How many of them had an arc into the next layer when they first tried. 0 until then."""


class _Layering:
    def __init__(self, contest: Contest) -> None:
        self._contest = contest
        self.ledger = LayeringLedger()
        n = len(contest.mate)
        self._free = np.flatnonzero(contest.has_edge & (contest.mate == NONE)).astype(np.int32)
        self._columns = contest.mate, np.zeros(n, np.int64), np.empty(n, np.int32), np.empty(n, np.int32)
        self._arcs = np.empty((len(contest.adjacency.head) // 2, 2), np.int32)

    def run(self) -> None:
        contest = self._contest
        self._make_maximal()
        # With no augmenting path shorter than 1/ε, the matching is within 1+ε.
        most_edges = int(np.count_nonzero(contest.has_edge)) // 2
        longest = min(math.ceil(1 / contest.setting.schedule.epsilon), most_edges) - 1
        lengths = Lengths(longest, gives_up=contest.setting.stop == "schedule")
        while len(self._free) > 1 and not contest.is_good_enough and (length := lengths.choose()):
            size, calls = contest.record.size, contest.record.oracle_calls
            self._search(self._draw_layers(length))
            lengths.note(length, contest.record.size - size, contest.record.oracle_calls - calls)

    def _make_maximal(self) -> None:
        """Paths of length 0 need no layers. A weak oracle may have left some after the first matching."""
        contest = self._contest
        while not contest.is_good_enough and len(edges := contest.free_edges()):
            pairs = contest.call_oracle(edges)
            contest.mate[pairs] = pairs[:, ::-1]
            self._note_gain(len(pairs))

    def _draw_layers(self, length: int) -> Layers:
        self.ledger.layerings += 1
        self.ledger.longest_tried = max(self.ledger.longest_tried, length)
        number = self.ledger.layerings
        return Layers(
            number, derive_key(self._contest.setting.seed, "layering", number), length, *self._columns
        )

    def _search(self, layers: Layers) -> None:
        """Grow disjoint paths depth first. `fronts[i]` has the tips in layer i that may still go on."""
        contest = self._contest
        tips = np.empty_like(self._free)
        fronts = [_Front(tips[: begin_paths(layers, self._free, tips)])]
        while fronts and not contest.is_good_enough:
            layer = len(fronts)
            front = fronts.pop()
            count, able = list_arcs(contest.adjacency, layers, front.tips, layer, self._arcs)
            if count == 0 or able < FEW * front.able_at_first:
                continue  # These tips are dead ends, so their paths go on from the layer before.
            fronts.append(_Front(front.tips, front.able_at_first or able))
            chosen = contest.call_oracle(self._arcs[:count])
            if layer <= layers.length:
                fronts.append(_Front(np.empty(len(chosen), np.int32)))
                extend_paths(layers, chosen, fronts[-1].tips)
            else:
                augment_paths(layers, chosen)
                self.ledger.longest_found = max(self.ledger.longest_found, layers.length)
                self._note_gain(len(chosen))

    def _note_gain(self, edges: int) -> None:
        self._contest.gain(edges)
        self._free = self._free[self._contest.mate[self._free] == NONE]
