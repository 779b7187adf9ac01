"""Reads the weights of a graph's edges from its file, which the graph's own reader passes over."""

import os
import re
from decimal import Decimal, InvalidOperation

import numpy as np

from framework.online.weighted import MOST_WEIGHT
from mpcsim.arrays import NONE, Array
from mpcsim.errors import InputError
from mpcsim.formats.edge_list.layout import Layout, find_layout
from mpcsim.formats.edge_list.sample import take_sample
from mpcsim.formats.opening import open_source
from mpcsim.formats.options import BLANKS, ReadOptions
from mpcsim.formats.records import Record, Splitter
from mpcsim.formats.source import Source
from mpcsim.formats.text import Text
from mpcsim.formats.tokens import first_content
from mpcsim.graphs.graph import Graph
from mpcsim.graphs.names import TwoSides
from mpcsim.wording import shown

_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.000")


def read_weights(path: object, graph: Graph, column: int | str, options: ReadOptions) -> Array:
    """A weight for each of `graph.edges`, from the column with this name or position from 1.

    An edge that the file repeats has the greatest of its weights.
    """
    format = graph.reading.format
    if not (isinstance(path, str | os.PathLike) and os.path.isfile(path)) or format not in _FORMATS:
        raise InputError(
            "--weights needs a file on disk: an edge list, a KONECT file or a Matrix Market file."
        )
    with open_source(path, options) as source:
        text = Text(source)
        layout = _FORMATS[format](text)
        place = _place(source, layout, str(column).strip())
        text.skip_to(layout.first_line)
        rows = [
            row for row in Splitter(source, layout.delimiter).records(text.lines()) if row[1] != layout.header
        ]
        if format == "edges":  # A first row of counts is no edge.
            rows = rows[max(len(rows) - (graph.reading.records or 0), 0) :]
        values = np.array([_weight(source, row, place) for row in rows], np.int64)
        prefixes = ("r", "c") if isinstance(graph.names, TwoSides) else ("", "")
        u, v = [_vertices(source, graph, rows, *end) for end in zip(prefixes, layout.ends, strict=True)]
    for line, fields in rows if format == "edges" else ():
        if _MAYBE_THOUSANDS.fullmatch(fields[place]):
            doubt = f"line {line}: the point in the weight {fields[place]} was read as a decimal point"
            graph.reading.doubts.append(doubt)
            break
    weights = _by_edge(graph, u, v, values)
    if format == "mtx" and (weights == NONE).any():  # A symmetric matrix stores one triangle.
        half = graph.n // 2
        weights = np.maximum(weights, _by_edge(graph, v - half, u + half, values))
    return weights


def _konect_layout(text: Text) -> Layout:
    return Layout(take_sample(text).delimiter, (0, 1), True, [], [], 1)


def _matrix_layout(text: Text) -> Layout:
    line, sizes = first_content(text)
    if len(sizes) != 3:
        raise text.source.error("--weights needs a coordinate matrix, and this one is dense.", line)
    return Layout(BLANKS, (0, 1), True, [], [], line + 1)


_FORMATS = {"edges": find_layout, "konect": _konect_layout, "mtx": _matrix_layout}


def _place(source: Source, layout: Layout, column: str) -> int:
    labels = [label.lower() for label in layout.header]
    if column.isdecimal() and 1 <= int(column[:10]) < 10**9:
        place = int(column) - 1
    elif labels.count(column.lower()) == 1:
        unlabelled = min((len(fields) for _, fields in layout.rows), default=0) > len(labels) and min(
            layout.ends
        )
        place = labels.index(column.lower()) + bool(unlabelled)  # R writes no label above its row names.
    else:
        found = f"the header is {shown(', '.join(layout.header))}" if labels else "the file has no header"
        raise source.error(f"--weights {shown(column)} is no position from 1, nor one column: {found}.")
    if place in layout.ends:
        raise source.error(f"--weights names column {place + 1}, which holds an end of the edges.")
    return place


def _weight(source: Source, row: Record, place: int) -> int:
    line, fields = row
    if place >= len(fields) or not fields[place]:
        raise source.error(f"no weight in column {place + 1}.", line)
    try:
        value = Decimal(fields[place])
    except InvalidOperation:
        value = Decimal("NaN")
    if not (value.is_finite() and 0 <= value <= MOST_WEIGHT and value == value.to_integral_value()):
        cause = f"a weight must be a whole number from 0 to {MOST_WEIGHT:,}, not {shown(fields[place])}."
        raise source.error(cause, line)
    return int(value)


def _vertices(source: Source, graph: Graph, rows: list[Record], prefix: str, end: int) -> Array:
    vertices = graph.names.find([prefix + "".join(fields[end : end + 1]) for _, fields in rows])
    for row in np.flatnonzero(vertices == NONE)[:1]:
        cause = f"with --weights, the vertex in column {end + 1} must be spelt as the graph names it."
        raise source.error(cause, rows[row][0])
    return vertices


def _by_edge(graph: Graph, u: Array, v: Array, values: Array) -> Array:
    keys = graph.edges[:, 0].astype(np.int64) << 32 | graph.edges[:, 1]  # A file's edges are sorted.
    wanted = np.minimum(u, v) << 32 | np.maximum(u, v)
    is_edge = np.isin(wanted, keys)
    weights = np.full(graph.m, NONE)
    np.maximum.at(weights, np.searchsorted(keys, wanted[is_edge]), values[is_edge])
    return weights
