"""Random graphs whose degrees follow a power law."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.family import sections
from mpcsim.generators.uniform import Gnm, pair_at, pair_count

_CLASSES_PER_DOUBLING = 4


class _Blocks(NamedTuple):
    """A block is the vertex pairs between two classes, or within one."""

    bounds: Array
    """Class c holds the ranks from `bounds[c]` up to `bounds[c + 1]`."""
    classes: Array
    """The two classes of each block."""
    starts: Array
    """The first edge row of each block, and at last m."""


@dataclass(kw_only=True)
class PowerLaw(Gnm):
    """Chung and Lu's model, with exactly m edges and with weights that fall in steps.

    The vertex of rank i weighs about i^(−1/(exponent − 1)), and a pair is an edge with a chance in
    proportion to the product of its weights. Vertices of nearly equal rank form a class with one weight.
    Each pair of classes gets its expected number of edges, as the first of its pairs in a keyed order,
    so no edge repeats and any range can be made alone.
    """

    name = "power-law"
    exponent: float = 2.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("exponent", 1.5, 100)

    def ends(self, rows: Array) -> tuple[Array, Array]:
        ranks = np.empty((2, len(rows)), np.int64)
        for block, place, within in sections(rows, self._blocks.starts):
            ranks[:, place] = self._sample(block, within)
        return self.shuffled(ranks[0], self.n, "vertices"), self.shuffled(ranks[1], self.n, "vertices")

    def _sample(self, block: int, rows: Array) -> tuple[Array, Array]:
        bounds, (a, b) = self._blocks.bounds, self._blocks.classes[block]
        height, width = int(bounds[a + 1] - bounds[a]), int(bounds[b + 1] - bounds[b])
        if a == b:
            u, v = pair_at(self.shuffled(rows, pair_count(width), block), width)
        else:
            u, v = np.divmod(self.shuffled(rows, height * width, block), width)
        return bounds[a] + u, bounds[b] + v

    @cached_property
    def _blocks(self) -> _Blocks:
        steps = np.arange(_CLASSES_PER_DOUBLING * self.n.bit_length()) / _CLASSES_PER_DOUBLING
        bounds = np.unique(np.r_[0, np.minimum(np.rint(2**steps), self.n), self.n]).astype(np.int64)
        sizes = np.diff(bounds)
        weights = np.sqrt((bounds[:-1] + 1) * bounds[1:]) ** (-1 / (self.exponent - 1))
        a, b = np.triu_indices(len(sizes))
        pairs = np.where(a == b, sizes[a] * (sizes[a] - 1) // 2, sizes[a] * sizes[b])
        counts = _apportion(self.m, pairs * weights[a] * weights[b], pairs)
        return _Blocks(bounds, np.column_stack((a, b)), np.r_[0, np.cumsum(counts)])


def _apportion(total: int, claims: Array, caps: Array) -> Array:
    """Whole shares of `total` in proportion to `claims`, none over its cap, by largest remainders.

    >>> _apportion(10, np.array([6.0, 2.0, 1.0]), np.array([3, 9, 9])).tolist()
    [3, 5, 2]
    """
    full = caps == 0
    exact = caps.astype(float)
    while not full.all():
        exact = np.where(full, caps, claims * ((total - caps[full].sum()) / claims[~full].sum()))
        if (exact <= caps).all():
            break
        full |= exact > caps
    shares: Array = np.minimum(exact, caps).astype(np.int64)
    remainders = np.where(shares < caps, exact - shares, -1)
    shares[np.argsort(-remainders, kind="stable")[: total - shares.sum()]] += 1
    return shares
