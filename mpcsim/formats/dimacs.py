"""DIMACS: comments `c`, a problem line `p kind n m`, then edges `e u v` or arcs `a u v`.

The PACE challenges write the same with no letter before an edge.
"""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.formats.matrices import from_pairs
from mpcsim.formats.source import Source
from mpcsim.formats.text import Text
from mpcsim.formats.tokens import WORD, Fields, scan_blocks, stacked
from mpcsim.graphs.graph import Graph
from mpcsim.graphs.names import Counted
from mpcsim.wording import shown

_PROBLEM = re.compile(rb"\s*p\s+(?:([a-z][\w-]*)\s+)?(\d{1,18})\s+(\d{1,18})(\s|$)", re.IGNORECASE)
_EDGE = re.compile(rb"\s*[ea]\s+\d+\s+\d+(\s|$)", re.IGNORECASE)
_REMARK = re.compile(rb"\s*([c#%]|$)", re.IGNORECASE)
_LOWER_CASE = 0x20


class Problem(NamedTuple):
    n: int
    m: int
    line: int


def looks_like_dimacs(text: Text) -> bool:
    """Whether comments are followed by a problem line, or by nothing but edges."""
    lines = [line for _, line in islice(text.head(), 5000) if not _REMARK.match(line)]
    problem = _PROBLEM.match(lines[0]) if lines else None
    return bool(problem and problem[1]) or (bool(lines) and all(map(_EDGE.match, lines)))


def read_dimacs(text: Text) -> Graph:
    source = text.source
    problem = _read_problem(text)
    pairs = stacked(_edges(fields, problem) for fields in scan_blocks(text))
    if problem is None:
        if len(pairs) == 0:
            raise source.error("the file is empty but for comments.")
        source.remark("no problem line, so the vertices are those that have an edge")
        return from_pairs(pairs, source.options, source.reading, keep_numbers=False)
    graph = Graph(pairs - 1, names=Counted(problem.n, 1), reading=source.reading)
    mismatch = f"the problem line declares {problem.m:,} edges, but {len(pairs):,} were found"
    if problem.m == 2 * len(pairs) > 0:  # Several published colouring instances do so.
        graph.reading.doubts.append(f"{mismatch}: it counts each twice, or the file is truncated")
    elif problem.m > len(pairs):
        raise source.error(f"{mismatch}: the file is truncated.", problem.line)
    elif problem.m not in (len(pairs), graph.m, len(pairs) / 2):
        graph.reading.doubts.append(mismatch)
    return graph


def _read_problem(text: Text) -> Problem | None:
    line, content = next(
        ((line, content) for line, content in text.head() if not _REMARK.match(content)), (0, b"")
    )
    if content.lstrip()[:1].lower() != b"p":
        return None
    match = _PROBLEM.match(content)
    if match is None or (match[1] or b"").lower() in (b"cnf", b"wcnf", b"sat", b"hs", b"htd"):
        found = shown(content.strip())
        raise text.source.error(
            f"expected a graph's problem line, such as `p edge n m`, found {found}.", line
        )
    text.source.check_vertices(int(match[2]), line)
    text.skip_to(line + 1)
    return Problem(int(match[2]), int(match[3]), line)


def _edges(fields: Fields, problem: Problem | None) -> Array:
    rows = np.flatnonzero(fields.widths)
    firsts = fields.firsts[rows]
    starts = fields.starts[firsts]
    letters = fields.data[starts] | _LOWER_CASE
    is_letter = fields.data[starts + 1] <= ord(" ")
    is_edge = is_letter & np.isin(letters, list(b"ea"))
    is_bare = (fields.values[firsts] != WORD) & (problem is not None)
    is_about_vertices = is_letter & np.isin(letters, list(b"nvdx"))
    for place in firsts[~(is_edge | is_bare | is_about_vertices | (letters == ord("c")))][:1]:
        cause = f"expected a line that starts with `e`, `a`, `n` or `c`, found {shown(fields.text(place))}."
        raise fields.source.error(
            f"{cause} If this is not a DIMACS file, give --format.", fields.line_of(place)
        )
    fields.require_width(rows[is_edge], 3, "a letter and two vertices")
    fields.require_width(rows[is_bare], 2, "two vertices")
    has_weights = is_about_vertices.any() or (fields.widths[rows[is_edge]] > 3).any()
    _remark(fields.source, bool((letters[is_edge] == ord("a")).any()), bool(has_weights))
    places = (firsts + is_edge)[is_edge | is_bare, None] + np.arange(2)
    lowest, highest = (1, problem.n) if problem else (0, 2**31 - 1)
    return fields.integers(places.ravel(), lowest, highest).astype(np.int32).reshape(-1, 2)


def _remark(source: Source, has_arcs: bool, has_weights: bool) -> None:
    if has_arcs:
        source.remark("directions ignored")
    if has_weights:
        source.remark("weights ignored")
