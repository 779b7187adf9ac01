"""Random regular graphs."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from mpcsim.arrays import Array
from mpcsim.errors import InputError
from mpcsim.generators.family import Family

_MOST_EDGES = 100_000_000
"""Lower than for other families, since the whole graph is sorted in one place."""


@dataclass(kw_only=True)
class Regular(Family):
    """A random pairing of `degree` stubs a vertex, whose loops and repeated edges are switched away.

    Whether an edge repeats another depends on the whole pairing, so no range can be made alone.
    """

    name = "regular"
    degree: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("degree", 0, max(self.n - 1, 0), "n − 1")
        if self.n * self.degree % 2:
            raise InputError(f"regular: n = {self.n:,} and degree = {self.degree:,} cannot both be odd.")
        self.limit_edges(_MOST_EDGES)

    @property
    def edge_count(self) -> int:
        return self.n * self.degree // 2

    def all_edges(self) -> Array:
        if 2 * self.degree < self.n or self.degree == 0:
            ends = self._simple_pairing(self.degree)
        else:  # Switching needs free pairs, so a dense graph is made as the complement of a sparse one.
            joined = ~np.tri(self.n, dtype=bool)
            joined[self._simple_pairing(self.n - 1 - self.degree)] = False
            ends = np.nonzero(joined)  # type: ignore[assignment]
        return np.stack(ends, axis=1, dtype=np.int32)

    def _simple_pairing(self, degree: int) -> tuple[Array, Array]:
        stubs = self.n * degree
        keys = _key(*self.shuffled(np.arange(stubs), stubs).reshape(-1, 2).T // max(degree, 1))
        for attempt in count():
            keys.sort()
            u, v = _ends(keys)
            is_bad = u == v
            is_bad[1:] |= keys[1:] == keys[:-1]
            if not is_bad.any():
                break
            self._switch(keys, np.flatnonzero(is_bad)[: len(keys) // 2], attempt)
        return u, v

    def _switch(self, keys: Array, bad: Array, attempt: int) -> None:
        """Replace each bad edge uv and a random edge xy by ux and vy, if ux is a new edge."""
        others = self.shuffled(np.arange(2 * len(bad)), len(keys), "switch", attempt)
        others = others[~np.isin(others, bad)][: len(bad)]
        u, v = _ends(keys[bad])
        x, y = _ends(keys[others])
        flip = (others + attempt) % 2 == 1
        x, y = np.where(flip, y, x), np.where(flip, x, y)
        wanted = _key(u, x)
        is_new = (u != x) & (keys.take(np.searchsorted(keys, wanted), mode="clip") != wanted)
        keys[bad[is_new]] = wanted[is_new]
        keys[others[is_new]] = _key(v, y)[is_new]


def _key(u: Array, v: Array) -> Array:
    keys: Array = np.minimum(u, v) << 32 | np.maximum(u, v)
    return keys


def _ends(keys: Array) -> tuple[Array, Array]:
    return keys >> 32, keys & 0xFFFFFFFF
