import math

import numpy as np
import pytest
from scipy.sparse import coo_array

from framework.online import OnlineMatching
from mpcsim.errors import InputError
from tests.framework.online.thesis import Printed, maximum, random_rows, steps_to_seeds

SEEDS = range(24)
KINDS = [("ranks", 0), ("ranks", 1), ("ranks", 0.5), ("shortest", 0)]


def owners(matching):
    return {column: row for row, column in matching.edges.tolist()}


def follow(moves, mates):
    for row, old, new in moves:
        assert mates.pop(row, None) == old
        if new is not None:
            mates[row] = new


@pytest.mark.parametrize("epsilon", [0, 1, 0.5, 0.25])
def test_the_kernels_leave_the_ranks_and_the_matching_of_the_printed_algorithm(epsilon):
    for seed in SEEDS:
        columns, rows = random_rows(seed)
        printed = Printed(columns)
        plain, pruned = (OnlineMatching(columns, epsilon=epsilon, prune=prune) for prune in (False, True))
        for row in rows:
            printed.arrive(row, epsilon)
            assert plain.arrive(row) == pruned.arrive(row)
            assert owners(plain) == printed.owner
            assert plain.ranks.tolist() == printed.rank
        assert pruned.cost.visits <= plain.cost.visits == sum(printed.rank)


@pytest.mark.parametrize("prune", [False, True])
def test_ranks_stay_below_the_distance_to_the_seeds_and_the_bound_of_theorem_3_36(prune):
    for seed in SEEDS:
        columns, rows = random_rows(seed)
        matching = OnlineMatching(columns, prune=prune)
        for row in rows:
            before = matching.ranks
            used = [move.new for move in matching.arrive(row)]
            ranks = matching.ranks
            assert (ranks >= before).all() and (ranks[used] > before[used]).all()
            assert (ranks[used] <= 2 * math.sqrt(matching.size)).all()
            assert (ranks <= steps_to_seeds(rows, columns, owners(matching))).all()
            assert all(getattr(matching.cost, name) <= bound for name, bound in matching.bounds.items())


@pytest.mark.parametrize("prune", [False, True])
def test_shortest_takes_a_shortest_path_whenever_there_is_one(prune):
    for seed in SEEDS:
        columns, rows = random_rows(seed)
        matching = OnlineMatching(columns, "shortest", prune=prune)
        for row in rows:
            steps = steps_to_seeds(rows, columns, owners(matching))
            fewest = min((steps[column] for column in row), default=math.inf)
            assert len(matching.arrive(row)) == (0 if fewest == math.inf else fewest + 1)


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "epsilon"), KINDS)
def test_the_guarantee_and_the_moves_hold_after_every_arrival_and_removal(algorithm, epsilon):
    short = 0
    for seed in SEEDS:
        columns, coming = random_rows(seed)
        random = np.random.default_rng(seed)
        matching = OnlineMatching(columns, algorithm, epsilon=epsilon, prune=seed % 4 < 2)
        rows, staying, mates = [], random.permutation(columns).tolist(), {}
        while coming or staying:
            if coming and (not staying or seed % 3 or random.random() < 0.8):
                rows.append(coming.pop())
                follow(matching.arrive(rows[-1]), mates)
            else:
                follow(matching.remove(staying.pop()), mates)
            left = [[column for column in row if column in staying] for row in rows]
            assert matching.edges.tolist() == sorted(map(list, mates.items()))
            assert len(set(mates.values())) == matching.size == len(mates)
            assert all(column in left[row] for row, column in mates.items())
            best = maximum(left, columns)
            assert matching.size >= (1 - epsilon) * best
            assert matching.guarantee is None or matching.size * matching.guarantee >= best
            short += matching.size < best
    assert (short > 0) == (epsilon > 0)


@pytest.mark.parametrize("epsilon", [0, 1, 0.5])
@pytest.mark.parametrize("prune", [False, True])
def test_passes_leave_no_augmenting_path_shorter_than_the_threshold(epsilon, prune):
    for seed in SEEDS:
        columns, rows = random_rows(seed)
        matching = OnlineMatching(columns, epsilon=epsilon, prune=prune)
        matching.arrive_all(rows, offline=True)
        steps = steps_to_seeds(rows, columns, owners(matching))
        free = set(range(len(rows))) - set(matching.edges[:, 0].tolist())
        assert all(steps[c] >= (1 / epsilon if epsilon else math.inf) for row in free for c in rows[row])
        assert matching.size * matching.guarantee >= maximum(rows, columns)
        assert all(getattr(matching.cost, name) <= bound for name, bound in matching.bounds.items())


def test_the_first_pass_serves_all_that_need_no_reassignment():
    matching = OnlineMatching(2)
    matching.arrive_all([[0, 1], [0], [1]], offline=True)
    assert matching.edges.tolist() == [[0, 0], [2, 1]]


@pytest.mark.parametrize("algorithm", ["ranks", "shortest"])
def test_a_batch_in_any_form_equals_its_arrivals(algorithm):
    table = np.sort(np.random.default_rng(0).permuted(np.tile(np.arange(90), (100, 1)), axis=1)[:, :2])
    single, moves = OnlineMatching(90, algorithm), []
    for row in table:
        moves.append(single.arrive(row))
    lengths = [2 * len(each) - 1 for each in moves if each]
    reassigned = np.bincount([move.old for each in moves for move in each[1:]])
    assert single.cost[:3] == (sum(lengths), max(lengths), reassigned.max())
    sparse = coo_array((np.ones(200), (np.arange(200) // 2, table.ravel())))
    for rows in (table, table.tolist(), map(tuple, table), sparse):
        batch = OnlineMatching(90, algorithm)
        batch.arrive_all(rows)
        assert (batch.edges.tolist(), batch.cost) == (single.edges.tolist(), single.cost)


@pytest.mark.parametrize("offline", [False, True])
def test_pruning_spares_an_overloaded_graph_most_of_its_visits(offline):
    rows = np.random.default_rng(0).integers(0, 3000, (3000, 3))
    plain, pruned = OnlineMatching(3000, prune=False), OnlineMatching(3000)
    plain.arrive_all(rows, offline=offline)
    pruned.arrive_all(rows, offline=offline)
    assert plain.edges.tolist() == pruned.edges.tolist()
    assert plain.cost.max_rank == plain.bounds["max_rank"] > 5 * pruned.cost.max_rank
    assert plain.cost.visits > 10 * pruned.cost.visits


@pytest.mark.parametrize("algorithm", ["ranks", "shortest"])
def test_an_augmenting_path_of_a_million_vertices(algorithm):
    n = 500_000
    matching = OnlineMatching(n, algorithm)
    matching.arrive_all(np.arange(n - 1)[:, None] + [0, 1])
    matching.arrive_all([[0]])
    assert matching.edges[[0, -2, -1]].tolist() == [[0, 1], [n - 2, n - 1], [n - 1, 0]]
    assert (matching.size, matching.cost.longest_path) == (n, 2 * n - 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.arrive([3]), "from 0 to 2, not 3"),
        (lambda m: m.arrive([-1]), "not -1"),
        (lambda m: m.arrive([0.5]), "not 0.5"),
        (lambda m: m.arrive(["a"]), "not 'a'"),
        (lambda m: m.arrive([2**70]), "whole number"),
        (lambda m: m.arrive(1), "list of columns"),
        (lambda m: m.arrive_all(np.array([[0, np.nan]])), "not nan"),
        (lambda m: m.arrive_all(np.ones((2, 3), bool)), "not True"),
        (lambda m: m.arrive_all(None), "Rows must be"),
        (lambda m: m.remove(2), "Column 2 cannot be removed twice"),
        (lambda m: m.remove_all([0, 0]), "Column 0 cannot be removed twice"),
        (lambda m: OnlineMatching(-1), "columns must be at least 0"),
        (lambda m: OnlineMatching(1, "rank"), "Did you mean ranks"),
        (lambda m: OnlineMatching(1, "shortest", epsilon=0.1), "--epsilon needs"),
        (lambda m: OnlineMatching(1, "shortest").arrive_all([], offline=True), "--offline needs"),
    ],
)
def test_a_bad_change_is_refused_and_changes_nothing(change, message):
    matching = OnlineMatching(3)
    matching.arrive([0, 1])
    matching.remove(2)
    with pytest.raises(InputError, match=message):
        change(matching)
    assert matching.arrive([0]) == [(1, None, 0), (0, 0, 1)]
