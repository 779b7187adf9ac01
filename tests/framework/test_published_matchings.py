"""Boosting on published graphs with a known maximum. They lie beside the checkout, if at all."""

import pytest

from framework import match, verify
from mpcsim import load_graph
from tests.framework.test_published_graphs import SHARED, answers

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not SHARED.is_dir(), reason="no folder `shared` beside the checkout"),
]


@pytest.mark.parametrize(("path", "answer"), answers(with_error=False))
def test_all_models_give_one_matching_whose_files_prove_the_ratio(tmp_path, path, answer):
    graph, files = load_graph(path), {"output": tmp_path / "pairs", "certificate": tmp_path / "barrier"}
    for epsilon in (0.25, 0.01, 0.05):
        result = match(graph, epsilon, "sequential", **files)
        assert result.size <= int(answer["maximum"]) <= result.upper_bound <= (1 + epsilon) * result.size
        assert verify(graph, *files.values(), epsilon)
    for model in ("mpc", "congest"):
        other = match(graph, 0.05, model)
        assert (other.edges, other.certificate, other.oracle_calls) == (
            result.edges,
            result.certificate,
            result.oracle_calls,
        )
