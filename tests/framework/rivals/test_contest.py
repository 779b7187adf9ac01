"""What holds for both rivals: the oracles, the counts, the limit, the options and the report."""

import json

import numpy as np
import pytest

from examples.metered_oracle import FreshLots
from examples.own_oracle import low_degrees_first
from examples.proposal_oracle import proposals
from framework import match, verify
from framework.cli import main
from mpcsim import InputError, ProgramError
from mpcsim.graphs.graph import Graph

GRAPH = "bipartite:n=200,m=300,seed=1"

pytestmark = pytest.mark.parametrize("framework", ["auction", "layering"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"oracle": "greedy"},
        {"oracle": "israeli-itai"},
        {"oracle": "throttled:c=8"},
        {"oracle": low_degrees_first},
        {"oracle": FreshLots},
        {"oracle": proposals, "oracle_model": "congest"},
    ],
    ids=["greedy", "israeli-itai", "throttled", "function", "class", "program"],
)
def test_every_kind_of_oracle_gives_it_boostings_first_matching_and_then_more(framework, options):
    first = match(GRAPH, 1, framework=framework, **options).initial_size
    assert first == match(GRAPH, 1, "sequential", **options).initial_size > 0
    result = match("paths:n=400", "1/8", framework=framework, **options)
    assert result.size > result.initial_size
    assert verify("paths:n=400", result.edges, result.certificate, "1/8")
    if "oracle_model" in options:
        assert result.oracle_ledger.calls == result.oracle_calls and "T(n, m)" in str(result)


def test_each_call_is_counted_and_has_an_edge(framework):
    sizes = []

    def counting(n, edges):
        sizes.append(len(edges))
        return low_degrees_first(n, edges)

    result = match("paths:n=400", "1/8", framework=framework, oracle=counting)
    assert result.oracle_calls == len(sizes) > 2 and min(sizes) > 0


def test_a_wrong_answer_of_the_oracle_is_an_error(framework):
    with pytest.raises(ProgramError, match="In call 1, the oracle <lambda> returned row 999"):
        match("paths:n=400", framework=framework, oracle=lambda n, edges: [999])


@pytest.mark.parametrize("oracle", ["greedy", "throttled:c=8"])
def test_the_limit_on_calls_leaves_an_honest_uncertified_result(framework, oracle):
    result = match(GRAPH, "1/64", framework=framework, oracle=oracle, max_calls=3)
    assert (result.oracle_calls, result.max_calls, result.out_of_calls) == (3, 3, True)
    verdict = verify(GRAPH, result.edges, result.certificate)
    assert verdict and verdict.upper_bound <= result.upper_bound and not result.certified
    (warning,) = result.warnings
    assert warning.startswith("The run stopped at its limit of 3 oracle calls, before the ratio 1+ε")


@pytest.mark.parametrize("stop", ["certificate", "schedule", "reached"])
def test_a_graph_without_edges_takes_no_call(framework, stop):
    for n in (0, 3):
        result = match(Graph(np.empty((0, 2), int), n), framework=framework, stop=stop)
        assert (result.size, result.upper_bound, result.oracle_calls) == (0, 0, 0)


def test_the_least_epsilon_gives_the_maximum(framework):
    result = match("path:n=6", 2**-39, framework=framework, stop="schedule", initial=[(1, 2), (3, 4)])
    assert result.size == result.upper_bound == 3


def test_the_command_needs_no_model_and_prints_no_bound_of_boosting(framework, capsys):
    command = ["match", GRAPH, "--framework", framework, "--epsilon", "1/8"]
    assert main([*command, "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["framework"], fields["model"], fields["max_calls"]) == (framework, "sequential", 100_000)
    assert (fields["bounds"], fields["schedule_epsilon"]) == ({"oracle_calls": None}, None)
    assert main(command) == 0
    report = capsys.readouterr().out
    assert f"framework {framework}" in report and "in the manner of" in report
    assert "bound" not in report and "boost" not in report


@pytest.mark.parametrize("model", ["mpc", "congest", "stream", "induced"])
def test_another_model_is_refused_even_the_default_one(framework, model, capsys):
    with pytest.raises(InputError, match="Give --model sequential, or leave out --model"):
        match(GRAPH, model=model, framework=framework)
    assert main(["match", GRAPH, "--framework", framework, "--model", model]) == 2
    assert f"no rounds in {model}" in " ".join(capsys.readouterr().err.split())


def test_options_of_boosting_alone_are_named(framework, tmp_path):
    exact = match(GRAPH, 0, framework=framework)
    assert (exact.framework, exact.warnings) == (None, ("--framework does not apply to --epsilon 0.",))
    saved = match(GRAPH, "1/4", framework=framework, checkpoint=tmp_path)
    assert saved.warnings[0].startswith("--checkpoint applies to boosting")
    with pytest.raises(InputError, match="--structures shows boosting"):
        match(GRAPH, framework=framework, structures=tmp_path / "forest.svg")


def test_the_trace_and_the_plot_go_by_calls(framework, tmp_path):
    result = match(GRAPH, "1/16", framework=framework, trace=True, plot=tmp_path / "run.svg")
    calls, sizes = ([line[name] for line in result.trace] for name in ("call", "size"))
    assert calls == sorted(set(calls)) and sizes == sorted(sizes)
    assert (calls[-1], sizes[0], sizes[-1]) == (result.oracle_calls, result.initial_size, result.size)
    assert framework in (tmp_path / "run.svg").read_text(encoding="utf-8")
