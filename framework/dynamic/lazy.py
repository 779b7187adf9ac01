"""The reduction of Theorem 7.1: solve now and then to ε/2, and let the slack pay for the updates between."""

from fractions import Fraction
from typing import Any

import numpy as np

from framework.boosting.model import Answer
from framework.dynamic.edge_set import empty_edge_set, with_room
from framework.dynamic.interface import WORK, DynamicMatching
from framework.dynamic.upkeep import BOUND, SIZE, adopt, apply_while_proven, nothing_kept
from framework.epsilon import Epsilon, checked_epsilon
from framework.models.induced.oracle import listed
from mpcsim.arrays import Array
from mpcsim.errors import InputError, ProgramError
from mpcsim.option_checks import whole_number

_FINEST = 2**31
"""The largest denominator of ε for which a kernel's products fit 64 bits."""


class LazyMatching(DynamicMatching):
    """After every update, `upper_bound` is at most (1+ε)·`size`. A subclass says how to solve."""

    def __init__(self, n: int, epsilon: Epsilon, seed: int) -> None:
        super().__init__(n)
        self._epsilon = checked_epsilon(epsilon)
        if self._epsilon == 0:
            raise InputError("--epsilon must be above 0: the slack is what spares a solve after each update.")
        self._seed = whole_number("--seed", seed)
        rounded = Fraction(int(self._epsilon * _FINEST), _FINEST)
        self._ratio = 1 + (self._epsilon if self._epsilon.denominator <= _FINEST else rounded)
        self._graph = empty_edge_set(self.n)
        self._kept = nothing_kept(self.n, self._counts)
        self._barrier: Array = np.empty(0, np.int32)
        self._numbers = np.zeros(self.n, np.int32)
        self._rebuilds = self._oracle_calls = 0

    @property
    def size(self) -> int:
        """The number of matched edges."""
        return int(self._kept.totals[SIZE])

    @property
    def upper_bound(self) -> int:
        """No matching of the present graph is larger."""
        return int(self._kept.totals[BOUND])

    @property
    def guarantee(self) -> float | None:
        """1+ε, or None while a rebuild that ended in an error leaves that unproven."""
        return float(1 + self._epsilon) if self._is_proven() else None

    def certificate(self) -> Array:
        """A vertex set A for which |A| + Σ ⌊|C|/2⌋ over the components of G − A is at most `upper_bound`."""
        return np.sort(self._barrier[self._graph.degree[self._barrier] > 0])

    def details(self) -> dict[str, Any]:
        return {"rebuilds": self._rebuilds, "oracle_calls": self._oracle_calls}

    def _mates(self) -> Array:
        return self._kept.mate

    def _advance(self, ends: Array, inserts: Array) -> int:
        """Apply updates until the ratio is no longer proven. Return how many were applied."""
        self._graph = with_room(self._graph, len(ends))
        return apply_while_proven(self._graph, self._kept, ends, inserts, *self._ratio.as_integer_ratio())

    def _is_proven(self) -> bool:
        return self.upper_bound * self._ratio.denominator <= self.size * self._ratio.numerator

    def _renumbered(self, edges: Array) -> tuple[Array, Array, Array]:
        """The ends of these edges, and the edges and the matching over places in that list.

        The edges include all present ones. The degrees then tell the ends, where that is the quicker way.
        """
        by_degree = len(edges) == self._graph.count[0] and self.n <= 16 * len(edges)
        live = listed(self._graph.degree > 0) if by_degree else np.unique(edges)
        self._counts[WORK] += len(edges)
        matching = self._number_by_place(live)
        return live, self._numbers.take(edges), matching

    def _number_by_place(self, live: Array) -> Array:
        """Number vertices by their place in a list of all matched ones and more. Return the matching so."""
        self._numbers[live] = np.arange(len(live), dtype=np.int32)
        self._counts[WORK] += len(live)
        lower = live.compress(self._kept.mate.take(live) > live)
        return self._numbers.take(np.column_stack((lower, self._kept.mate.take(lower))))

    def _adopt(self, live: Array, answer: Answer, edges: Array) -> None:
        """Take over a solution of the present graph, given over places in `live`. `edges` are for `adopt`."""
        self._barrier = live[answer.barrier]
        adopt(self._kept, live.take(answer.pairs), self._barrier, edges)
        self._rebuilds += 1
        if not self._is_proven():
            raise ProgramError(
                f"A rebuild ended with {self.size:,} edges and the bound {self.upper_bound:,}, which does "
                "not prove 1+ε. The oracle is weaker than it claims."
            )
