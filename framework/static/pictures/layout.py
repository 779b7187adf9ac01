"""Places the vertices of a small graph in the plane."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from mpcsim.arrays import Array

_ITERATIONS = 300
_GAP = 1.0


def positions(n: int, edges: Array) -> Array:
    """An (n, 2) array in which an edge is about 1 long. Components stand in rows, the largest first."""
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(n, n)).tocsr()
    hops = shortest_path(graph, directed=False, unweighted=True)
    count, component = connected_components(graph, directed=False)
    parts = sorted(((component == index).nonzero()[0] for index in range(count)), key=len, reverse=True)
    drawn = [_by_stress(hops[np.ix_(part, part)]) for part in parts]
    sizes = [points.max(axis=0) + _GAP for points in drawn]
    width = max([1.3 * np.sqrt(sum(size.prod() for size in sizes)), *(size[0] for size in sizes)])
    placed = np.zeros((n, 2))
    left = top = height = 0.0
    for part, points, size in zip(parts, drawn, sizes, strict=True):
        if left + size[0] > width:
            left, top, height = 0.0, top + height, 0.0
        placed[part] = (points + np.array([left, top])) * (1, -1)
        left, height = left + size[0], max(height, size[1])
    return placed


def clear_directions(points: Array, edges: Array) -> Array:
    """For each vertex, the unit vector into the widest gap between its edges."""
    arcs = np.concatenate([edges, edges[:, ::-1]])
    dx, dy = (points[arcs[:, 1]] - points[arcs[:, 0]]).T
    middles = []
    for vertex in range(len(points)):
        angles = np.sort(np.arctan2(dy, dx)[arcs[:, 0] == vertex])
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        middles.append(angles[gaps.argmax()] + gaps.max() / 2)
    return np.stack([np.cos(middles), np.sin(middles)], axis=1)


def _by_stress(hops: Array) -> Array:
    """Make distances resemble hops: classical scaling for a start, then stress majorization."""
    n = len(hops)
    if n == 1:
        return np.zeros((1, 2))
    centring = np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-0.5 * centring @ hops**2 @ centring)
    points = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    points += np.random.default_rng(0).normal(0, 0.05, (n, 2))  # Twins start in one place.
    weights = np.divide(1, hops**2, out=np.zeros((n, n)), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ITERATIONS):
        lengths = np.linalg.norm(points[:, None] - points, axis=2)
        pull = weights * hops / np.maximum(lengths, 1e-9)
        points = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ points
    lying: Array = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return np.asarray(lying - lying.min(axis=0))
