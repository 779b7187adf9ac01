import copy
import json
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from framework import match, verify
from mpcsim import InputError, load_graph

MODELS = ["sequential", "mpc", "congest"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_networkx_graph_gets_a_matching_of_its_own_nodes_and_is_left_as_it_was(kind, model):
    names = [(0, 1), "1", 1, frozenset({2}), 2.5, "<b>", b"x", -7]
    graph = kind([*nx.utils.pairwise(names), (1, "1"), (2.5, 2.5), (1, "1")])
    graph.add_node("alone")
    before = copy.deepcopy(graph)
    result = match(graph, model=model)
    assert result.size == 4 and nx.is_matching(nx.Graph(graph), set(result.edges))
    assert nx.utils.graphs_equal(graph, before) and verify(graph, result.edges, result.certificate, 0.05)


def test_matrices_and_arrays_are_left_as_they_were():
    rows, columns = np.array([1, 0, 0, 1, 2]), np.array([0, 1, 1, 2, 3])
    matrix, pairs = (
        scipy.sparse.coo_array((np.ones(5), (rows, columns)), (4, 4)),
        np.stack([rows, columns], 1),
    )
    assert match(matrix).edges == match(pairs).edges == [(0, 1), (2, 3)]
    assert matrix.nnz == 5 and np.array_equal(matrix.row, rows) and np.array_equal(pairs[:, 1], columns)


def test_the_seed_decides_the_matching():
    first, again, other = (
        match("gnm:n=500,m=900", model="sequential", seed=seed).edges for seed in (1, 1, 2)
    )
    assert first == again != other


def test_epsilon_0_is_exact():
    graph = load_graph("gnm:n=300,m=420")
    result = match(graph, 0, "sequential")
    assert result.size == result.upper_bound == len(nx.max_weight_matching(nx.Graph(graph.edges.tolist())))
    assert result.certified and verify(graph, result.edges, result.certificate, 0) and "exact" in str(result)


def test_a_generators_matching_is_the_start_unless_initial_says_otherwise():
    graph = load_graph("paths:n=400")
    brought, without = match(graph, 1, "sequential"), match(graph, 1, "sequential", initial="none")
    assert brought.initial == "the generator's matching" and brought.initial_size == len(graph.initial)
    assert without.initial is None and without.oracle_calls == 1


@pytest.mark.parametrize("model", MODELS)
def test_a_partial_start_is_kept_and_completed(model):
    result = match([(0, 1), (1, 2), (3, 4), (4, 5), (5, 3)], 1, model, initial=[(2, 1)])
    assert result.edges[0] == (1, 2) and result.initial_size == 2


def test_a_schedule_that_ends_unproven_says_so(monkeypatch):
    """No graph of a size that can be tested uses up a schedule, so this one is cut to a single phase."""
    from framework.boosting.schedule import Scale, Schedule

    scales = Schedule.scales.func
    monkeypatch.setattr(Schedule, "scales", property(lambda self: [Scale(scales(self)[0].h, 1, 1, 13, 288)]))
    result = match("paths:n=400", 0.01, "sequential")
    assert (
        not result.certified
        and "before the ratio 1+ε was proven" in result.warnings[0]
        and "NOT" in str(result)
    )


def test_an_option_that_the_model_does_not_use_is_mentioned():
    assert match([(0, 1)], model="sequential", memory=99).warnings == (
        "--memory does not apply to --model sequential.",
    )


def test_a_result_shows_in_a_notebook_as_text_and_survives_pickling(tmp_path):
    start = tmp_path / "<script>.txt"
    start.write_text("a\tb\n")
    result = match([("a", "b")], initial=start)
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()
    assert repr(result) == "<Result of mpc at ε=0.05: size=1, upper_bound=1, oracle_calls=0>"
    assert pickle.loads(pickle.dumps(result)).as_dict() == json.loads(json.dumps(result.as_dict()))


def test_progress_is_told_the_latest_figures():
    seen = []
    result = match("gnm:n=500,m=700", progress=seen.append)
    assert seen[0]["size"] == result.initial_size and seen[-1]["oracle_calls"] == result.oracle_calls


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"model": "MPC"}, "Did you mean mpc"),
        ({"stop": "never"}, "--stop must be one of"),
        ({"epsilon": 1.5}, "from 2⁻⁴⁰ to 1"),
        ({"epsilon": "1e-99"}, "from 2⁻⁴⁰ to 1"),
        ({"epsilon": float("nan")}, "--epsilon"),
        ({"epsilon": 0}, "needs --model sequential"),
        ({"seed": 0.5}, "--seed must be a whole number"),
        ({"memory": 0}, "--memory must be at least 1"),
        ({"memory": 9, "alpha": 1}, "not both"),
        ({"alpha": 2}, "--alpha must be above 0 and at most 1"),
        ({"machines": 10**9}, "--machines must be at most"),
        ({"shards": 2, "workers": 2}, "not both"),
        ({"retries": -1}, "--retries must be at least 0"),
        ({"epsilom": 1}, "epsilom"),
        ({"initial": [(0, 2)]}, "0 and 2 are not joined by an edge"),
        ({"initial": [(0, 1), (1, 2)]}, "1 is matched twice"),
        ({"initial": [(0, 9)]}, "no vertex 9"),
        ({"initial": 5}, "a path, or pairs of names"),
    ],
)
def test_a_wrong_option_is_refused_with_its_name(options, complaint):
    with pytest.raises(InputError, match=complaint):
        match([(0, 1), (1, 2)], **options)


@pytest.mark.parametrize("option", ["output", "certificate", "plot", "structures", "checkpoint"])
@pytest.mark.parametrize("value", [True, False, 3, b"out.svg", ["out.svg"], "out\0.svg"])
def test_a_file_option_refuses_a_value_that_is_no_path(option, value):
    with pytest.raises(InputError, match=f"--{option} must be a path, not"):
        match([(0, 1)], **{option: value})


@pytest.mark.parametrize("option", ["trace", "initial"])
@pytest.mark.parametrize("value", [3, 2.5, b"out.txt", ["out.txt"], "out\0.txt", object()])
def test_an_option_that_takes_more_than_paths_refuses_the_rest(option, value):
    with pytest.raises(InputError, match=r"must be a path|null byte"):
        match([(0, 1)], **{option: value})
