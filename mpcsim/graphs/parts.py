"""A graph's edges, a part at a time."""

from collections.abc import Iterator

from mpcsim.arrays import Array
from mpcsim.graphs.graph import Graph

_EDGES_AT_ONCE = 1 << 20


def edges_in_parts(graph: Graph) -> Iterator[Array]:
    """A graph that workers load by ranges need not fit in this process."""
    step = max(_EDGES_AT_ONCE, -(-graph.m // 16))  # Each part may cost a pass over a file.
    for start in range(0, graph.m, step):
        yield graph.part(start, min(graph.m, start + step))()
