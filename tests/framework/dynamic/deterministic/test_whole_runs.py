"""The comparison example, and the defaults on published graphs where those lie beside the checkout."""

import numpy as np
import pytest

import mpcsim
from examples.dynamic_comparison import compare, draw
from framework.dynamic import KernelMatching, LevelsMatching, SkeletonMatching, read_updates
from framework.dynamic.registry import ALGORITHMS
from tests.framework.dynamic.deterministic.adversary import maximum
from tests.framework.test_published_graphs import SHARED

published = pytest.mark.skipif(not (SHARED / "updates").exists(), reason="the published files are absent")


@pytest.mark.slow
def test_the_comparison_shows_every_algorithm():
    rows = compare(half=60, m=240)
    assert rows.keys() == ALGORITHMS.keys()
    assert all(0.5 < share <= 1 and work > 0 for samples in rows.values() for _, share, work, _ in samples)
    assert (rows["incremental"][-1][0], rows["kernel"][-1][0]) == (240, 360)
    legend = draw(rows).legends[0]
    assert [text.get_text() for text in legend.get_texts()] == list(rows)


@pytest.mark.slow
@published
def test_skeleton_is_at_work_on_the_first_college_messages():
    updates = read_updates(SHARED / "updates/CollegeMsg.txt.gz")
    edges, algorithm = updates.edges[:5000], SkeletonMatching(updates.n)
    algorithm.update(edges)
    assert algorithm.size <= maximum(edges.tolist(), updates.n) <= 2.1 * algorithm.size
    assert min(algorithm.details()[count] for count in ("splits", "rebuilds", "revamps")) > 0


@pytest.mark.slow
@published
def test_kernel_and_levels_are_at_work_on_a_linear_programs_matrix():
    graph = mpcsim.load_graph(SHARED / "graphs/lp_e226.mtx")
    sides = np.arange(graph.n) >= len(graph.names.rows)
    kernel, levels = KernelMatching(graph.n, sides), LevelsMatching(graph.n, sides)
    for algorithm in kernel, levels:
        algorithm.update(graph.edges)
        assert algorithm.size <= maximum(graph.edges.tolist(), graph.n) < 2 * algorithm.size
    assert kernel.details()["residual_edges"] > 0
    assert min(levels.details()["tight_by_level"].values()) > 0
