"""Counted work per update of skeleton, kernel and levels, part by part, beside the paper's bounds.

python benchmarks/deterministic_dynamic.py [N …]

Each sequence inserts the n edges of a bipartite power-law graph on n vertices in random order, and then
deletes the oldest quarter. A bound is the paper's expression at the parameters in use, with 1 for the
constant that O(·) hides.
"""

import sys
import time
from collections.abc import Callable
from math import ceil, isqrt, log, log2
from typing import Any

import numpy as np

import mpcsim
from framework.dynamic import DynamicMatching, KernelMatching, LevelsMatching, SkeletonMatching
from framework.exact import maximum_matching

Bounds = Callable[[int, dict[str, Any]], dict[str, float]]

EPSILON, KERNEL_EPSILON = 0.1, 0.01


def skeleton_bounds(n: int, used: dict[str, Any]) -> dict[str, float]:
    """Theorems 5.4, 5.7 and 5.5. Each part's steps bound the changes that the next one is given."""
    partition = log2(n) / EPSILON**2
    halvings = ceil(log2(n / used["degree"]))
    skeletons = partition * halvings**3 / (used["big"] * used["gamma"] * used["delta"])
    degree = used["degree"] * log(n, 1 + EPSILON)
    return {"partition": partition, "skeletons": skeletons, "matcher": skeletons * degree / EPSILON**2}


def kernel_bounds(n: int, used: dict[str, Any]) -> dict[str, float]:
    """Lemmas 3.5 and 3.10, and Theorem 5.5."""
    scans = n / (used["slack"] * used["degree"])
    return {"kernel": scans, "residual": scans * log2(n), "matcher": used["degree"] / KERNEL_EPSILON**2}


def levels_bounds(n: int, used: dict[str, Any]) -> dict[str, float]:
    """Theorems 10.10, 10.35 and 10.30."""
    base, k = 10.0 * used["steps"], used["levels"]
    return {
        "normal": base ** (k + 2) * n ** (1 / k),
        "residual": base ** (k + 6) * n ** (1 / k) * log2(n),
        "level_one": base ** (k + 8) * n ** (2 / k),
    }


def measure(n: int) -> None:
    half = n // 2
    edges = mpcsim.load_graph(f"power-law:n={half},m={n},exponent=2.5,seed=1").edges
    random = np.random.default_rng(1)
    edges = random.permuted(random.permutation(edges), axis=1) + np.array([0, half])
    sides, gone = np.arange(n) >= half, len(edges) // 4
    maximum = np.count_nonzero(maximum_matching(edges[gone:], n).mate >= 0) // 2
    runs: list[tuple[str, DynamicMatching, Bounds]] = [
        ("skeleton", SkeletonMatching(n, EPSILON), skeleton_bounds),
        ("kernel", KernelMatching(n, sides, KERNEL_EPSILON), kernel_bounds),
        ("kernel, d = √n", KernelMatching(n, sides, KERNEL_EPSILON, degree=isqrt(n)), kernel_bounds),
        ("levels", LevelsMatching(n, sides, EPSILON), levels_bounds),
    ]
    for name, matching, bounds in runs:
        began = time.process_time()
        matching.update(edges)
        matching.update(edges[:gone], inserts=False)
        seconds, used = time.process_time() - began, matching.details()
        print(f"n = {n:,}, {name}: maximum / size = {maximum / matching.size:.3f}, {seconds:.1f} CPU seconds")
        for part, bound in bounds(n, used).items():
            work = used["work_by_part"][part] / matching.updates
            print(f"    {part:<10}{work:>10,.1f} steps per update, bound {bound:.2g}", flush=True)


if __name__ == "__main__":
    for size in sys.argv[1:] or ["1e3", "1e4", "1e5"]:
        measure(int(float(size)))
