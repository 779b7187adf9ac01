"""Families with a known maximum, and a starting matching that only long augmenting paths improve."""

from dataclasses import dataclass

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.gadgets import Gadget, Gadgets, Shape

_MOST_LANES = 1_000_000


@dataclass(kw_only=True)
class Paths(Gadgets):
    """Disjoint augmenting paths."""

    name = "paths"

    def shape(self, length: int) -> Shape:
        return Shape(2 * length + 2, 2 * length + 1)

    def gadget(self, length: int) -> Gadget:
        return _path(length)


@dataclass(kw_only=True)
class Blossoms(Gadgets):
    """Augmenting paths with chords, which close a chain of nested blossoms as seen from either end.

    In the half of a path nearer to a free end, the chords join vertices at even distances from that end.
    So no augmenting path can use a chord, and a search that takes one meets the path's vertices with the
    wrong parity until it contracts.
    """

    name = "blossoms"
    depth: int = 4
    """How many blossoms lie one inside the other, where the path is long enough."""

    def __post_init__(self) -> None:
        self.require("depth", 1, 10**9)
        super().__post_init__()

    def shape(self, length: int) -> Shape:
        nests = (divmod(half, 2 * self.depth - 1) for half in _halves(length))
        chords = sum(whole * self.depth + (rest + 1) // 2 for whole, rest in nests)
        return Shape(2 * length + 2, 2 * length + 1 + chords)

    def gadget(self, length: int) -> Gadget:
        path = _path(length)
        near, far = map(self._chords, _halves(length))
        return Gadget(path.matched, np.concatenate((path.unmatched, near, 2 * length + 1 - far)))

    def _chords(self, length: int) -> Array:
        """Concentric chords over each stretch of 2·depth − 1 matched edges, among the first `length`."""
        span = 2 * self.depth - 1
        left = np.arange(length)
        base = left - left % span
        right = np.minimum(base + span, length) - (left - base)
        return 2 * np.column_stack((left, right))[left < right]


@dataclass(kw_only=True)
class Layers(Gadgets):
    """Bipartite graphs with a layer of matched edges for each unit of length, crossed by lanes.

    Each of `width` lanes is an augmenting path. Each of `dead` lanes begins in the second layer and has no
    free end, and the live lanes turn into one of them at every layer. Within a layer, a detour leads from
    each lane to the next: a search that takes it labels a vertex too high, and is overtaken there.
    No edge leads to an earlier lane, so the only perfect matching augments every live lane straight through.
    """

    name = "layers"
    width: int = 6
    dead: int = 1

    def __post_init__(self) -> None:
        self.require("width", 1, _MOST_LANES)
        self.require("dead", 1, _MOST_LANES)
        super().__post_init__()

    def shape(self, length: int) -> Shape:
        live, dead = self.width * length, self.dead * (length - 1)
        lanes = 2 * live + self.width + dead + self.dead * max(length - 2, 0)
        detours = live + dead - length
        turns = max(self.width, self.dead) * (length - 1)
        return Shape(2 * (live + dead + self.width), lanes + detours + turns)

    def gadget(self, length: int) -> Gadget:
        # A row is a lane. Seen from a lane's first vertex, the odd columns are inner and the even ones outer.
        live = np.arange(self.width * (2 * length + 2)).reshape(self.width, -1)
        dead = live.size + np.arange(self.dead * (2 * length - 2)).reshape(self.dead, -1)
        first_layer = live[:, 1:3]
        later_layers = np.concatenate((live[:, 3:-1], dead))
        turns = np.arange(max(self.width, self.dead))
        unmatched = (
            live.reshape(-1, 2),
            dead[:, 1:-1].reshape(-1, 2),
            _joined(first_layer[:-1, 1], first_layer[1:, 0]),
            _joined(later_layers[:-1, 1::2], later_layers[1:, ::2]),
            _joined(live[turns % self.width, 2:-2:2], dead[turns % self.dead, ::2]),
        )
        matched = first_layer, later_layers.reshape(-1, 2)
        return Gadget(np.concatenate(matched), np.concatenate(unmatched))


def _path(length: int) -> Gadget:
    vertices = np.arange(2 * length + 2)
    return Gadget(vertices[1:-1].reshape(-1, 2), vertices.reshape(-1, 2))


def _halves(length: int) -> tuple[int, int]:
    return (length + 1) // 2, length // 2


def _joined(tails: Array, heads: Array) -> Array:
    return np.column_stack((tails.ravel(), heads.ravel()))
