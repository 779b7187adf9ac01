"""The Tree Invariant, checked from its statement and by brute force."""

from collections import Counter, defaultdict
from itertools import combinations


def separable(kept, candidate, size):
    """Whether at most `size` nodes meet every kept path and miss the candidate."""
    nodes = set().union(*kept) - set(candidate)
    choices = combinations(nodes, min(size, len(nodes)))
    return any(all(not set(choice).isdisjoint(path) for path in kept) for choice in choices)


def paths_of(matching):
    """The path of each copy, by vertex and depth, oldest first."""
    forest = matching._forest
    mate, following, first = forest.mate.tolist(), forest.covers.following.tolist(), forest.slots["first"]
    vertex, parent = forest.copies["vertex"].tolist(), forest.copies["parent"].tolist()

    def path(copy):
        return (
            (vertex[copy],) if parent[copy] < 0 else (*path(parent[copy]), mate[vertex[copy]], vertex[copy])
        )

    paths = defaultdict(list)
    for slot in zip(*(axis.tolist() for axis in (first >= 0).nonzero()), strict=True):
        copy = first[slot]
        while copy >= 0:
            paths[slot].insert(0, path(copy))
            copy = following[copy]
    assert sum(map(len, paths.values())) == sum(v >= 0 for v in vertex) == matching.details()["copies"]
    return paths


def nodes(path):
    return (path[0], *(frozenset(path[i : i + 2]) for i in range(1, len(path) - 2, 2)))


def check_tree_invariant(matching, graph):
    length, degree, counter, bipartite = matching._parameters
    mate, slots, paths = matching._forest.mate.tolist(), matching._forest.slots, paths_of(matching)
    removals, removals_above = slots["removals"].tolist(), slots["removals_above"].tolist()
    children = Counter(path[:-2] for kept in paths.values() for path in kept)

    def worn_out(vertex, depth):
        return max(removals[vertex][depth], removals_above[mate[vertex]][depth] if depth else 0) >= counter

    assert all(mate[mate[v]] == v and graph.has_edge(v, mate[v]) for v in range(len(mate)) if mate[v] >= 0)
    for vertex in graph:
        assert paths[vertex, 0] == [(vertex,)] * (mate[vertex] < 0 and not worn_out(vertex, 0))
    for (vertex, depth), kept in list(paths.items()):
        if bipartite:
            assert len(kept) <= 1 and not (kept and worn_out(vertex, depth))
        assert len(kept) <= (depth + 1) ** (length - depth + 1)
        for place, path in enumerate(kept):
            assert path[-1] == vertex and len(set(path)) == len(path) == 2 * depth + 1 <= 2 * length + 1
            assert mate[path[0]] < 0 and all(map(graph.has_edge, path, path[1:]))
            assert children[path] <= degree
            assert separable(list(map(nodes, kept[:place])), nodes(path), length - depth + 1)
            for head in graph[vertex].keys() - set(path):
                assert mate[head] >= 0
                if depth < length and children[path] < degree and not worn_out(mate[head], depth + 1):
                    rivals, longer = paths[mate[head], depth + 1], (*path, head, mate[head])
                    assert rivals
                    assert bipartite or not separable(list(map(nodes, rivals)), nodes(longer), length - depth)


def augmenting_paths(graph, mate, length):
    """Those with at most `length` matched edges, from both ends."""
    paths = [(v,) for v in graph if mate(v) is None]
    for _ in range(length + 1):
        steps = [(path, head) for path in paths for head in graph[path[-1]] if head not in path]
        yield from ((*path, head) for path, head in steps if mate(head) is None)
        paths = [(*path, head, mate(head)) for path, head in steps if mate(head) is not None]
