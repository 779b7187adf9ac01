"""Theorem 1.2: the value of a fractional matching of a bipartite graph, kept on K levels."""

from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from framework.dynamic.deterministic.capacities import Capacities
from framework.dynamic.deterministic.edges import Edge
from framework.dynamic.deterministic.last_level import LastLevel
from framework.dynamic.deterministic.level import Handed, Level
from framework.dynamic.deterministic.one_by_one import OneByOne
from framework.dynamic.deterministic.parameters import accuracy, checked_sides
from framework.dynamic.deterministic.partition import Partition
from framework.dynamic.deterministic.residual import ResidualGraph
from framework.epsilon import Epsilon
from mpcsim.arrays import Array
from mpcsim.errors import InputError
from mpcsim.graphs.numbering import MOST_VERTICES
from mpcsim.option_checks import whole_number


class _Tier(NamedTuple):
    """The structures for one level i ≥ 2 (Definition 9.2)."""

    level: Level
    residual: ResidualGraph
    partition: Partition
    """Keeps w_i^r, in steps, on the meta-graph of section 10.5."""


class LevelsMatching(OneByOne):
    """The value of the fractional matching w + w^r + w₁*, kept deterministically. It has no matched edges.

    `sides` holds one bool a vertex, and `levels` is K. Weights are rounded to `steps` steps (the paper's
    1/ε), and `reserve` is δ in such steps. Residual capacities grow by `growth` a level (the paper's 10).
    An edge of level 2 weighs 1/`degree`, by default one step, and each higher level divides that by `ratio`
    (both are the paper's n^(1/K)). `epsilon` is the accuracy of level 1 and of the residual matchings.

    >>> matching = LevelsMatching(4, sides=[0, 0, 1, 1])
    >>> matching.update([(0, 2), (1, 3)])
    >>> 2 / matching.guarantee <= matching.size <= 2
    True

    Bhattacharya, Henzinger and Nanongkai: New deterministic approximation algorithms for fully dynamic
    matching, sections 8 to 10.
    """

    def __init__(
        self,
        n: int,
        sides: ArrayLike,
        epsilon: Epsilon = 0.1,
        levels: int = 3,
        steps: int = 48,
        reserve: int = 1,
        growth: int = 4,
        degree: int | None = None,
        ratio: int = 2,
    ) -> None:
        super().__init__(n)
        self._sides = checked_sides(sides, self.n)
        self._epsilon = accuracy(epsilon)
        if whole_number("growth", growth, 4, 100) % 2:
            raise InputError(f"growth must be even, not {growth}.")
        levels, steps = whole_number("levels", levels, 2, 10), whole_number("steps", steps, 1, 10**6)
        self._capacities = Capacities(levels, steps, whole_number("reserve", reserve, 1, steps), int(growth))
        self._degree = steps if degree is None else whole_number("degree", degree, steps, MOST_VERTICES)
        self._ratio = whole_number("ratio", ratio, 2, MOST_VERTICES)
        self._tiers = [self._tier(index) for index in range(levels, 1, -1)]
        self._last = LastLevel(self._sides, self._epsilon)

    @property
    def size(self) -> float:
        return sum(self._value_by_part().values())

    @property
    def guarantee(self) -> float | None:
        return self._capacities.guarantee(self._epsilon)

    def details(self) -> dict[str, Any]:
        levels = [tier.level for tier in self._tiers]
        return vars(self._capacities) | {
            "degree": self._degree,
            "ratio": self._ratio,
            "tight_by_level": {str(at.index): sum(node.tight for node in at.nodes.values()) for at in levels},
            "turned_off": sum(level.turned_off for level in levels),
            "matcher_rebuilds": self._last.rebuilds,
            "value_by_part": self._value_by_part(),
            "work_by_part": self._work_by_part(),
        }

    def _tier(self, index: int) -> _Tier:
        partition = Partition(self._epsilon)
        level = Level(index, self._degree * self._ratio ** (index - 2), self._capacities)
        return _Tier(level, ResidualGraph(partition), partition)

    def _handle(self, edge: Edge, inserted: bool) -> None:
        """Figure 6. A vertex enters the top level with its first edge."""
        news: dict[int, Handed | None] = {v: Handed() for v in edge if v not in self._tiers[0].level.nodes}
        for level, residual, partition in self._tiers:
            changed = level.fix_structures(news, edge, inserted)
            news = {v: level.hand_down(v) for v in changed}
            if not inserted:
                residual.remove(*edge)
            for v in changed:
                neighbors = level.nodes[v].neighbors if v in level.nodes else ()
                residual.set_role(v, level.residual_role(v), neighbors)
            if inserted:
                residual.offer(*edge)
            partition.settle()
        self._fix_last_level(news, edge, inserted)

    def _fix_last_level(self, news: dict[int, Handed | None], edge: Edge, inserted: bool) -> None:
        for v, handed in news.items():
            if handed is None:
                self._last.set_capacity(v, 0, ())
            else:
                capacity = self._capacities.last(handed.above, handed.small_index)
                self._last.set_capacity(v, capacity, handed.neighbors)
        (self._last.offer if inserted else self._last.remove)(*edge)
        self._last.settle()

    def _value_by_part(self) -> dict[str, float]:
        steps = self._capacities.steps
        return {
            "normal": sum(tier.level.support_size / tier.level.degree for tier in self._tiers),
            "residual": sum(tier.partition.value for tier in self._tiers) / steps,
            "level_one": self._last.size / steps,
        }

    def _work_by_part(self) -> dict[str, int]:
        return {
            "normal": sum(tier.level.work for tier in self._tiers),
            "residual": sum(tier.residual.work + tier.partition.work for tier in self._tiers),
            "level_one": self._last.work,
        }

    def _changes_so_far(self) -> int:
        """The edges that have entered or left the support of any of the fractional assignments."""
        return self._last.changes + sum(tier.level.changes + tier.residual.changes for tier in self._tiers)

    def _mates(self) -> Array:
        raise InputError(
            "levels keeps only the value of a fractional matching. Use kernel for matched edges."
        )
