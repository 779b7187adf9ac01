import random
from itertools import combinations

import pytest

from framework.dynamic.incremental.cover import greedy_cover

CASES = [(length, suffix) for length in (1, 2, 3, 4) for suffix in (1, 2, 3)]


def printed(paths, places, suffix):
    """GreedyCover's recursion, as section 4.1 describes it."""
    if not places or suffix == 0:
        return set(places[:1])
    avoiding = ([place for place in places[1:] if node not in paths[place]] for node in paths[places[0]])
    return {places[0]}.union(*(printed(paths, rest, suffix - 1) for rest in avoiding))


def instances(length):
    for seed in range(12):
        draw = random.Random(seed)
        nodes = range(length + draw.randrange(1, 6))
        yield nodes, [draw.sample(nodes, length) for _ in range(draw.randrange(1, 40))]


@pytest.mark.parametrize(("length", "suffix"), CASES)
def test_one_path_at_a_time_gives_the_cover_of_the_recursion(length, suffix):
    for _, paths in instances(length):
        assert greedy_cover(paths, suffix) == sorted(printed(paths, range(len(paths)), suffix))


@pytest.mark.parametrize(("length", "suffix"), CASES)
def test_the_cover_is_small_and_serves_every_suffix_that_any_path_serves(length, suffix):
    for nodes, paths in instances(length):
        cover = [paths[place] for place in greedy_cover(paths, suffix)]
        assert len(cover) <= (length + 1) ** suffix
        for rest in (set(rest) for size in range(suffix + 1) for rest in combinations(nodes, size)):
            assert any(map(rest.isdisjoint, cover)) == any(map(rest.isdisjoint, paths))


@pytest.mark.parametrize(("length", "suffix"), CASES)
def test_what_is_left_of_a_cover_is_its_own_cover(length, suffix):
    for _, paths in instances(length):
        left = [paths[place] for place in greedy_cover(paths, suffix) if place % 3]
        assert greedy_cover(left, suffix) == list(range(len(left)))
