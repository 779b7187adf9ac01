import numpy as np
import pytest

from mpcsim.columns import operations
from mpcsim.columns.ordering import stable_order

COUNTS = [0, 1, 2, 7, 300, 20_000]


def random_keys(count, low, high, dtype=np.int64, seed=0):
    return np.random.default_rng([seed, count]).integers(low, high, count, dtype, endpoint=True)


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize(
    ("low", "high", "dtype"),
    [
        (5, 5, np.int32),
        (0, 3, np.int32),
        (-(2**31), 2**31 - 1, np.int32),
        (0, 2**63 - 1, np.int64),
        (-(2**63), 2**63 - 1, np.int64),
    ],
)
def test_stable_order_is_numpys_stable_sort(count, low, high, dtype):
    keys = random_keys(count, low, high, dtype)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))


@pytest.mark.parametrize("count", COUNTS)
def test_stable_order_breaks_ties_by_the_later_keys(count):
    keys = [random_keys(count, 0, high, seed=high) for high in (3, 40_000, 2)]
    assert np.array_equal(stable_order(*keys), np.lexsort(keys[::-1]))
    keys[0].sort()
    assert np.array_equal(stable_order(*keys), np.lexsort(keys[::-1]))


@pytest.mark.parametrize("count", COUNTS)
def test_first_row_and_rank_of_each_key_match_a_dict(count):
    keys = random_keys(count, -50, 50) << 40
    places, first, rank = {}, [], []
    for row, key in enumerate(keys.tolist()):
        rank.append(len(places.setdefault(key, [])))
        places[key].append(row)
        first.append(places[key][0])
    assert operations.first_of_key(keys).tolist() == first
    assert operations.rank_within_key(keys).tolist() == rank


@pytest.mark.parametrize("count", COUNTS)
def test_ranges_repeat_items_and_pass_over_empty_ones(count):
    bounds, items = random_keys(41, 0, 2).cumsum(), random_keys(count, 0, 39)
    assert operations.ranges(bounds, items).tolist() == [
        v for i in items for v in range(bounds[i], bounds[i + 1])
    ]


def test_lower_reports_each_newly_touched_place_once():
    least = np.array([operations.INFINITY, 4, operations.INFINITY, operations.INFINITY, 1])
    touched = operations.lower(
        least, np.array([2, 1, 2, 0, 4, 3]), np.array([9, 3, 7, 5, 2, operations.INFINITY])
    )
    assert touched.tolist() == [2, 0]
    assert least.tolist() == [5, 3, 7, operations.INFINITY, 1]


def test_take_by_mask_or_places_and_concatenate_keep_rows_together():
    columns = {"a": np.arange(3), "b": np.arange(6).reshape(3, 2)}
    both = operations.concatenate(
        [operations.take(columns, np.array([False, True, False])), operations.take(columns, np.array([2, 0]))]
    )
    assert both["a"].tolist() == [1, 2, 0]
    assert both["b"].tolist() == [[2, 3], [4, 5], [0, 1]]


def test_extremes():
    assert operations.extremes(np.array([3, -8, 12, 0])) == (-8, 12)
