import sys

import networkx as nx
import numpy as np
import pytest

import congest
import mpcsim
from examples.breadth_first import distance_from_zero


def path(n):
    return mpcsim.Graph([(v, v + 1) for v in range(n - 1)], n)


@pytest.mark.parametrize("n", [1, 2, 10, 100])
def test_search_on_a_path_takes_a_round_a_node(n):
    run = congest.run(distance_from_zero, path(n))
    assert run.outputs == list(range(n))
    # The last node hears in round n − 1 and answers in round n. A distance below 128 is one byte.
    assert (run.ledger.rounds, run.ledger.messages, run.ledger.bits) == (n, 2 * (n - 1), 16 * (n - 1))
    assert run.ledger.global_checks == 0


@pytest.mark.parametrize(("items", "depth"), [(1, 1), (1, 5), (7, 1), (7, 5)])
def test_k_items_go_down_a_binary_tree_in_d_plus_k_minus_one_rounds(items, depth):
    def relay(node):
        children = [v for v in node.neighbors if v > node.id]
        got = list(range(items)) if node.id == 0 else [*(yield from node.wait()).values()]
        for item in got:
            if children:
                got += (yield dict.fromkeys(children, item)).values()
            elif len(got) < items:
                got += (yield from node.wait()).values()
        return got

    run = congest.run(relay, nx.balanced_tree(2, depth), bandwidth=8)
    assert run.outputs == [list(range(items))] * (2 ** (depth + 1) - 1)
    assert run.ledger.rounds == depth + items - 1


def test_a_run_ends_when_all_sleep_and_a_sleepers_output_is_none():
    run = congest.run(distance_from_zero, mpcsim.Graph([(0, 1), (2, 3)], 5))
    assert (run.outputs, run.ledger.rounds) == ([0, 1, None, None, None], 2)


def test_a_graph_without_nodes_takes_no_round():
    run = congest.run(distance_from_zero, mpcsim.Graph([], 0), shards=2)
    assert (run.outputs, run.ledger.rounds) == ([], 0)


def test_a_node_knows_its_place_and_hears_its_neighbours_in_order():
    def program(node):
        before = node.round
        inbox = yield dict.fromkeys(reversed(node.neighbors), -node.id)
        return node.id, node.n, node.neighbors, node.bandwidth, before, node.round, list(inbox.items())

    run = congest.run(program, [(3, 1), (1, 0), (2, 1)], shards=2)
    assert run.outputs[1] == (1, 4, [0, 2, 3], 64, 0, 1, [(0, 0), (2, -2), (3, -3)])


def test_a_float_is_72_bits():
    def program(node):
        yield {1 - node.id: node.random()}

    assert congest.run(program, path(2), bandwidth=72).ledger.peak_edge_bits == 72
    with pytest.raises(mpcsim.LimitError, match=r"sent 72 bits .* limit is 64"):
        congest.run(program, path(2))


def test_editing_its_neighbours_gives_a_node_no_edge():
    def program(node):
        node.neighbors.append(2)
        yield dict.fromkeys(node.neighbors, 0)

    with pytest.raises(mpcsim.LimitError, match="node 0 sent 1 message to node 2"):
        congest.run(program, path(3))


def draws(node):
    yield
    return node.random(), node.random(3), node.random(3), node.random(200), node.random.choice("ab")


def test_randomness_follows_seed_id_and_counter_only():
    outputs = congest.run(draws, path(2000), seed=1).outputs
    assert congest.run(draws, path(10), seed=1, shards=3).outputs == outputs[:10]
    assert not set(congest.run(draws, path(10), seed=2).outputs) & set(outputs)
    floats, first, second, wide, letters = zip(*outputs, strict=True)
    assert np.histogram(floats, 4, (0, 1))[0] == pytest.approx([500] * 4, abs=80)
    assert len(set(zip(first, second, strict=True))) == 64
    assert (max(first), max(wide).bit_length(), len(set(wide)), set(letters)) == (7, 200, 2000, {"a", "b"})


@pytest.mark.filterwarnings("ignore::mpcsim.RunWarning")
def test_a_round_does_no_work_for_sleepers():
    def lines_run(n, rounds):
        def program(node):
            if node.id:
                yield from node.wait()
            for _ in range(rounds):
                yield

        def count(frame, event, argument):
            nonlocal lines
            lines += 1
            return count

        lines, graph, before = 0, path(n), sys.gettrace()
        congest.run(program, graph)
        sys.settrace(count)
        try:
            congest.run(program, graph)
        finally:
            sys.settrace(before)
        return lines

    small, large = (lines_run(n, 60) - lines_run(n, 10) for n in (10, 1000))
    assert large < 1.5 * small


def gossip(node):
    """All that a node knows goes into its messages, so any news spreads at one hop a round."""
    state, heard = hash((node.id, node.random(32), *node.neighbors)), []
    for _ in range(6):
        heard.append((yield {v: hash((state, v)) % 2**32 for v in node.neighbors}))
        state = hash((state, *heard[-1].items()))
    return heard


@pytest.mark.parametrize("seed", range(6))
def test_an_edge_more_than_r_hops_away_changes_nothing_in_r_rounds(seed):
    graph = nx.connected_watts_strogatz_graph(120, 4, 0.05, seed=seed)
    random = np.random.default_rng(seed)
    u, v = list(graph.edges if seed % 2 else nx.non_edges(graph))[random.integers(graph.number_of_edges())]
    hops = nx.multi_source_dijkstra_path_length(graph, {u, v})
    before = congest.run(gossip, mpcsim.Graph(list(graph.edges), 120)).outputs
    (graph.remove_edge if seed % 2 else graph.add_edge)(u, v)
    after = congest.run(gossip, mpcsim.Graph(list(graph.edges), 120), shards=1 + seed).outputs
    assert max(hops.values()) > 6
    for node, distance in hops.items():
        changed = [round for round in range(1, 7) if before[node][round - 1] != after[node][round - 1]]
        # The news comes no sooner than the distance allows, and no later: the test could see it.
        assert changed == list(range(max(1, distance), 7))
