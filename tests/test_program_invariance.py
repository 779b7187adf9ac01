"""Weights, inputs, steps, primitives and each kind of network give one result on any shards, and on Ray."""

import operator

import numpy as np
import pytest

import congest
import mpcsim
from examples import bellman_ford, clique_components, sample_sort, spanning_tree
from mpcsim.programs.outputs import jsonable

GRAPH = "gnm:n=24,m=30,seed=2"


def on_a_tree(node, scale):
    with node.step("tree"):
        tree = yield from node.bfs_tree(root=3)
    with node.step(f"sum {tree.root % 2}"):
        total = yield from tree.aggregate(scale * node.input + node.random(), bits=72)
    return total, (yield from node.exchange(dict.fromkeys(node.neighbors, node.weights), bits=400))


def all_primitives(machine):
    with machine.step(f"sums {machine.id % 2}"):
        total = yield from machine.aggregate(sum(weight for *_, weight in machine.data), fan_in=2)
        before = yield from machine.prefix_sum(machine.input)
        draw = yield from machine.broadcast(machine.random(8), source=5)
    by_weight = yield from machine.sort(machine.data, key=operator.itemgetter(2))
    groups = yield from machine.group_by_key(machine.data)
    return (
        total,
        before,
        draw,
        by_weight,
        groups,
        (yield from machine.group_by_key(machine.data, combine=max)),
    )


def heaviest_to_anyone(block):
    heaviest = np.zeros(len(block.ids), np.int64)
    np.maximum.at(heaviest, block.tail - block.first, block.weights)
    to = (block.ids + 1 + block.random(4)) % block.count
    inbox = yield block.send_to(block.ids, to, weight=(heaviest + block.inputs, 8))
    return {"from": inbox.source, "weight": inbox["weight"]}


def by_weight(block, edges):
    return (yield from mpcsim.sort(block, edges, "weight", bits=5))


CASES = {
    "Bellman–Ford": (congest.run, bellman_ford.distances, {"params": {"source": 3}}),
    "Borůvka": (congest.run, spanning_tree.forest, {}),
    "tree": (congest.run, on_a_tree, {"params": {"scale": 2}, "inputs": range(24), "seed": 4}),
    "local": (congest.run, on_a_tree, {"params": {"scale": 2}, "inputs": range(24), "model": "local"}),
    "clique": (congest.run, clique_components.component, {"model": "clique"}),
    "clique block": (
        congest.run_block,
        heaviest_to_anyone,
        {"model": "clique", "inputs": np.arange(24), "seed": 4},
    ),
    "primitives": (mpcsim.run, all_primitives, {"machines": 16, "memory": 64, "inputs": range(16)}),
    "sample sort": (mpcsim.run, sample_sort.sorted_rows, {"machines": 16, "memory": 256}),
    "weighted table": (mpcsim.run_block, by_weight, {"machines": 16, "memory": 64}),
}


def result(case, **where):
    run, program, options = CASES[case]
    done = run(program, mpcsim.load_graph(GRAPH, weights=True), trace=True, **options, **where)
    assert done.ledger.messages > 0
    return jsonable(done.outputs), done.ledger, list(done.ledger.steps), done.trace, done.asleep


@pytest.mark.slow
@pytest.mark.parametrize("shards", [3, 24, 31])
@pytest.mark.parametrize("case", CASES)
def test_any_shards_give_the_same_run(case, shards):
    assert result(case, shards=shards) == result(case)


@pytest.mark.parametrize("case", CASES)
def test_two_actors_give_the_same_run(case, two_workers):
    assert result(case, workers=2) == result(case)


def test_every_program_sees_each_edges_own_weight():
    graph = mpcsim.load_graph(GRAPH, weights=True)
    rows = [
        (u, v, weight) for (u, v), weight in zip(graph.edges.tolist(), graph.weights.tolist(), strict=True)
    ]

    def of_node(node):
        yield
        return [(node.id, v, weight) for v, weight in node.weights.items() if node.id < v]

    def of_machine(machine):
        yield
        return machine.data

    for outputs in (
        congest.run(of_node, graph, shards=5).outputs,
        mpcsim.run(of_machine, graph, machines=4).outputs,
    ):
        assert sorted(row for part in outputs for row in part) == sorted(rows)
    assert result("weighted table")[0]["weight"] == list(range(1, 31))
    with pytest.raises(mpcsim.ProgramError, match="weights=True"):
        congest.run(of_node, GRAPH)
