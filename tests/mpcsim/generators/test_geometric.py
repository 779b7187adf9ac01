from itertools import combinations
from math import dist

import numpy as np
import pytest
from scipy.stats import chisquare

from mpcsim.generators import generate
from mpcsim.generators.geometric import Geometric


@pytest.mark.parametrize("n", [0, 1, 2, 150])
@pytest.mark.parametrize("radius", [0, 0.05, 0.3, 1.1, 2])
def test_the_edges_are_the_pairs_within_the_radius_in_rising_order(n, radius):
    points = Geometric(n=n, radius=radius, seed=3).points().tolist()
    close = [[u, v] for u, v in combinations(range(n), 2) if dist(points[u], points[v]) <= radius]
    assert generate(f"geometric:n={n},radius={radius},seed=3").edges.tolist() == close


def test_points_are_uniform_and_independent_of_the_next():
    points = Geometric(n=100_000, radius=0).points()
    counts, _ = np.histogramdd(points.reshape(-1, 4), bins=6, range=[(0, 1)] * 4)
    assert counts.sum() == 50_000
    assert chisquare(counts.ravel()).pvalue > 0.001


@pytest.mark.parametrize("degree", [0.5, 8, 50, 98])
def test_the_average_degree_is_as_asked_despite_the_border(degree):
    averages = [2 * generate(f"geometric:n=100,degree={degree},seed={seed}").m / 100 for seed in range(200)]
    assert abs(np.mean(averages) - degree) < 4 * np.std(averages) / np.sqrt(200)


def test_the_extreme_degrees_give_no_pair_and_every_pair():
    assert generate("geometric:n=100,degree=0").m == 0
    assert generate("geometric:n=100,degree=99").m == 4950
