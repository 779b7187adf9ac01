import json
import random
from itertools import permutations

import networkx as nx
import pytest

from framework.cli import main
from framework.dynamic import IncrementalMatching, read_updates
from mpcsim.errors import InputError
from mpcsim.generators import generate
from tests.framework.dynamic.incremental.invariant import augmenting_paths, check_tree_invariant
from tests.framework.test_published_graphs import SHARED


@pytest.fixture(autouse=True)
def _few_rows(monkeypatch):
    """Small graphs then run out of rows in the middle of an insertion, as large ones do."""
    monkeypatch.setattr("framework.dynamic.incremental.forest._FIRST_ROOM", 1)


def insertions(seed, bipartite):
    """A matching comes first and the free vertices' edges come late, so that trees grow deep and wide."""
    draw = random.Random(seed)
    core, free = 2 * draw.randrange(3, 8), draw.randrange(2, 7)
    pairs = [(u, v) for u in range(core + free) for v in range(min(u, core)) if (u + v) % 2 or not bipartite]
    drawn = draw.sample(pairs, min(len(pairs), 2 * core))
    drawn.sort(key=lambda pair: draw.random() + 0.5 * (pair[0] >= core))
    return core + free, [(v, v + 1) for v in range(0, core, 2)] + drawn


def replay(seed, bipartite, **parameters):
    n, edges = insertions(seed, bipartite)
    matching, graph = IncrementalMatching(n, **parameters), nx.Graph()
    for edge in edges:
        matching.insert(*edge)
        graph.add_edge(*edge)
        check_tree_invariant(matching, graph)
        assert matching.size == len(matching.matching())
        yield matching, graph


@pytest.mark.slow
@pytest.mark.parametrize("bipartite", [True, False])
@pytest.mark.parametrize("epsilon", [1, 0.5, 0.3])
def test_after_each_insertion_the_invariant_and_the_guarantee_hold(epsilon, bipartite):
    for seed in range(10):
        for matching, graph in replay(seed, bipartite, epsilon=epsilon):
            assert matching.details()["bipartite"] == nx.is_bipartite(graph)
            assert not any(augmenting_paths(graph, matching.mate, matching.details()["length"]))
            assert len(nx.max_weight_matching(graph)) <= matching.guarantee * matching.size
            assert matching.guarantee <= 1 + epsilon


@pytest.mark.parametrize("bipartite", [True, False])
@pytest.mark.parametrize(("rule", "limit"), [("degree", 2), ("counter", 1), ("counter", 2)])
def test_the_invariant_holds_while_a_rule_stops_the_trees(rule, limit, bipartite):
    stops = 0
    for seed in range(10):
        *_, (matching, _) = replay(seed, bipartite, **{rule: limit})
        stops += matching.details()[f"{rule}_stops"]
        assert matching.guarantee > 1.5
    assert stops > 0


def test_a_path_through_a_blossom_is_found_in_any_order():
    """The tree of 3 may hold the edge 1 2 in the very direction that the path from 0 needs."""
    for rest in permutations([(0, 1), (1, 3), (2, 3)]):
        matching = IncrementalMatching(4, epsilon=1)
        matching.update([(1, 2), *rest])
        assert matching.matching().tolist() == [[0, 1], [2, 3]]


def test_a_larger_degree_gets_the_counter_that_keeps_the_guarantee():
    assert all(1.49 < IncrementalMatching(2, degree=degree).guarantee <= 1.5 for degree in (64, 128, 1000))


def test_a_matched_vertex_is_no_root_that_the_counter_stops():
    matching = IncrementalMatching(2, counter=1)
    matching.insert(0, 1)
    assert matching.details()["counter_stops"] == 0


def test_a_root_does_not_close_a_path_of_its_own_tree():
    matching = IncrementalMatching(3)
    matching.update([(0, 1), (1, 2), (0, 2)])
    assert matching.matching().tolist() == [[0, 1]]


@pytest.mark.parametrize(("matched", "found"), [(3, True), (4, False)])
def test_paths_are_found_up_to_the_depth_and_no_further(matched, found):
    matching = IncrementalMatching(2 * matched + 2, epsilon=0.5)
    matching.update([(v, v + 1) for start in (1, 0) for v in range(start, 2 * matched + 1, 2)])
    assert matching.size == matched + found
    assert matching.changes == matched + found * (2 * matched + 1)


def test_a_hub_meets_the_degree_that_epsilon_chooses():
    matching = IncrementalMatching(201, epsilon=0.5)
    matching.update([(v, v + 1) for v in range(1, 201, 2)] + [(0, v) for v in range(1, 201, 2)])
    assert matching.details()["degree_stops"] == 100 - 64


@pytest.mark.parametrize("family", ["bipartite", "gnm"])
def test_batches_change_nothing_and_running_out_of_rows_keeps_the_invariant(family):
    graph = generate(f"{family}:n=400,m=600")
    edges = graph.edges.tolist() + graph.edges[:5, ::-1].tolist()
    whole, single = IncrementalMatching(graph.n), IncrementalMatching(graph.n)
    whole.update(edges)
    present = nx.Graph()
    for edge in edges:
        rows = len(single._forest.copies)
        single.insert(*edge)
        present.add_edge(*edge)
        if len(single._forest.copies) > rows:
            check_tree_invariant(single, present)
    assert len(single._forest.copies) > 128 and whole.ignored.repeated_inserts == 5
    assert (whole.matching().tolist(), whole.details()) == (single.matching().tolist(), single.details())


@pytest.mark.parametrize("family", ["bipartite", "gnm"])
def test_the_work_per_insertion_does_not_grow_with_the_graph(family):
    work = []
    for m in (4_000, 40_000):
        graph = generate(f"{family}:n={m // 2},m={m}")
        matching = IncrementalMatching(graph.n)
        matching.update(graph.edges)
        assert graph.n / 2 <= 1.5 * matching.size
        work.append(matching.work / m)
    assert work[1] <= 1.5 * work[0]


def test_a_run_beyond_the_work_limit_is_refused_and_leaves_a_matching_without_a_guarantee():
    graph = generate("gnm:n=300,m=900")
    matching = IncrementalMatching(graph.n, epsilon=0.05, work_limit=200)
    with pytest.raises(InputError, match=r"work limit of 200 steps.*exponential in 1/ε.*boosted"):
        matching.update(graph.edges)
    assert matching.guarantee is None and matching.work < 2 * 200 * (1000 + graph.m)
    assert nx.is_matching(nx.Graph(graph.edges.tolist()), set(map(tuple, matching.matching().tolist())))
    with pytest.raises(InputError, match="work limit"):
        matching.insert(0, 1)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"epsilon": 0}, "1/50 or more"),
        ({"epsilon": 0.01}, "1/50 or more"),
        ({"length": 0}, "length must be at least 1"),
        ({"degree": 1}, "degree must be at least 2"),
        ({"counter": 1.5}, "counter must be a whole number"),
        ({"work_limit": 0}, "work_limit must be at least 1"),
        ({"n": 10**8}, "4 levels for each of 100,000,000 vertices"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        IncrementalMatching(**{"n": 5} | parameters)


def test_the_command_runs_insertions_and_names_the_line_of_a_deletion(tmp_path, capsys):
    command = ["dynamic", str(tmp_path / "u"), "--algorithm", "incremental", "--json"]
    (tmp_path / "u").write_text("+ b c\n+ a b\n+ c d\n")
    assert main([*command, "--set", "length=1"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["size"], report["guarantee"], report["details"]["length"]) == (2, 3, 1)
    (tmp_path / "u").write_text("+ b c\n+ a b\n- b c\n")
    assert main(command) == 2
    error = capsys.readouterr().err
    assert "line 3" in error and "boosted" in error


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.is_dir(), reason="no folder `shared` beside the checkout")
def test_a_published_sequence_of_messages_stays_within_the_guarantee():
    updates = read_updates(SHARED / "updates/CollegeMsg.txt.gz")
    matching = IncrementalMatching(updates.n, epsilon=0.5)
    matching.update(updates.edges)
    assert matching.size <= 744 <= matching.guarantee * matching.size
