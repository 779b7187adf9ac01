"""Compiled operations on columns of integers. Each takes time in proportion to the rows it is given."""

import numpy as np

from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.jit import kernel
from mpcsim.columns.moving import MANY_ROWS, gather

INFINITY = 2**63 - 1
"""The least of no values."""

_NO_ROOM = np.empty(0, np.int32)


def take(columns: Columns, rows: Array) -> Columns:
    """These rows of every column. `rows` holds places, or is a mask."""
    places = rows.nonzero()[0] if rows.dtype == bool else rows
    if len(places) < MANY_ROWS:
        places = places.astype(np.intp, copy=False)
        return {name: column[places] for name, column in columns.items()}
    return {name: gather(column, places) for name, column in columns.items()}


def join(first: Array, second: Array) -> Array:
    """A new column with the rows of both."""
    return np.concatenate((first, second))


def concatenate(parts: list[Columns]) -> Columns:
    """The rows of all parts, which have the same columns."""
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@kernel
def extremes(values: Array) -> tuple[int, int]:
    """The least and the greatest of at least one value."""
    low = high = values[0]
    for row in range(len(values)):
        low, high = min(low, values[row]), max(high, values[row])
    return int(low), int(high)


def starts_of_runs(values: Array) -> Array:
    """The rows whose value differs from the one before.

    >>> starts_of_runs(np.array([4, 4, 9, 4])).tolist()
    [0, 2, 3]
    """
    is_start = np.empty(len(values), bool)
    is_start[:1] = True
    np.not_equal(values[1:], values[:-1], is_start[1:])
    return is_start.nonzero()[0]


def ranges(bounds: Array, items: Array) -> Array:
    """All of `range(bounds[i], bounds[i + 1])` for each i of `items`, one after the other.

    >>> ranges(np.array([0, 2, 3, 6]), np.array([2, 0])).tolist()
    [3, 4, 5, 0, 1]
    """
    if not len(items):
        return np.empty(0, np.int32)
    out = np.empty(_fill_ranges(bounds, items, _NO_ROOM), np.int32)
    _fill_ranges(bounds, items, out)
    return out


@kernel
def _fill_ranges(bounds: Array, items: Array, out: Array) -> int:
    """Return the number of values. With an empty `out`, only count them."""
    count = 0
    for item in items:
        if len(out):
            for value in range(bounds[item], bounds[item + 1]):
                out[count + value - bounds[item]] = value
        count += bounds[item + 1] - bounds[item]
    return count


def lower(least: Array, places: Array, values: Array) -> Array:
    """Lower `least` at `places` to `values`. Return, once each, the places that held `INFINITY`."""
    touched = np.empty(len(places), np.int32)
    return touched[: _lower(least, places, values, touched)]


@kernel
def _lower(least: Array, places: Array, values: Array, touched: Array) -> int:
    count = 0
    for row, place in enumerate(places):
        if values[row] < least[place]:
            if least[place] == INFINITY:
                touched[count] = place
                count += 1
            least[place] = values[row]
    return count


def first_of_key(keys: Array) -> Array:
    """For each row, the first row with the same key.

    >>> first_of_key(np.array([70, 9, 70, 9, 8])).tolist()
    [0, 1, 0, 1, 4]
    """
    return _first_rows(keys)[0]


def _first_rows(keys: Array) -> tuple[Array, int]:
    """`first_of_key`, and the number of different keys."""
    first = np.empty(len(keys), np.int32)
    return first, _find_first(keys, np.empty(2 << len(keys).bit_length(), np.int32), first)


def combined_by_key(keys: Array, columns: Columns, combine: np.ufunc) -> tuple[Array, Columns]:
    """Each key once, in order of appearance, with the combined values of its rows.

    >>> combined_by_key(np.array([7, 3, 7]), {"value": np.array([1, 2, 4])}, np.add)
    (array([7, 3]), {'value': array([5, 2])})
    """
    first, different = _first_rows(keys)
    if different == len(keys):
        return keys, columns
    is_first = first == np.arange(len(keys))
    firsts, later = is_first.nonzero()[0], (~is_first).nonzero()[0]
    columns = {name: column.copy() for name, column in columns.items()}
    for column in columns.values():
        combine.at(column, first[later], column[later])
    return keys[firsts], take(columns, firsts)


@kernel
def _find_first(keys: Array, buckets: Array, first: Array) -> int:
    different = 0
    for row in range(len(keys)):  # While the keys rise, equal ones are neighbours.
        if row and keys[row] < keys[row - 1]:
            break
        first[row] = first[row - 1] if row and keys[row] == keys[row - 1] else row
        different += first[row] == row
    else:
        return different

    different = 0
    for bucket in range(len(buckets)):
        buckets[bucket] = NONE
    for row, key in enumerate(keys):
        bucket = bucket_of(key, len(buckets))
        while buckets[bucket] != NONE and keys[buckets[bucket]] != key:
            bucket = (bucket + 1) & (len(buckets) - 1)
        if buckets[bucket] == NONE:
            buckets[bucket] = row
        first[row] = buckets[bucket]
        different += first[row] == row
    return different


@kernel
def bucket_of(key: int, buckets: int) -> int:
    """Where a key starts probing in a hash table whose size is a power of two."""
    mixed = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64((mixed ^ mixed >> np.uint64(32)) & np.uint64(buckets - 1))  # type: ignore[return-value]


def rank_within_key(keys: Array) -> Array:
    """For each row, how many earlier rows have the same key.

    >>> rank_within_key(np.array([70, 9, 70, 70])).tolist()
    [0, 0, 1, 2]
    """
    rank = first_of_key(keys)
    _count_up(rank, np.zeros(len(keys), np.int32))
    return rank


@kernel
def _count_up(first: Array, seen: Array) -> None:
    for row, group in enumerate(first):
        first[row] = seen[group]
        seen[group] += 1
