"""Compiled operations on columns of integers. Each takes time in proportion to the rows it is given."""

import numpy as np

from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.jit import kernel

INFINITY = 2**63 - 1
"""The least of no values."""

_DIGIT_BITS = 16
_ONE = np.uint64(1)


def take(columns: Columns, rows: Array) -> Columns:
    """These rows of every column. `rows` holds places, or is a mask."""
    places = rows.nonzero()[0] if rows.dtype == bool else rows
    return {name: column.take(places, axis=0) for name, column in columns.items()}


def concatenate(parts: list[Columns]) -> Columns:
    """The rows of all parts, which have the same columns."""
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def stable_order(*keys: Array) -> Array:
    """The places of the rows in rising order of the first key, then the second, and then their own.

    >>> stable_order(np.array([5, 2, 5, 2]), np.array([1, 7, 0, 7])).tolist()
    [1, 3, 2, 0]
    """
    count = len(keys[0])
    order = np.arange(count)
    if count > 1:
        spare = np.empty(count, np.int64)
        digit_bits = min(_DIGIT_BITS, count.bit_length() + 2)
        buckets = np.empty(1 << digit_bits, np.uint64)
        for key in reversed(keys):
            # Unsigned indices need no test for being negative.
            if _radix_sort(key, order.view(np.uint64), spare.view(np.uint64), buckets, digit_bits):
                order, spare = spare, order
    return order


@kernel
def _radix_sort(keys: Array, order: Array, spare: Array, buckets: Array, digit_bits: int) -> bool:
    """Sort `order` by keys, and say whether the result is in `spare`."""
    for i in range(1, len(order)):
        if keys[order[i]] < keys[order[i - 1]]:
            break
    else:
        return False
    low, high = extremes(keys)
    bits = 1
    while bits < 64 and (high - low) >> bits:  # A span of 2**63 or more wraps round to below 0.
        bits += 1
    passes = -(-bits // digit_bits)
    width = -(-bits // passes)
    mask = (1 << width) - 1
    for shift in range(0, passes * width, width):
        buckets[: mask + 1] = 0
        for key in keys:
            buckets[np.uint64((key - low) >> shift & mask)] += _ONE
        start = np.uint64(0)
        for digit in range(mask + 1):
            buckets[digit], start = start, start + buckets[digit]
        for row in order:
            bucket = np.uint64((keys[row] - low) >> shift & mask)
            spare[buckets[bucket]] = row
            buckets[bucket] += _ONE
        order, spare = spare, order
    return passes % 2 == 1


@kernel
def extremes(values: Array) -> tuple[int, int]:
    """The least and the greatest of at least one value."""
    low = high = values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    return int(low), int(high)


def ranges(bounds: Array, items: Array) -> Array:
    """All of `range(bounds[i], bounds[i + 1])` for each i of `items`, one after the other.

    >>> ranges(np.array([0, 2, 3, 6]), np.array([2, 0])).tolist()
    [3, 4, 5, 0, 1]
    """
    out = np.empty(int((bounds[1:].take(items) - bounds.take(items)).sum()), np.int32)
    _fill_ranges(bounds, items, out)
    return out


@kernel
def _fill_ranges(bounds: Array, items: Array, out: Array) -> None:
    count = 0
    for item in items:
        for value in range(bounds[item], bounds[item + 1]):
            out[count] = value
            count += 1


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
    first = np.empty(len(keys), np.int32)
    _find_first(keys, np.full(2 << len(keys).bit_length(), NONE, np.int32), first)
    return first


def combined_by_key(keys: Array, columns: Columns, combine: np.ufunc) -> tuple[Array, Columns]:
    """Each key once, in order of appearance, with the combined values of its rows.

    >>> combined_by_key(np.array([7, 3, 7]), {"value": np.array([1, 2, 4])}, np.add)
    (array([7, 3]), {'value': array([5, 2])})
    """
    first = first_of_key(keys)
    is_later = first != np.arange(len(keys))
    columns = {name: column.copy() for name, column in columns.items()}
    for column in columns.values():
        combine.at(column, first[is_later], column[is_later])
    return keys[~is_later], take(columns, ~is_later)


@kernel
def _find_first(keys: Array, buckets: Array, first: Array) -> None:
    for row, key in enumerate(keys):
        bucket = bucket_of(key, len(buckets))
        while buckets[bucket] != NONE and keys[buckets[bucket]] != key:
            bucket = (bucket + 1) & (len(buckets) - 1)
        if buckets[bucket] == NONE:
            buckets[bucket] = row
        first[row] = buckets[bucket]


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
