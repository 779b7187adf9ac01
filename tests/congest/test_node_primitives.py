"""`node.bfs_tree` with its tree's primitives, and `node.exchange`."""

import networkx as nx
import pytest

import congest
import mpcsim


def census(node, root=0):
    tree = yield from node.bfs_tree(root)
    built = node.round
    size = yield from tree.aggregate(1)
    greatest = yield from tree.aggregate(node.id, max)
    name = yield from tree.broadcast(-node.id)
    return (
        tree.root,
        tree.parent,
        tree.children,
        tree.depth,
        tree.height,
        size,
        greatest,
        name,
        built,
        node.round,
    )


@pytest.mark.parametrize("seed", range(30))
def test_each_component_gets_a_breadth_first_tree_and_its_nodes_stay_in_step(seed):
    graph = nx.gnm_random_graph(1 + 2 * seed, 2 * seed + seed % 3 * seed, seed=seed)
    run = congest.run(census, graph, params={"root": seed})
    assert run.outputs[seed][0] == seed and run.ledger.global_checks == 0
    for part in nx.connected_components(graph):
        root, *_, built, _ = run.outputs[min(part)]
        depths = nx.single_source_shortest_path_length(graph, root)
        height = max(depths.values())
        assert built <= 3 * height + 1
        for v in part:
            _, parent, *_ = run.outputs[v]
            children = sorted(u for u in part if run.outputs[u][1] == v)
            shape = (root, parent, children, depths[v], height)
            assert run.outputs[v] == (*shape, len(part), max(part), -root, built, built + 5 * height)
            assert (
                parent is None
                if v == root
                else (graph.has_edge(v, parent) and depths[parent] == depths[v] - 1)
            )


def test_a_wide_message_takes_a_round_for_each_slice():
    def tell(node):
        return (
            yield from node.exchange(dict.fromkeys(node.neighbors, "x" * (10 * node.id)), bits=200)
        ), node.round

    run = congest.run(tell, [(0, 1), (1, 2)])
    # 25 bytes in slices of 6 take 5 rounds. The messages have 1, 11, 11 and 21 bytes: 9 slices.
    assert run.outputs == [({1: "x" * 10}, 5), ({0: "", 2: "x" * 20}, 5), ({1: "x" * 10}, 5)]
    assert (run.ledger.rounds, run.ledger.messages, run.ledger.bits) == (5, 9, 8 * (44 + 2 * 9))
    assert congest.run(tell, [(0, 1), (1, 2)], model="local").ledger.rounds == 1


@pytest.mark.parametrize("bandwidth", [24, 31, 2056, 2064, 2072])
def test_slices_fill_any_bandwidth(bandwidth):
    def tell(node):
        return (yield from node.exchange({1 - node.id: list(range(300))}, bits=6000))[1 - node.id]

    run = congest.run(tell, [(0, 1)], bandwidth=bandwidth)
    assert run.outputs == [tuple(range(300))] * 2 and run.ledger.peak_edge_bits > bandwidth - 16


def test_a_message_wider_than_was_said_is_refused():
    def tell(node):
        yield from node.exchange({1 - node.id: "x" * 12}, bits=103)

    with pytest.raises(mpcsim.ProgramError, match="has 104 bits, but it said bits=103"):
        congest.run(tell, [(0, 1)])


def test_a_tree_carries_wide_values():
    def total(node):
        tree = yield from node.bfs_tree()
        built = node.round
        return (yield from tree.aggregate(0.5, bits=72)), node.round - built

    assert congest.run(total, nx.path_graph(4)).outputs == [(2.0, 2 * 3 * 2)] * 4


def test_a_node_that_skips_a_primitive_is_an_error():
    def program(node):
        tree = yield from node.bfs_tree()
        if node.id != 2:
            yield from tree.aggregate(1)

    with pytest.raises(mpcsim.ProgramError, match="Mail from 2 did not come"):
        congest.run(program, nx.path_graph(3))


def test_the_trees_of_blocks_say_what_a_node_should_use():
    def program(node):
        yield from congest.Trees(node, [-1]).broadcast([1], 1)

    with pytest.raises(mpcsim.ProgramError, match=r"node\.bfs_tree"):
        congest.run(program, [(0, 1)])
