"""`framework`, `max_calls` and `stop = "reached"` as keys of a sweep."""

import pytest

from framework import match, sweep

GRAPH = "paths:n=400"


@pytest.mark.slow
def test_three_frameworks_share_a_figure_and_a_run_out_of_calls_is_not_fitted(tmp_path):
    spec = {
        "graph": GRAPH,
        "model": "sequential",
        "framework": ["boosting", "auction", "layering"],
        "stop": "reached",
        "epsilon": ["1/4", "1/6", "1/8", "1/64"],
        "max_calls": 1000,
    }
    done = sweep(spec, tmp_path)
    (cut,) = (row for row in done.rows if row["out_of_calls"])
    assert list(cut).index("framework") > list(cut).index("oracle_messages")
    assert (cut["framework"], cut["certified"], cut["oracle_calls"]) == ("layering", False, 1000)
    assert "limit of 1,000 oracle calls" in done.warnings[0]
    assert done.findings[0].endswith("; layering ran out of its 1,000 calls.")
    assert [(fit["series"], fit["points"], fit["proven"]) for fit in done.exponents] == [
        ("paths, boosting", 4, 7),
        ("paths, auction", 4, None),
        ("paths, layering", 3, None),
    ]
    figure = (tmp_path / "figures/calls-epsilon.svg").read_text(encoding="utf-8")
    assert all(f"{name}: " in figure for name in spec["framework"]) and "slope" not in figure
    assert sweep(spec, tmp_path).new == 0
    assert (
        done.findings[-1]
        == f"1 matching fell short of 1+ε, with a true ratio of up to {cut['true_ratio']:.4f}."
    )
    assert "An observer ended each run" in done.report.read_text(encoding="utf-8")


def test_warnings_that_differ_only_in_their_numbers_are_given_once(tmp_path):
    done = sweep(
        {"graph": GRAPH, "framework": "auction", "epsilon": "1/64", "max_calls": [2, 3, 4]}, tmp_path
    )
    (warning,) = done.warnings
    assert warning.startswith(f"{GRAPH}: The run stopped at its limit of 2 oracle calls")
    assert warning.endswith("The same, with other numbers, holds for 2 other runs.")


@pytest.mark.slow
def test_a_rival_needs_no_model_and_its_row_has_the_values_in_force(tmp_path):
    done = sweep({"graph": GRAPH, "framework": ["boosting", "layering"], "epsilon": "1/8"}, tmp_path)
    assert [(row["framework"], row["model"], row["stop"], row["max_calls"]) for row in done.rows] == [
        ("boosting", "mpc", "certificate", None),
        ("layering", "sequential", "reached", 100_000),
    ]
    assert done.rows[1]["oracle_calls"] == match(GRAPH, "1/8", framework="layering").oracle_calls


def test_a_rival_is_left_out_of_the_other_models(tmp_path):
    done = sweep(
        {"graph": GRAPH, "model": ["mpc", "sequential"], "framework": ["boosting", "auction"]}, tmp_path
    )
    assert len(done.rows) == 3 and done.warnings[0].startswith("Left out 1 combination: --framework auction")
