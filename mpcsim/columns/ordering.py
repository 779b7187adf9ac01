"""Puts rows in order of their keys."""

import numpy as np

from mpcsim.arrays import Array, Columns
from mpcsim.columns.jit import kernel
from mpcsim.columns.moving import MANY_ROWS, gather, interleave, scatter
from mpcsim.columns.operations import extremes, take

FEW_ROWS = 48
"""Up to here, sorting by insertion is fastest."""

_DIGIT_BITS = 16
_KEYS_PER_ROW = 8
"""Counting sort is faster than radix sort while the keys' range is at most so many times the rows."""


def stable_order(*keys: Array) -> Array:
    """The places of the rows in rising order of the first key, then the second, and then their own.

    >>> stable_order(np.array([5, 2, 5, 2]), np.array([1, 7, 0, 7])).tolist()
    [1, 3, 2, 0]
    """
    count = len(keys[0])
    order = np.arange(count)
    if count > 1:
        digit_bits = min(_DIGIT_BITS, count.bit_length() + 2)
        scratch = np.empty(count + (1 << digit_bits), np.int64)
        for key in reversed(keys):
            _radix_sort(key, order, scratch, digit_bits)
    return order


def order_of_few(major: Array, minor: Array) -> Array:
    """`stable_order` for up to `FEW_ROWS` rows, in a single call of a kernel."""
    order = np.empty(len(major), np.intp)
    _insertion_sort(major, minor, order)
    return order


@kernel
def _insertion_sort(major: Array, minor: Array, order: Array) -> None:
    for row in range(len(order)):
        place = row
        while place and (major[order[place - 1]], minor[order[place - 1]]) > (major[row], minor[row]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = row


def sort_rows(columns: Columns, major: str, minor: str) -> Columns:
    """New columns with the rows in the `stable_order` of two columns of 32 bits, which may be the same.

    Many rows move column by column, and each column leaves `columns` as it does, to free its memory.
    """
    if is_sorted(columns[major], columns[minor]):
        return {name: columns.pop(name).copy() for name in list(columns)}
    places = _counted_places(columns[major], columns[minor]) if len(columns[major]) >= MANY_ROWS else None
    if places is not None:
        return {name: scatter(columns.pop(name), places) for name in list(columns)}
    return take(columns, stable_order(*(columns[name] for name in dict.fromkeys((major, minor)))))


def merge_rows(parts: list[Columns], major: str, minor: str) -> Columns:
    """`sort_rows` on parts that are each in order already. They are used up, column by column."""
    if len(parts) == 1:
        return {name: parts[0].pop(name).copy() for name in list(parts[0])}
    halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    one, other = (half[0] if len(half) == 1 else merge_rows(half, major, minor) for half in halves)
    from_other = np.empty(len(one[major]) + len(other[major]), bool)
    _mark_merge(one[major], one[minor], other[major], other[minor], from_other)
    return {name: interleave(one.pop(name), other.pop(name), from_other) for name in list(one)}


@kernel
def _mark_merge(
    major: Array, minor: Array, other_major: Array, other_minor: Array, from_other: Array
) -> None:
    row = other_row = 0
    while row < len(major) and other_row < len(other_major):
        key = np.int64(major[np.uint64(row)]) << 32 | minor[np.uint64(row)]
        other_key = np.int64(other_major[np.uint64(other_row)]) << 32 | other_minor[np.uint64(other_row)]
        from_other[np.uint64(row + other_row)] = other_key < key
        row, other_row = row + (other_key >= key), other_row + (other_key < key)
    for place in range(row + other_row, len(from_other)):
        from_other[place] = row == len(major)


@kernel
def is_sorted(major: Array, minor: Array) -> bool:
    """Whether the rows are in order of `major`, then `minor`."""
    for row in range(len(major) - 1):
        if (major[row] > major[row + 1]) | ((major[row] == major[row + 1]) & (minor[row] > minor[row + 1])):
            return False
    return True


def _counted_places(major: Array, minor: Array) -> Array | None:
    """The place in the order that each row goes to. None if the keys lie too far apart for counting."""
    if minor is major or is_sorted(minor, minor):
        return _places_by(major)
    by_minor = _places_by(minor)
    by_major = None if by_minor is None else _places_by(scatter(major, by_minor))
    return None if by_major is None or by_minor is None else gather(by_major, by_minor)


def _places_by(keys: Array) -> Array | None:
    low, high = extremes(keys)
    if high - low > _KEYS_PER_ROW * len(keys) or len(keys) >= 2**31:
        return None
    places = np.empty(len(keys), np.int32)
    _count_into_places(keys, low, np.zeros(high - low + 2, np.int32), places)
    return places


@kernel
def _count_into_places(keys: Array, low: int, starts: Array, places: Array) -> None:
    for key in keys:
        starts[np.uint64(key - low + 1)] += 1  # An unsigned index needs no test for being negative.
    for earlier in range(len(starts) - 1):
        starts[earlier + 1] += starts[earlier]
    for row in range(len(keys)):
        bucket = np.uint64(keys[row] - low)
        places[row] = starts[bucket]
        starts[bucket] += 1


@kernel
def _radix_sort(keys: Array, order: Array, scratch: Array, digit_bits: int) -> None:
    """Sort `order` by keys. `scratch` has room for a second order, and for a count of each digit."""
    for i in range(len(order) - 1):
        if keys[order[i]] > keys[order[i + 1]]:
            break
    else:
        return
    spare, buckets = scratch[: len(order)], scratch[len(order) :]
    low, high = extremes(keys)
    bits = 1
    while bits < 64 and (high - low) >> bits:  # A span of 2**63 or more wraps round to below 0.
        bits += 1
    passes = -(-bits // digit_bits)
    width = -(-bits // passes)
    mask = (1 << width) - 1
    for shift in range(0, passes * width, width):
        for digit in range(mask + 1):
            buckets[digit] = 0
        for key in keys:
            buckets[np.uint64((key - low) >> shift & mask)] += 1
        start = 0
        for digit in range(mask + 1):
            buckets[digit], start = start, start + buckets[digit]
        for row in order:
            bucket = np.uint64((keys[np.uint64(row)] - low) >> shift & mask)
            spare[np.uint64(buckets[bucket])] = row
            buckets[bucket] += 1
        for i in range(len(order)):
            order[i] = spare[i]
