"""Batches of arriving rows, in the forms that callers give them."""

import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.errors import InputError


class Rows(NamedTuple):
    """Row i holds `values[start[i] : start[i + 1]]`."""

    start: Array
    values: Array


def as_rows(rows: Any, noun: str, least: int, most: int) -> Rows:
    """A sparse matrix's column numbers, or the entries of a 2-D array or of lists, each within its range."""
    if is_sparse(rows):
        matrix = rows.tocsr()
        rows = Rows(matrix.indptr, matrix.indices)
    elif isinstance(rows, np.ndarray) and rows.ndim == 2:
        rows = Rows(np.arange(len(rows) + 1) * rows.shape[1], np.asarray(rows).reshape(-1))
    elif not isinstance(rows, Rows):
        if not isinstance(rows, Iterable):
            raise InputError(
                f"Rows must be a sparse matrix, a 2-D array or lists, not {type(rows).__name__}."
            )
        lists = [_as_list(row, noun) for row in rows]
        values = [value for row in lists for value in row]
        rows = Rows(np.cumsum([0, *map(len, lists)]), np.fromiter(values, object, len(values)))
    return Rows(rows.start, _whole_numbers(rows.values, noun, least, most))


def leaving(columns: Iterable[int], is_removed: Array) -> Array:
    """The columns to remove, if each is there and is named once."""
    gone = as_rows([columns], "column", 0, len(is_removed) - 1).values
    distinct, times = np.unique(gone, return_counts=True)
    for column in distinct[(times > 1) | is_removed[distinct]][:1]:
        raise InputError(f"Column {column} cannot be removed twice.")
    return gone


def is_sparse(rows: Any) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(rows))


def _as_list(values: Any, noun: str) -> list[Any]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, Iterable) or isinstance(values, str | bytes):
        raise InputError(f"Expected a list of {noun}s, not {type(values).__name__}.")
    return list(values)


def _whole_numbers(values: Array, noun: str, least: int, most: int) -> Array:
    if values.dtype.kind in "iuf":
        fit = (values >= least) & (values <= most)
        if values.dtype.kind == "f":
            fit &= values == np.floor(values)
        misfits = values[~fit][:1].tolist()
    else:
        misfits = [value for value in values.tolist() if not _is_whole_within(value, least, most)]
    if misfits:
        raise InputError(f"A {noun} must be a whole number from {least:,} to {most:,}, not {misfits[0]!r}.")
    return values.astype(np.int32)


def _is_whole_within(value: Any, least: int, most: int) -> bool:
    is_number = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    return is_number and bool(least <= value <= most and value == int(value))
