"""Random geometric graphs in the unit square."""

from dataclasses import dataclass
from functools import cached_property
from math import acos, pi, sqrt

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.family import Family
from mpcsim.generators.uniform import pair_count

# Lower than for other families, since all points and edges are held in one place.
_MOST_VERTICES = 50_000_000
_MOST_EDGES = 100_000_000

_DIAGONAL = sqrt(2)


@dataclass(kw_only=True)
class Geometric(Family):
    """n uniformly random points in the unit square, joined where they are at most `radius` apart.

    An edge's row depends on all the points, so no range can be made alone, and to count the edges is to
    make them.
    """

    name = "geometric"
    radius: float | None = None
    degree: float | None = None
    """The expected average degree, in place of the radius."""

    def __post_init__(self) -> None:
        self.require("n", 0, _MOST_VERTICES, "this family's limit on vertices")
        super().__post_init__()
        self.require_either("radius", "degree")
        if self.radius is not None:
            self.require("radius", 0, 2, "√2 already joins all pairs")
            self._radius = self.radius
        if self.degree is not None:
            self.require("degree", 0, max(self.n - 1, 0), "n − 1")
            self._radius = _radius_for(self.degree / max(self.n - 1, 1))
        self.limit_expected_edges(_chance_within(self._radius) * pair_count(self.n), _MOST_EDGES)

    @property
    def edge_count(self) -> int:
        return len(self._edges)

    def all_edges(self) -> Array:
        return self._edges

    def points(self) -> Array:
        """The coordinates of the vertices, as an (n, 2) array."""
        return self.random_words(np.arange(2 * self.n), "points").reshape(-1, 2) / 2.0**63

    @cached_property
    def _edges(self) -> Array:
        from scipy.spatial import KDTree

        tree = KDTree(self.points(), balanced_tree=False)
        pairs = tree.query_pairs(self._radius, output_type="ndarray")
        # Sorted, so that the order does not depend on how scipy walks its tree.
        keys = pairs[:, 0] * self.n + pairs[:, 1]
        del tree, pairs
        keys.sort()
        return np.stack(np.divmod(keys, self.n), axis=1, dtype=np.int32)


def _chance_within(radius: float) -> float:
    """The chance that two random points of the unit square are at most this far apart.

    It is less than the area of the disc, of which a part may lie outside the square.

    >>> [round(_chance_within(radius), 4) for radius in (0.1, 1, 1.2, 2)]
    [0.0288, 0.9749, 0.9985, 1.0]
    """
    if radius >= _DIAGONAL:
        return 1.0
    square = radius * radius
    if radius <= 1:
        return square * (pi - 8 * radius / 3 + square / 2)
    beyond_the_sides = 4 / 3 * (2 * square + 1) * sqrt(square - 1) - 4 * square * acos(1 / radius)
    return 1 / 3 + (pi - 2) * square - square * square / 2 + beyond_the_sides


def _radius_for(chance: float) -> float:
    """The inverse of `_chance_within`, by bisection."""
    low, high = 0.0, _DIAGONAL
    for _ in range(64):
        middle = (low + high) / 2
        if _chance_within(middle) < chance:
            low = middle
        else:
            high = middle
    return low
