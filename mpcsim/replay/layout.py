"""Places the vertices of a small graph in the plane."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial import KDTree

from mpcsim.arrays import Array

_GAP = 1.0


def positions(n: int, edges: Array) -> Array:
    """An (n, 2) array in which an edge is about 1 long. Components stand in columns, the largest first."""
    if n == 0:
        return np.zeros((0, 2))
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(n, n)).tocsr()
    hops = shortest_path(graph, directed=False, unweighted=True)
    count, component = connected_components(graph, directed=False)
    parts = sorted(((component == index).nonzero()[0] for index in range(count)), key=len, reverse=True)
    drawn = [_component(hops[np.ix_(part, part)]) for part in parts]
    sizes = [points.max(axis=0) + _GAP for points in drawn]
    height = max([0.7 * np.sqrt(sum(size.prod() for size in sizes)), *(size[1] for size in sizes)])
    placed = np.zeros((n, 2))
    left = top = width = 0.0
    for part, points, size in zip(parts, drawn, sizes, strict=True):
        if top + size[1] > height:
            left, top, width = left + width, 0.0, 0.0
        placed[part] = (points + np.array([left, top])) * (1, -1)
        top, width = top + size[1], max(width, size[0])
    return placed


def clear_directions(points: Array, edges: Array) -> Array:
    """For each vertex, the unit vector into the widest gap between its edges."""
    arcs = np.concatenate([edges, edges[:, ::-1]])
    dx, dy = (points[arcs[:, 1]] - points[arcs[:, 0]]).T
    all_angles, middles = np.arctan2(dy, dx), np.full(len(points), np.pi / 2)
    for vertex in np.unique(arcs):
        angles = np.sort(all_angles[arcs[:, 0] == vertex])
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        middles[vertex] = angles[gaps.argmax()] + gaps.max() / 2
    return np.stack([np.cos(middles), np.sin(middles)], axis=1)


def spacing(points: Array) -> float:
    """The usual distance from a vertex to the nearest other, which decides how large it can be drawn."""
    if len(points) < 2:
        return 1.0
    return float(np.median(KDTree(points).query(points, k=2)[0][:, 1]))


def _component(hops: Array) -> Array:
    """Kamada and Kawai's layout, which makes distances resemble hops. It lies on its long side."""
    n = len(hops)
    if n == 1:
        return np.zeros((1, 2))
    distances = {vertex: dict(enumerate(row)) for vertex, row in enumerate(hops.tolist())}
    placed = nx.kamada_kawai_layout(nx.empty_graph(n), distances, dict(enumerate(_first_guess(hops))))
    points = np.array([placed[vertex] for vertex in range(n)])
    u, v = (hops == 1).nonzero()
    points /= np.linalg.norm(points[u] - points[v], axis=1).mean()
    # In a dense graph, edges of length 1 would leave a vertex too little room.
    points *= max(1, np.sqrt(n) / 1.5 / np.ptp(points, axis=0).max())
    lying: Array = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return np.asarray(lying - lying.min(axis=0))


def _first_guess(hops: Array) -> Array:
    """Classical scaling. From networkx's own start on a circle, a grid may end up folded."""
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-0.5 * centring @ hops**2 @ centring)
    points = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    return np.asarray(points + np.random.default_rng(0).normal(0, 0.05, points.shape))  # This parts twins.
