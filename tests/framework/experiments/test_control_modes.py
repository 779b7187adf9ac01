"""`control` and `budget` as keys of a sweep."""

import csv

import pytest

from framework import match, sweep

GRAPH, BUDGET = "gnm:n=60,m=80", "phases=2,bundles=3"


@pytest.mark.slow
def test_each_mode_is_one_run_and_other_models_run_once(tmp_path):
    spec = {"model": ["congest", "mpc"], "control": ["free", "paid", "fixed"], "budget": ["default", BUDGET]}
    sweep({"graph": GRAPH, **spec}, tmp_path)
    with open(tmp_path / "results.csv", encoding="utf-8") as file:
        *congest, mpc = csv.DictReader(file)
    chosen = [
        {"control": "free"},
        {"control": "paid"},
        {"control": "fixed"},
        {"control": "fixed", "budget": BUDGET},
    ]
    for row, options in zip(congest, chosen, strict=True):
        result = match(GRAPH, model="congest", **options)
        assert (row["control"], row["budget"]) == (result.control, result.budget or "")
        assert (int(row["rounds"]), int(row["control_links"])) == (
            result.ledger.rounds,
            result.ledger.control_links,
        )
    assert (mpc["model"], mpc["control"], mpc["budget"]) == ("mpc", "", "") and float(
        mpc["memory_exponent"]
    ) > 2
