"""Moving and ordering rows, against numpy. Few rows and many take different ways."""

import numpy as np
import pytest

from mpcsim.columns.moving import MANY_ROWS, gather, gather_as, interleave, put, scatter
from mpcsim.columns.ordering import FEW_ROWS, merge_rows, order_of_few, sort_rows

COUNTS = [0, 1, 50, MANY_ROWS + 1]
COLUMNS = {
    "bool": lambda values: values % 2 == 0,
    "int16": lambda values: values.astype(np.int16),
    "int32": lambda values: values.astype(np.int32),
    "float64": lambda values: values / 7,
    "complex": lambda values: values * 1j,
    "vectors": lambda values: np.stack([values, -values, values + 1], axis=1).astype(np.int32),
    "strided": lambda values: values.repeat(2)[::2],
    "no entries": lambda values: np.zeros((len(values), 0)),
}


@pytest.fixture(params=COLUMNS)
def column_of(request):
    return lambda count: COLUMNS[request.param](np.random.default_rng(count).integers(0, 10**4, count))


def same(one, other):
    return one.dtype == other.dtype and np.array_equal(one, other)


@pytest.mark.parametrize("count", COUNTS)
def test_rows_move_as_in_numpy(column_of, count):
    random, column = np.random.default_rng(1), column_of(count)
    places, mask = random.permutation(count).astype(np.int32), random.random(count) < 0.3
    assert same(gather(column, places), column[places])
    assert same(gather(column, places.astype(np.int64)), column[places])
    assert same(scatter(column, places)[places], column)
    assert same(interleave(column[~mask], column[mask], mask), column)


@pytest.mark.parametrize("count", COUNTS[1:])
def test_gather_counts_from_the_end_and_refuses_a_place_beyond_it(count):
    column, places = np.arange(10, dtype=np.int32), np.zeros(count, np.int32)
    places[-1] = -2
    assert gather(column, places)[-1] == 8
    places[-1] = 10
    with pytest.raises(IndexError):
        gather(column, places)
    with pytest.raises(IndexError):
        put(column, places, 1)


@pytest.mark.parametrize("count", [5, 600_000])
def test_gather_as_narrows_what_it_gathers(count):
    places = np.arange(count, dtype=np.int32) % 7
    assert same(gather_as(np.int8, np.arange(7) * 3, places), (3 * places).astype(np.int8))


@pytest.mark.parametrize("count", COUNTS)
def test_put_sets_the_places_and_no_others(count):
    column, places = np.zeros(2 * count, np.int64), np.arange(0, 2 * count, 2, dtype=np.int32)
    put(column, places, places)
    put(column, places + 1, -1)
    assert column.tolist() == [-1 if place % 2 else place for place in range(2 * count)]


def random_rows(count, keys, seed=0):
    major, minor = np.random.default_rng(seed).integers(0, keys, (2, count), np.int32)
    return {"major": major, "minor": minor, "row": np.arange(count) + seed * count}


def in_order(rows):
    return rows["row"][np.lexsort((rows["minor"], rows["major"]))].tolist()


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("keys", [1, 30, 2**31 - 1])
@pytest.mark.parametrize("rising", [(), ("minor",), ("major", "minor")])
def test_sort_rows_is_stable_whether_it_counts_or_not(count, keys, rising):
    rows = random_rows(count, keys)
    for name in rising:
        rows[name].sort()
    assert sort_rows(dict(rows), "major", "minor")["row"].tolist() == in_order(rows)
    by_major = sort_rows(dict(rows), "major", "major")["row"]
    assert by_major.tolist() == np.argsort(rows["major"], kind="stable").tolist()


def test_few_rows_are_ordered_stably():
    for count in range(FEW_ROWS + 1):
        rows = random_rows(count, 4)
        assert order_of_few(rows["major"], rows["minor"]).tolist() == in_order(rows)


@pytest.mark.parametrize("counts", [[9], [0, 9], [9, 0], [300, 200], [5, 0, 70, 1, 300]])
def test_merging_sorted_parts_is_sorting_them_all(counts):
    parts = [sort_rows(random_rows(count, 6, seed), "major", "minor") for seed, count in enumerate(counts)]
    expected = in_order({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    assert merge_rows(parts, "major", "minor")["row"].tolist() == expected
