import numpy as np

from framework.dynamic.edge_set import (
    add_edge,
    empty_edge_set,
    find_edge,
    present_edges,
    remove_edge,
    with_room,
)
from mpcsim.arrays import NONE


def neighbors(graph, vertex):
    arc = graph.first[vertex]
    while arc != NONE:
        yield int(graph.head[arc])
        arc = graph.next[arc]


def test_it_agrees_with_a_dictionary_while_it_grows_and_shrinks():
    random, n = np.random.default_rng(0), 24
    graph, numbers = empty_edge_set(n), {}
    for step in range(2500):
        u, v = random.choice(n, 2, replace=False).tolist()
        pair = min(u, v), max(u, v)
        if random.random() < (0.9 if step // 500 % 2 == 0 else 0.1):
            graph = with_room(graph, 1)
            edge = add_edge(graph, u, v)
            assert (edge == NONE) == (pair in numbers)
            numbers.setdefault(pair, edge)
        else:
            assert remove_edge(graph, u, v) == numbers.pop(pair, NONE)
        assert sorted(neighbors(graph, u)) == sorted(sum(edge) - u for edge in numbers if u in edge)
        assert graph.degree[v] == sum(v in edge for edge in numbers)
        if step % 50 == 0:
            assert sorted(map(tuple, present_edges(graph).tolist())) == sorted(numbers)
            assert all(find_edge(graph, high, low) == edge for (low, high), edge in numbers.items())
    assert len(graph.order) == 256
