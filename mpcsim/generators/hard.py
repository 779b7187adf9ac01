"""Families with a known maximum, and a starting matching that only long augmenting paths improve.

A gadget is made of *lanes*: augmenting paths, held as the rows of an array. Seen from a lane's first vertex,
the even columns are outer and the odd ones inner. *Step* t is the unmatched edge from column 2t to 2t + 1.

At a *junction*, a step also leads from each lane into every later lane. No edge leads back to an earlier one,
so the only perfect matching augments every lane straight through. An augmentation that changes lanes
strands two free vertices, and the path between those is longer.
"""

from dataclasses import dataclass
from math import comb

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.gadgets import Gadget, Gadgets, Shape

_MOST_LANES = 10_000


@dataclass(kw_only=True)
class Paths(Gadgets):
    """Disjoint augmenting paths."""

    name = "paths"

    def shape(self, length: int) -> Shape:
        return Shape(2 * length + 2, 2 * length + 1)

    def gadget(self, length: int) -> Gadget:
        lane = _lanes(1, length)
        return Gadget(lane[:, 1:-1].reshape(-1, 2), lane.reshape(-1, 2))


@dataclass(kw_only=True)
class Blossoms(Gadgets):
    """Lanes that are chains of nested blossoms, with a junction at either end and between any two nests.

    A nest is a set of concentric chords. Those of the first, third, … nest join even columns, and close
    blossoms as seen from the lane's first vertex. The others join odd columns, and face its last vertex.
    No augmenting path of the start can use a chord, and a search that takes one meets the lane's vertices
    with the wrong parity until it contracts.
    """

    name = "blossoms"
    width: int = 16
    depth: int = 3
    """How many blossoms lie one inside the other, where the lane is long enough."""

    def __post_init__(self) -> None:
        self.require("width", 1, _MOST_LANES)
        self.require("depth", 1, 10**9)
        super().__post_init__()

    def shape(self, length: int) -> Shape:
        junctions = (length - 1) // (2 * self.depth) + 2
        in_lanes = self.width * (2 * length + 1 + length // 2)
        return Shape(self.width * (2 * length + 2), in_lanes + junctions * comb(self.width, 2))

    def gadget(self, length: int) -> Gadget:
        lanes = _lanes(self.width, length)
        junctions = np.r_[0 : length : 2 * self.depth, length]
        steps = np.arange(length)
        nest, offset = np.divmod(steps, 2 * self.depth)
        spans = np.column_stack((steps + 1, junctions[nest + 1] - offset))
        chords = (2 * spans - nest[:, None] % 2)[spans[:, 0] < spans[:, 1]]
        unmatched = lanes.reshape(-1, 2), lanes[:, chords].reshape(-1, 2), _lane_changes(lanes, junctions)
        return Gadget(lanes[:, 1:-1].reshape(-1, 2), np.concatenate(unmatched))


@dataclass(kw_only=True)
class Layers(Gadgets):
    """Bipartite graphs in which every step is a junction, and the matched edges lie in layers.

    Each of `dead` further lanes begins in the second layer and has no free end, and the live lanes turn
    into one of them at every layer. Within a layer, a detour leads from each lane to the next: a search
    that takes it labels a vertex too high, and is overtaken there.
    """

    name = "layers"
    width: int = 16
    dead: int = 2

    def __post_init__(self) -> None:
        self.require("width", 1, _MOST_LANES)
        self.require("dead", 1, _MOST_LANES)
        super().__post_init__()

    def shape(self, length: int) -> Shape:
        live, dead = self.width * length, self.dead * (length - 1)
        in_lanes = 2 * live + self.width + dead + self.dead * max(length - 2, 0)
        changes = (length + 1) * comb(self.width, 2)
        detours = live + dead - length
        turns = max(self.width, self.dead) * (length - 1)
        return Shape(2 * (live + dead + self.width), in_lanes + changes + detours + turns)

    def gadget(self, length: int) -> Gadget:
        live = _lanes(self.width, length)
        dead = live.size + np.arange(self.dead * (2 * length - 2)).reshape(self.dead, -1)
        first_layer = live[:, 1:3]
        later_layers = np.concatenate((live[:, 3:-1], dead))
        turns = np.arange(max(self.width, self.dead))
        unmatched = (
            live.reshape(-1, 2),
            dead[:, 1:-1].reshape(-1, 2),
            _lane_changes(live, np.arange(length + 1)),
            _joined(first_layer[:-1, 1], first_layer[1:, 0]),
            _joined(later_layers[:-1, 1::2], later_layers[1:, ::2]),
            _joined(live[turns % self.width, 2:-2:2], dead[turns % self.dead, ::2]),
        )
        matched = first_layer, later_layers.reshape(-1, 2)
        return Gadget(np.concatenate(matched), np.concatenate(unmatched))


def _lanes(width: int, length: int) -> Array:
    return np.arange(width * (2 * length + 2)).reshape(width, -1)


def _lane_changes(lanes: Array, junctions: Array) -> Array:
    earlier, later = np.triu_indices(len(lanes), 1)
    return _joined(lanes[:, 2 * junctions][earlier], lanes[:, 2 * junctions + 1][later])


def _joined(tails: Array, heads: Array) -> Array:
    return np.column_stack((tails.ravel(), heads.ravel()))
