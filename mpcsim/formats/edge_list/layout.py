"""Where an edge list's edges are: below which title and header, and in which two columns."""

from typing import NamedTuple

from mpcsim.formats.edge_list.choice import TESTED_ROWS, choose_ends
from mpcsim.formats.edge_list.column_names import hinted_ends, hints_at_attribute, named_ends, names_row_ids
from mpcsim.formats.edge_list.header import count_rows_above
from mpcsim.formats.edge_list.sample import has_dict, last_comment, split_head, take_sample, usual_width
from mpcsim.formats.options import BLANKS
from mpcsim.formats.records import Quoted, Record
from mpcsim.formats.source import Source
from mpcsim.formats.text import Text
from mpcsim.wording import shown


class Layout(NamedTuple):
    delimiter: str
    ends: tuple[int, int]
    """The two columns, from 0."""
    is_settled: bool
    """Whether the user or a header chose them, or a warning has been given."""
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
        labels = _commented_labels(text, delimiter, first_line, usual_width(body))
    if chosen := _chosen_ends(source, labels):
        return Layout(delimiter, chosen, True, header, body, first_line, tuple(labels))
    ends = choose_ends(labels, _tested_rows(text, delimiter, body), source.options.bipartite)
    if ends.doubt:
        source.doubt(ends.doubt)
    if not (header or named_ends(labels) or (ends.are_named and ends.columns != (0, 1))):
        labels = []  # A comment that names no ends may be prose.
    is_settled = ends.are_named or ends.doubt is not None
    return Layout(delimiter, ends.columns, is_settled, header, body, first_line, tuple(labels))


def _commented_labels(text: Text, delimiter: str, first_line: int, width: int) -> list[str]:
    """The columns' names in the last comment above the rows, as SNAP, BioGRID and IntAct have them."""
    words = last_comment(text, delimiter, first_line)
    are_labels = delimiter != BLANKS or text.source.options.columns or _is_list_of_labels(words)
    return words if len(words) == width and are_labels else []


def _tested_rows(text: Text, delimiter: str, body: list[Record]) -> list[list[str]]:
    """A longer sample, if there are columns to choose among."""
    if usual_width(body) <= 2:
        return [fields for _, fields in body]
    rows = [fields for line, fields in split_head(text, delimiter, TESTED_ROWS).rows if line >= body[0][0]]
    return [fields[:2] if has_dict(fields) else fields for fields in rows]


def _is_list_of_labels(words: list[str]) -> bool:
    """Prose such as "edges from to" or "from A to" names no columns; "id src dst" does."""
    ends = named_ends(words) or hinted_ends(words)
    if ends is None or abs(ends[0] - ends[1]) != 1:
        return False
    return all(names_row_ids(word) or hints_at_attribute(word) for word in words[: min(ends)]) or (
        named_ends(words) is not None and names_row_ids(words[0])
    )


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
