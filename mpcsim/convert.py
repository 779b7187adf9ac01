"""Graphs from Python objects: networkx graphs, matrices and pairs. The objects are never changed."""

from typing import Any

import numpy as np

from mpcsim.arrays import Array
from mpcsim.errors import InputError
from mpcsim.formats.options import ReadOptions
from mpcsim.graph import Graph
from mpcsim.names import Counted, Listed
from mpcsim.numbering import as_pairs, join_sides, number_names, number_two_sides
from mpcsim.reading import Reading


def from_networkx(graph: Any) -> Graph:
    """Any kind of networkx graph, with its nodes as names."""
    numbers = {node: number for number, node in enumerate(graph)}
    ends = np.fromiter((numbers[end] for edge in graph.edges() for end in edge), np.int32)
    reading = Reading("networkx")
    if graph.is_directed():
        reading.remarks.append("directions ignored")
    if any("weight" in data for _, _, data in graph.edges(data=True)):
        reading.remarks.append("weights ignored")
    return Graph(ends.reshape(-1, 2), names=Listed(list(numbers)), reading=reading)


def from_sparse(matrix: Any, options: ReadOptions) -> Graph:
    """A scipy sparse matrix or array. Every stored entry is an edge, whatever its value."""
    if matrix.ndim != 2:
        raise InputError(f"A sparse matrix must have two dimensions, not the shape {matrix.shape}.")
    check_shape(matrix.shape, options)
    reading = Reading("sparse")
    entries = matrix.tocoo(copy=True)
    rows, columns, values = entries.row, entries.col, entries.data
    if matrix.format == "bsr":  # Its zeros only pad the blocks.
        rows, columns, values = rows[values != 0], columns[values != 0], values[values != 0]
    if (values == 0).any():
        reading.remarks.append("stored zeros are edges")
    if (values != 1).any():
        reading.remarks.append("values ignored")
    return from_entries(rows, columns, matrix.shape, options, reading)


def from_array(array: Array, options: ReadOptions, reading: Reading, keep_numbers: bool = True) -> Graph:
    """An (m, 2) array of edges, two named columns of a wider one, or a dense matrix."""
    if array.ndim == 2 and options.columns is not None:
        if not all(str(c).isdecimal() and 1 <= int(c) <= array.shape[1] for c in options.columns):
            raise InputError(f"--columns must be positions from 1 to {array.shape[1]}.")
        array = array[:, [int(column) - 1 for column in options.columns]]
        reading.remarks.append("other columns ignored")
    elif array.ndim == 2 and array.dtype.kind in "biufc" and (array.shape[1] != 2 or array.dtype == bool):
        return _from_dense(array, options, reading)
    elif array.shape == (2, 2):
        reading.remarks.append("a 2 × 2 array is two edges, not a matrix")
    return from_pairs(array, options, reading, keep_numbers)


def from_pairs(edges: Any, options: ReadOptions, reading: Reading, keep_numbers: bool = True) -> Graph:
    """Pairs of names. With `keep_numbers`, small integers are vertex numbers, and gaps isolated vertices."""
    pairs = as_pairs(edges)
    if options.bipartite:
        reading.remarks.append("two sides: r for the first end, c for the second")
    elif keep_numbers:
        return Graph(pairs, reading=reading)
    numbers, names = number_two_sides(pairs) if options.bipartite else number_names(pairs)
    return Graph(numbers, names=names, reading=reading)


def check_shape(shape: tuple[int, ...], options: ReadOptions) -> None:
    """Refuse a matrix whose graph would have too many vertices."""
    vertices = sum(shape) if options.bipartite or shape[0] != shape[1] else shape[0]
    if vertices > options.max_vertices:
        raise InputError(f"a {shape[0]:,} × {shape[1]:,} matrix is {options.over('max_vertices')}")


def from_entries(
    rows: Array,
    columns: Array,
    shape: tuple[int, ...],
    options: ReadOptions,
    reading: Reading,
    first: int = 0,
) -> Graph:
    """A matrix, given its entries' positions from 0. Vertices are named from `first`."""
    if shape[0] == shape[1] and not options.bipartite:
        return Graph(np.column_stack((rows, columns)), names=Counted(shape[0], first), reading=reading)
    reading.remarks.append(f"two sides: {shape[0]:,} rows (r) and {shape[1]:,} columns (c)")
    pairs, names = join_sides(rows, columns, Counted(shape[0], first), Counted(shape[1], first))
    return Graph(pairs, names=names, reading=reading)


def _from_dense(matrix: Array, options: ReadOptions, reading: Reading) -> Graph:
    height, width = matrix.shape
    if height != width and not options.bipartite and matrix.dtype != bool:
        advice = (
            "transpose it if each column is an edge"
            if height == 2
            else "give --columns 1,2 if rows are edges"
        )
        raise InputError(
            f"an array of shape {matrix.shape} is neither (m, 2) edges nor a square matrix: "
            f"{advice}, or give --bipartite if it is a matrix."
        )
    if matrix.dtype.kind in "fc" and np.isnan(matrix).any():
        raise InputError("the matrix holds NaN, which may or may not mean an edge. Replace it by 0 or 1.")
    reading.remarks.append("a dense matrix: entries other than zero are edges")
    if width == 3 and matrix.dtype != bool and not np.isin(matrix, (0, 1)).all():
        reading.doubts.append("if the rows are edges with a weight, give --columns 1,2")
    rows, columns = np.nonzero(matrix)
    return from_entries(rows, columns, matrix.shape, options, reading)
