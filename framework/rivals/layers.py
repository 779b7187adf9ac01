"""One random layering for paths with k matched edges, and the kernels that grow paths through it.

A free vertex lies in layer 0 or k + 1. A matched edge lies in one of the layers 1 … k, and can be entered at
one of its two ends. These choices are hashes of the layering's key, so only those that are met cost time.
"""

from typing import NamedTuple

from mpcsim.arrays import NONE, Array
from mpcsim.columns.hashing import permute
from mpcsim.columns.jit import kernel
from mpcsim.graphs.adjacency import Adjacency


class Layers(NamedTuple):
    """The arrays have an entry for every vertex, and serve one layering after another."""

    number: int
    """Layerings count from 1."""
    key: int
    length: int
    """k."""
    mate: Array
    used_in: Array
    """The number of the last layering in which a path took the vertex. It stays used at a dead end."""
    root: Array
    """For a vertex where a path leaves its layer: the free vertex at which that path began."""
    previous: Array
    """For a vertex where a path enters its layer: the vertex that the path came from."""


@kernel
def begin_paths(layers: Layers, free: Array, tips: Array) -> int:
    """List the free vertices of layer 0, each the tip of a path. The others lie in the last layer."""
    count = 0
    for vertex in free:
        if _draw(layers, vertex, 2) == 0:
            layers.used_in[vertex], layers.root[vertex] = layers.number, vertex
            tips[count] = vertex
            count += 1
    return count


@kernel
def list_arcs(graph: Adjacency, layers: Layers, tips: Array, layer: int, arcs: Array) -> tuple[int, int]:
    """List the arcs from the tips of unfinished paths into `layer`.

    Return how many there are, and how many tips have one.
    """
    count = able = 0
    for tip in tips:
        if layers.mate[layers.root[tip]] == NONE:
            before = count
            for head in graph.head[graph.first[tip] : graph.first[tip + 1]]:
                if layers.used_in[head] != layers.number and _layer_entered_at(layers, head) == layer:
                    arcs[count, 0], arcs[count, 1] = tip, head
                    count += 1
            able += count > before
    return count, able


@kernel
def extend_paths(layers: Layers, arcs: Array, tips: Array) -> None:
    """Follow each arc, and the matched edge at its head. List the new tips."""
    for row in range(len(arcs)):
        tail, head = arcs[row, 0], arcs[row, 1]
        tip = tips[row] = layers.mate[head]
        layers.used_in[head] = layers.used_in[tip] = layers.number
        layers.previous[head], layers.root[tip] = tail, layers.root[tail]


@kernel
def augment_paths(layers: Layers, arcs: Array) -> None:
    """Flip the paths that end in these arcs. Their vertices are used, so no other path notices."""
    for row in range(len(arcs)):
        tail, head = arcs[row, 0], arcs[row, 1]
        layers.used_in[head] = layers.number
        while True:
            entry = layers.mate[tail]
            layers.mate[tail], layers.mate[head] = head, tail
            if entry == NONE:
                break
            tail, head = layers.previous[entry], entry


@kernel
def _layer_entered_at(layers: Layers, vertex: int) -> int:
    """For an unused vertex. `NONE` if its matched edge is entered at the other end."""
    mate = layers.mate[vertex]
    if mate == NONE:
        return layers.length + 1
    layer, direction = divmod(_draw(layers, min(int(vertex), int(mate)), 2 * layers.length), 2)
    return layer + 1 if direction == (vertex < mate) else NONE


@kernel
def _draw(layers: Layers, vertex: int, choices: int) -> int:
    return permute(vertex, layers.key, 62) % choices
