"""Where an edge list's edges are: below which title and header, and in which two columns."""

import re
from typing import NamedTuple

from mpcsim.formats.edge_list.column_names import hinted_ends, named_ends, names_attribute, names_row_ids
from mpcsim.formats.edge_list.header import count_rows_above
from mpcsim.formats.edge_list.sample import last_comment, take_sample, usual_width
from mpcsim.formats.options import BLANKS
from mpcsim.formats.records import Quoted, Record, is_blank
from mpcsim.formats.source import Source
from mpcsim.formats.text import Text
from mpcsim.wording import shown

_ARROW = re.compile(r"<?[-=]+>?|[→↔–—]")


class Layout(NamedTuple):
    delimiter: str
    ends: tuple[int, int]
    """The two columns, from 0."""
    are_named: bool
    """Whether the user or a header chose them."""
    header: list[str]
    rows: list[Record]
    """The first rows below the header."""
    first_line: int
    labels: tuple[str, ...] = ()
    """The columns' names, from the header or from a comment in its place."""


def find_layout(text: Text) -> Layout:
    source = text.source
    delimiter, rows, is_cut = take_sample(text)
    if not rows:
        if not is_cut:
            raise source.error("the file is empty but for comments and blank lines.")
        return Layout(delimiter, (0, 1), False, [], [], 1)
    titles, has_header = count_rows_above(source, rows)
    header = rows[titles][1] if has_header else []
    body = rows[titles + has_header :]
    first_line = body[0][0] if body else rows[-1][0] + 1 + sum(field.count("\n") for field in header)
    labels = _with_row_names(header, body)
    if not header and source.options.header is None:
        comment = last_comment(text, delimiter, first_line)
        if len(comment) == usual_width(body) and (
            delimiter != BLANKS or source.options.columns or _is_list_of_labels(comment)
        ):
            labels = comment
    ends = _chosen_ends(source, labels) or named_ends(labels) or (hinted_ends(labels) if header else None)
    names = tuple(labels) if header or ends else ()  # A comment that names no ends may be prose.
    return Layout(delimiter, ends or _first_ends(labels, body), bool(ends), header, body, first_line, names)


def _is_list_of_labels(words: list[str]) -> bool:
    """Prose such as "edges from to" or "from A to" names no columns; "id src dst" does."""
    ends = named_ends(words)
    return ends is not None and (min(ends) == 0 or names_row_ids(words[0])) and abs(ends[0] - ends[1]) == 1


def _with_row_names(header: list[str], body: list[Record]) -> list[str]:
    """R writes a quoted name before each row, and no label above those."""
    has_row_names = all(len(row) == len(header) + 1 and isinstance(row[0], Quoted) for _, row in body)
    counts_rows = [row[0] for _, row in body] == [str(i + 1) for i in range(len(body))]
    return ["", *header] if header and body and has_row_names and counts_rows else header


def _chosen_ends(source: Source, labels: list[str]) -> tuple[int, int] | None:
    if source.options.columns is None:
        return None
    places = []
    for column in map(str, source.options.columns):
        named = [i for i, label in enumerate(labels) if label == column]
        named = named or [i for i, label in enumerate(labels) if label.lower() == column.lower()]
        if column.isdecimal() and 1 <= int(column[:10]) < 10**9:
            places.append(int(column) - 1)
        elif len(named) == 1:
            places.append(named[0])
        else:
            found = f"the header is {shown(', '.join(labels))}" if labels else "no header has that name"
            raise source.error(f"--columns {shown(column)} is no position from 1, nor one column: {found}.")
    if places[0] == places[1]:
        raise source.error("--columns names one column twice.")
    return places[0], places[1]


def _first_ends(labels: list[str], body: list[Record]) -> tuple[int, int]:
    """The first two columns that hold anything but row numbers, weights, times and arrows."""
    useful = []
    for column in range(min(usual_width(body), 20)):
        values = [fields[column] if column < len(fields) else "" for _, fields in body]
        label = labels[column] if column < len(labels) else None
        is_unique = not label or len(set(values)) == len(body)
        is_index = column == 0 and label is not None and names_row_ids(label) and is_unique
        is_padding = not label and all(map(is_blank, values))
        if not (is_index or is_padding or names_attribute(label or "") or all(map(_ARROW.fullmatch, values))):
            useful.append(column)
    return (useful[0], useful[1]) if len(useful) >= 2 else (0, 1)
