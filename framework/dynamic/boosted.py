"""Fully dynamic (1+ε)-approximate matching by lazy boosting (Mitrović and Sheu, Theorem 7.1)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from framework.boosting.schedule import Schedule
from framework.boosting.search import Search
from framework.dynamic.edge_set import present_edges
from framework.dynamic.interface import WORK, RefusedUpdate
from framework.dynamic.lazy import LazyMatching
from framework.dynamic.live_matrix import LiveMatrix
from framework.epsilon import Epsilon
from framework.models.induced import matrix
from framework.models.induced.run import boost_through, run_induced
from framework.models.outcome import Outcome
from framework.models.sequential.model import SequentialModel
from framework.models.setting import Setting
from framework.oracles.choice import built_in_class, choose_oracle
from framework.oracles.induced import Matrix
from framework.oracles.oracle import INDUCED_SUBGRAPHS
from mpcsim.arrays import Array
from mpcsim.columns.hashing import derive_key
from mpcsim.engine.backend import ignore_progress
from mpcsim.engine.program import finish
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph


class BoostedMatching(LazyMatching):
    """A matching within 1+ε of the maximum after every insertion and deletion, with the bound to prove it.

    When size and bound drift more than 1+ε apart, the matching is boosted to ε/2 on the vertices that have
    an edge. That takes Ω(ε·size) updates to happen again, whatever they are. `oracle` is one that `match`
    takes, or "lists" or "matrix" for an oracle on induced subgraphs (Mitrović and Sheu, "A framework for
    boosting matching approximation", section 7). "matrix" keeps a bit matrix with each update, and boosts
    through that alone, which suits dense graphs.

    >>> matching = BoostedMatching(4, epsilon=0.1)
    >>> matching.update([(1, 2), (0, 1), (2, 3)])
    >>> matching.size, matching.upper_bound, matching.mate(0)
    (2, 2, 1)
    >>> matching.delete(0, 1)
    >>> matching.size, matching.upper_bound, matching.mate(0)
    (1, 1, None)
    """

    def __init__(
        self,
        n: int,
        epsilon: Epsilon = 0.05,
        *,
        oracle: str | Callable[..., Any] = "greedy",
        oracle_ratio: float | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(n, epsilon, seed)
        kind = built_in_class(oracle)
        self._is_induced = kind is not None and kind.needs == INDUCED_SUBGRAPHS
        if self._is_induced and oracle_ratio is not None:
            raise InputError(f"oracle_ratio is for your own oracle, not for {oracle}.")
        self._oracle = choose_oracle(oracle, oracle_ratio)
        if self._oracle.needs and not self._is_induced:
            raise InputError(
                f"The {self._oracle.name} oracle needs {self._oracle.needs}, "
                "and a rebuild runs on one processor."
            )
        self._schedule = Schedule(self._epsilon / 2, self._oracle.ratio)
        self._matrix = LiveMatrix(self.n, self._counts) if isinstance(self._oracle, Matrix) else None

    def details(self) -> dict[str, Any]:
        return {"oracle": self._oracle.name} | super().details()

    def _apply(self, ends: Array, inserts: Array) -> None:
        done = 0
        while done < len(ends):
            # A matrix that misses an update, by an interruption or for lack of rows, is not put back.
            kept, self._matrix = self._matrix, None
            start, done = done, done + self._advance(ends[done:], inserts[done:])
            if kept is not None and kept.follow(ends[start:done], inserts[start:done]):
                self._matrix = kept
            if self._is_proven():
                continue
            if isinstance(self._oracle, Matrix):
                self._rebuild_from_matrix(self._matrix or self._matrix_anew(done - 1))
            else:
                self._rebuild_from_edges()

    def _rebuild_from_edges(self) -> None:
        present = present_edges(self._graph)
        live, edges, initial = self._renumbered(present)
        setting = self._setting(len(live))
        if self._is_induced:
            outcome = run_induced(Graph(edges, len(live)), initial, setting, ignore_progress)
        else:
            outcome = _boost_sequentially(edges, initial, setting)
        self._oracle_calls += outcome.record.oracle_calls
        self._counts[WORK] += outcome.steps
        self._adopt(live, outcome.answer, present)

    def _rebuild_from_matrix(self, kept: LiveMatrix) -> None:
        """Section 7.4.1: the search, its certificate and the new parts all come from the matrix."""
        live, view = kept.present()
        outcome = boost_through(view, self._number_by_place(live), self._setting(len(live)))
        steps_before = view.steps
        spanning = view.spanning_forest(without=outcome.answer.barrier)
        self._oracle_calls += outcome.record.oracle_calls
        self._counts[WORK] += outcome.steps + view.steps - steps_before
        self._adopt(live, outcome.answer, live.take(spanning))

    def _matrix_anew(self, row: int) -> LiveMatrix:
        """A graph that outgrew its matrix may go on until the next rebuild, and must fit again by then."""
        live = np.count_nonzero(self._graph.degree)
        if live > matrix.MOST_VERTICES:
            raise RefusedUpdate(
                f"the matrix oracle takes at most {matrix.MOST_VERTICES:,} vertices, and "
                f"{live:,} have an edge by now. Use the oracle lists or greedy.",
                row,
            )
        edges, kept = present_edges(self._graph), LiveMatrix(self.n, self._counts)
        kept.follow(edges, np.ones(len(edges), bool))
        self._matrix = kept
        return kept

    def _setting(self, n: int) -> Setting:
        return Setting(
            n, self._schedule, self._oracle, seed=derive_key(self._seed, "rebuild", self._rebuilds)
        )


def _boost_sequentially(edges: Array, initial: Array, setting: Setting) -> Outcome:
    """The edges are distinct already, and the search needs no order, so they are not made a `Graph`."""
    edges.flags.writeable = False  # As those of a `Graph` are, so the same compiled code serves.
    model = SequentialModel(setting, edges, initial)
    record = finish(Search(model, setting.schedule, setting.stop).run())
    return Outcome(record, model.answer(), steps=int(model.forest.steps[0]))
