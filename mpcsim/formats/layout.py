"""Where an edge list's edges are: below which title and header, and in which two columns."""

import re
from collections import Counter
from typing import NamedTuple

from mpcsim.formats.column_names import hinted_ends, named_ends, names_row_ids
from mpcsim.formats.options import BLANKS
from mpcsim.formats.records import Quoted, Record, is_blank
from mpcsim.formats.sample import MOST_TITLE_ROWS, NUMBER, filled, last_comment, take_sample
from mpcsim.formats.source import Source
from mpcsim.formats.text import Text
from mpcsim.names import shown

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


def find_layout(text: Text) -> Layout:
    source = text.source
    delimiter, rows, is_cut = take_sample(text)
    if not rows:
        if not is_cut:
            raise source.error("the file is empty but for comments.")
        return Layout(delimiter, (0, 1), False, [], [], 1)
    titles, has_header = _count_rows_above(source, rows)
    _report_titles(source, rows[:titles], rows[titles + has_header :], has_header)
    header = rows[titles][1] if has_header else []
    body = rows[titles + has_header :]
    first_line = body[0][0] if body else rows[-1][0] + 1 + sum(field.count("\n") for field in header)
    if has_header:
        option = "" if source.options.header else " (--no-header keeps it)"
        source.remark(f"line {rows[titles][0]} is the header {shown(', '.join(header))}{option}")
    elif body:
        source.remark("no header")
    labels = _with_row_names(header, body)
    if not header and source.options.header is None:
        comment = last_comment(text, delimiter, first_line)
        if len(comment) == _usual_width(body) and (
            delimiter != BLANKS or source.options.columns or _is_list_of_labels(comment)
        ):
            labels = comment
    ends = _chosen_ends(source, labels) or named_ends(labels) or (hinted_ends(labels) if header else None)
    return Layout(delimiter, ends or _first_ends(labels, body), bool(ends), header, body, first_line)


def _usual_width(rows: list[Record]) -> int:
    return Counter(len(fields) for _, fields in rows).most_common(1)[0][0] if rows else 0


def _is_list_of_labels(words: list[str]) -> bool:
    """Prose such as "edges from to" or "from A to" names no columns; "id src dst" does."""
    ends = named_ends(words)
    return ends is not None and (min(ends) == 0 or names_row_ids(words[0])) and abs(ends[0] - ends[1]) == 1


def _count_rows_above(source: Source, rows: list[Record]) -> tuple[int, bool]:
    """The number of title rows, and whether a header follows them."""
    top = [fields for _, fields in rows[:MOST_TITLE_ROWS]]
    lone = next((i for i, fields in enumerate(top) if filled(fields) >= 2), 0)
    if source.options.header is False:
        return (0 if any(_has_number(fields) for fields in top[:lone]) else lone), False
    wanted = {str(column).lower() for column in source.options.columns or () if not str(column).isdecimal()}
    for i, fields in enumerate(top):
        if wanted and wanted <= {field.lower() for field in fields}:
            return i, True
        if named_ends(fields) and _may_be_titles(top[:i], fields) and _stands_apart(source, rows, i):
            return i, True
    prose = next((i for i, fields in enumerate(top) if _starts_with_numbers(fields)), 0)
    if prose > lone and all(_starts_with_numbers(fields) or filled(fields) < 2 for _, fields in rows[prose:]):
        words = Counter(field for fields in top[:prose] for field in set(fields[:2]) if field)
        below = {field for _, fields in rows[prose:] for field in fields[:2]}
        edges = [fields for fields in top[lone:prose] if len(fields) == _usual_width(rows[prose:])]
        if not any(words[field] > 1 or field in below for fields in edges for field in fields[:2]):
            has_header = len(top[prose - 1]) >= 2 and not _has_number(top[prose - 1][:2])
            return prose - has_header, has_header
    return lone, bool(source.options.header) or _looks_like_header(source, rows, lone)


def _has_number(fields: list[str]) -> bool:
    return any(map(NUMBER.fullmatch, fields))


def _starts_with_numbers(fields: list[str]) -> bool:
    return len(fields) >= 2 and all(map(NUMBER.fullmatch, fields[:2]))


def _may_be_titles(above: list[list[str]], header: list[str]) -> bool:
    like_edges = [fields for fields in above if filled(fields) == filled(header)]
    return len(like_edges) <= 2 and not any(map(_starts_with_numbers, above))


def _stands_apart(source: Source, rows: list[Record], i: int) -> bool:
    """Column names do not come again as vertices, except where the whole header is repeated."""
    header = rows[i][1]
    names = {header[column] for column in named_ends(header) or hinted_ends(header) or (0, 1)}
    others = [fields for _, fields in rows if fields != header]
    if source.options.header or not any(names.intersection(fields) for fields in others):
        return True
    if i == 0 and named_ends(header):
        cause = f"{shown(', '.join(header))} reads like a header, but its names come again as vertices."
        raise source.error(f"{cause} Give --header or --no-header.", rows[i][0])
    return False


def _looks_like_header(source: Source, rows: list[Record], i: int) -> bool:
    first, body = rows[i][1], [fields for _, fields in rows[i + 1 :]]
    if filled(first) < 2 or not body:
        return False
    if is_blank(first[0]) and len(first) > 2 and all(fields[0] for fields in body):
        return True  # A data frame's index has no name.
    if _has_number(first) or not _stands_apart(source, rows, i):
        return False
    for column, label in enumerate(first):
        values = [fields[column] for fields in body if column < len(fields) and fields[column]]
        is_label = any(map(str.isalpha, label)) and label.lower() not in ("na", "n/a", "nan", "null", "inf")
        if is_label and values and all(map(NUMBER.fullmatch, values)):
            return True
    if ends := hinted_ends(
        first
    ):  # Not where "node1 node2" stands above "node3 node4", or "u v" above "w x".
        stem = first[ends[0]][:-1].lower()
        return len(stem) >= 2 and not any(name.lower().startswith(stem) for row in body for name in row)
    return False


def _report_titles(source: Source, titles: list[Record], body: list[Record], has_header: bool) -> None:
    for line, fields in titles:
        note = f"line {line} skipped as a title: {shown(' '.join(filter(None, fields)))}"
        if filled(fields) >= 2 and len(fields) == _usual_width(body):
            source.doubt(f"{note} (if it is an edge, give --no-header)")
        elif has_header or (body and _starts_with_numbers(body[0][1]) and not _has_number(fields[:1])):
            source.remark(note)
        else:
            source.doubt(note)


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
    """The first two columns that hold anything but row numbers and arrows."""
    useful = []
    for column in range(min(_usual_width(body), 20)):
        values = [fields[column] if column < len(fields) else "" for _, fields in body]
        label = labels[column] if column < len(labels) else None
        is_index = (
            column == 0 and label is not None and names_row_ids(label) and len(set(values)) == len(body)
        )
        is_padding = not label and all(map(is_blank, values))
        if not (is_index or is_padding or all(map(_ARROW.fullmatch, values))):
            useful.append(column)
    return (useful[0], useful[1]) if len(useful) >= 2 else (0, 1)
