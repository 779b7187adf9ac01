"""Fully dynamic (1+ε)-approximate matching by lazy boosting (Mitrović and Sheu, Theorem 7.1)."""

from collections.abc import Callable
from typing import Any

from framework.boosting.schedule import Schedule
from framework.dynamic.edge_set import present_edges
from framework.dynamic.interface import WORK, RefusedUpdate
from framework.dynamic.lazy import LazyMatching
from framework.epsilon import Epsilon
from framework.models.induced import matrix
from framework.models.induced.run import run_induced
from framework.models.outcome import Outcome
from framework.models.sequential.run import run_sequential
from framework.models.setting import Setting
from framework.oracles.choice import built_in_class, choose_oracle
from framework.oracles.induced import Matrix
from framework.oracles.oracle import INDUCED_SUBGRAPHS
from mpcsim.arrays import Array
from mpcsim.columns.hashing import derive_key
from mpcsim.engine.backend import ignore_progress
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph


class BoostedMatching(LazyMatching):
    """A matching within 1+ε of the maximum after every insertion and deletion, with the bound to prove it.

    When size and bound drift more than 1+ε apart, the matching is boosted to ε/2 on the vertices that have
    an edge. That takes Ω(ε·size) updates to happen again, whatever they are. `oracle` is one that `match`
    takes, or "lists" or "matrix" for an oracle on induced subgraphs (Mitrović and Sheu, "A framework for
    boosting matching approximation", section 7).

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

    def details(self) -> dict[str, Any]:
        return {"oracle": self._oracle.name} | super().details()

    def _apply(self, ends: Array, inserts: Array) -> None:
        done = 0
        while done < len(ends):
            done += self._advance(ends[done:], inserts[done:])
            if not self._is_proven():
                live, edges, initial = self._renumbered(present_edges(self._graph))
                self._counts[WORK] += len(edges)
                if isinstance(self._oracle, Matrix) and len(live) > matrix.MOST_VERTICES:
                    raise RefusedUpdate(
                        f"the matrix oracle takes at most {matrix.MOST_VERTICES:,} vertices, and "
                        f"{len(live):,} have an edge by now. Use the oracle lists or greedy.",
                        max(done - 1, 0),
                    )
                outcome = self._boost(Graph(edges, len(live)), initial)
                self._oracle_calls += outcome.record.oracle_calls
                self._counts[WORK] += outcome.steps
                self._adopt(live, outcome.answer)

    def _boost(self, graph: Graph, initial: Array) -> Outcome:
        seed = derive_key(self._seed, "rebuild", self._rebuilds)
        run = run_induced if self._is_induced else run_sequential
        return run(graph, initial, Setting(graph.n, self._schedule, self._oracle, seed=seed), ignore_progress)
