import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from framework.online import WeightedMatching
from mpcsim.errors import InputError


def heaviest(matrix):
    return matrix[linear_sum_assignment(matrix, maximize=True)].sum()


def random_weights(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 12, 2)
    return random.integers(1, 2 + seed, shape) * (random.random(shape) < 0.35)


@pytest.mark.parametrize(("algorithm", "epsilon"), [("ranks", 0), ("shortest", 0), ("ranks", 0.5)])
def test_the_weight_is_the_assignment_solvers_after_every_change(algorithm, epsilon):
    for seed in range(25):
        random, coming = np.random.default_rng(seed), random_weights(seed)
        present = np.zeros_like(coming)
        matching = WeightedMatching(coming.shape[1], algorithm, epsilon=epsilon)
        rows, staying = list(range(len(coming))), random.permutation(coming.shape[1]).tolist()
        while rows or staying:
            if rows and (not staying or random.random() < 0.8):
                row = rows.pop()
                present[row, staying] = coming[row, staying]
                columns = np.flatnonzero(coming[row])
                weight = matching.arrive(columns, coming[row, columns])
            else:
                present[:, staying[-1]] = 0
                weight = matching.remove(staying.pop())
            assert (1 - epsilon) * heaviest(present) <= weight <= heaviest(present)


@pytest.mark.parametrize("offline", [False, True])
def test_a_sparse_matrix_brings_its_own_weights(offline):
    for seed in range(25):
        matrix = random_weights(seed)
        matching = WeightedMatching(matrix.shape[1])
        assert matching.arrive_all(csr_array(matrix.astype(float)), offline=offline) == heaviest(matrix)


def test_only_the_copies_that_edges_need_are_made():
    matching = WeightedMatching(10**6)
    assert matching.arrive([5, 7, 9], [1000, 2, 0]) == 1000
    assert (matching.unfolded.rows, matching.unfolded.columns) == (1000, 1002)


@pytest.mark.parametrize(
    ("rows", "weights", "message"),
    [
        ([[0]], [[1.5]], "whole number from 0 to 20,000,000, not 1.5"),
        ([[0]], [[-1]], "not -1"),
        ([[0, 1]], [[1]], "as many weights"),
        ([[0]], None, "rows of weights"),
        ([[0, 1]], [[15_000_000, 15_000_000]], "add up to 30,000,000"),
    ],
)
def test_bad_weights_are_refused_and_change_nothing(rows, weights, message):
    matching = WeightedMatching(2)
    with pytest.raises(InputError, match=message):
        matching.arrive_all(rows, weights)
    assert matching.arrive([0], [3]) == 3
