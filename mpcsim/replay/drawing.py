"""A graph as `web/plane.js` draws it, and the size up to which it does."""

from typing import Any

import numpy as np

from mpcsim.graphs.graph import Graph
from mpcsim.replay.page import legible

MOST_PROCESSORS = 500
MOST_EDGES = 10_000


def why_too_large(graph: Graph) -> str | None:
    if graph.n > MOST_PROCESSORS:
        return f"it draws up to {MOST_PROCESSORS:,} vertices, and this graph has {graph.n:,}"
    if graph.m > MOST_EDGES:
        return f"it draws up to {MOST_EDGES:,} edges, and this graph has {graph.m:,}"
    return None


def timeline_alone(reason: str) -> str:
    return f"The replay shows the time line alone: {reason}."


def drawing(graph: Graph) -> dict[str, Any]:
    from mpcsim.replay.layout import clear_directions, positions, spacing  # It is slow to import.

    points = positions(graph.n, graph.edges)
    return {
        "names": [legible(str(name), 60) for name in graph.names_of(np.arange(graph.n))],
        "points": points.round(3).tolist(),
        "clear": clear_directions(points, graph.edges).round(2).tolist(),
        "edges": graph.edges.tolist(),
        "spacing": spacing(points),
        "weights": None if graph.weights is None else [str(weight) for weight in graph.weights.tolist()],
    }
