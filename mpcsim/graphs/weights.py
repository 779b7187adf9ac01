"""Checks the weights that come with pairs of vertices, and gives each edge the least of its own."""

import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.errors import InputError
from mpcsim.wording import counted, shown


def as_weights(values: Any, count: int, edge_at: Callable[[int], str]) -> Array:
    """`count` finite numbers: int64 if all are whole, and otherwise float64.

    `edge_at` describes the edge in a row, for an error.
    """
    weights = _one_per_pair(values, count)
    if weights.dtype.kind == "i" or (weights.dtype.kind == "u" and int(weights.max(initial=0)) < 2**63):
        return weights.astype(np.int64, copy=False)
    if weights.dtype.kind != "f" or not np.isfinite(weights).all():
        numbers = [_as_number(value, row, edge_at) for row, value in enumerate(weights.tolist())]
        are_whole = all(isinstance(number, int) for number in numbers)
        return np.array(numbers, np.int64 if are_whole else np.float64)
    weights = weights.astype(np.float64, copy=False)
    is_whole = (weights == np.floor(weights)) & (np.abs(weights) < 2.0**63)
    return weights.astype(np.int64) if is_whole.all() else weights


def least_weights(pairs: Array, weights: Array) -> tuple[Array, int]:
    """The least weight of each distinct edge, in the edges' rising order, and how many had a greater too."""
    is_edge = pairs[:, 0] != pairs[:, 1]
    u, v = pairs[is_edge].T.astype(np.int64)
    keys = np.minimum(u, v) << 32 | np.maximum(u, v)
    order = np.argsort(keys)
    weights = weights[is_edge][order]
    firsts = np.flatnonzero(np.diff(keys[order], prepend=NONE))
    least = np.minimum.reduceat(weights, firsts)
    return least, int(np.count_nonzero(least != np.maximum.reduceat(weights, firsts)))


def _one_per_pair(values: Any, count: int) -> Array:
    if np.ma.is_masked(values):
        values = values.tolist()  # A masked value becomes None, which is refused as missing.
    if hasattr(values, "__array__"):
        weights = np.asarray(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | set):
        weights = np.fromiter(values, object)  # Left to itself, numpy would round large integers.
    else:
        raise InputError(f"Weights must be a sequence with one number per pair, not {type(values).__name__}.")
    if weights.shape != (count,):
        found = counted(len(weights), "weight") if weights.ndim == 1 else f"weights of shape {weights.shape}"
        raise InputError(f"Give one weight per pair, not {found} for {counted(count, 'pair')}.")
    return weights


def _as_number(value: Any, row: int, edge_at: Callable[[int], str]) -> int | float:
    if value is None:
        raise InputError(f"{edge_at(row)} has no weight.")
    if isinstance(value, Integral) and not isinstance(value, bool):
        if not -(2**63) <= int(value) < 2**63:
            raise InputError(f"{edge_at(row)} has a weight that does not fit in 64 bits.")
        return int(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not math.isfinite(value):
        raise InputError(f"{edge_at(row)} has the weight {shown(value)}, which is not a finite number.")
    number: Any = value
    return int(number) if number == int(number) and abs(int(number)) < 2**63 else float(number)
