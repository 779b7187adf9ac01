"""Edge lists with times: SNAP's `u v time`, KONECT's `u v weight time`, and tables with a header."""

import re
from itertools import islice
from typing import NamedTuple

from mpcsim.formats.konect import KIND
from mpcsim.formats.layout import find_layout
from mpcsim.formats.sample import Sample, usual_width
from mpcsim.formats.source import Source
from mpcsim.formats.text import Text
from mpcsim.formats.updates.table import Shape
from mpcsim.formats.updates.values import UNITS, parse_time
from mpcsim.names import shown

_TIME_LABEL = re.compile(r"(unix|epoch)?(time|timestamp|ts|t|date|datetime|when|year|day|created(at)?)s?")
_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}\b.*")
_SIZES = re.compile(rb"\s*%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})[\s,;]*")


class Konect(NamedTuple):
    """What the comments at the top of a KONECT file say."""

    is_stated: bool
    is_bipartite: bool
    is_dynamic: bool
    rows: int
    vertices: int


def konect_header(text: Text) -> Konect:
    top = [line for _, line in islice(text.head(), 20)]
    words = next((match[0].lower() for line in top if (match := KIND.match(line))), b"")
    sizes = next((match.groups() for line in top if (match := _SIZES.fullmatch(line))), (0, 0, 0))
    rows, left, right = map(int, sizes)
    is_bipartite = b"bip" in words or text.source.options.bipartite
    vertices = left + right if is_bipartite else max(left, right)
    return Konect(bool(words), is_bipartite, b"dynamic" in words, rows, vertices)


def konect_shape(source: Source, sample: Sample, header: Konect, time_column: str | None) -> Shape:
    """Only in a network of the kind `dynamic` does the weight −1 delete; elsewhere it is a rating."""
    shape = Shape(sample.delimiter, 1, (0, 1), time=3 if usual_width(sample.rows) >= 4 else None)
    if header.is_dynamic:
        shape = shape._replace(sign=2, signs=UNITS)
    elif any(row[2:3] == ["-1"] for _, row in sample.rows):
        source.remark("a weight of -1 inserts too, since the first line does not say `dynamic`")
    return with_time_column(source, shape, time_column)


def timed_shape(text: Text, time_column: str | None) -> Shape:
    source, layout = text.source, find_layout(text)
    shape = Shape(layout.delimiter, layout.first_line, layout.ends, header=layout.header or None)
    rows = [fields for _, fields in layout.rows]
    others = [
        column
        for column in range(usual_width(layout.rows))
        if column not in layout.ends and any(any(row[column : column + 1]) for row in rows)
    ]
    values = {column: [row[column] for row in rows if column < len(row)] for column in others}
    for column in others:
        if {"-1"} < set(values[column]) <= UNITS.keys():
            source.doubt(
                f"the -1 in column {column + 1} was not taken as a deletion: `% sym dynamic` says so"
            )
    if time_column is not None:
        return with_time_column(source, shape, time_column)
    dates = [column for column in others if _DATE.fullmatch(values[column][0])]
    if layout.header:
        labels = [re.sub(r"[\W_]", "", label.lower()) for label in layout.header]
        named = [column for column in others if any(map(_TIME_LABEL.fullmatch, labels[column : column + 1]))]
        return shape._replace(time=next(iter(named or dates), None))
    numbers = [
        column
        for column in others
        if column > max(layout.ends)
        and 2 * sum(parse_time(v) is not None for v in values[column]) >= len(rows)
    ]
    if not dates and len(numbers) > 2:
        raise source.error("several columns could hold the times. Name one with --time-column, or none.")
    return shape._replace(time=next(iter(dates or numbers[-1:]), None))


def with_time_column(source: Source, shape: Shape, column: str | None) -> Shape:
    """Follow `--time-column`, if it was given."""
    if column is None:
        return shape
    labels = [label.lower() for label in shape.header or []]
    if column.lower() in labels:
        place = labels.index(column.lower())
    elif column.lower() == "none":
        return shape._replace(time=None)
    elif column.isdecimal() and len(column) < 9 and int(column) >= 1:
        place = int(column) - 1
    else:
        raise source.error(f"--time-column {shown(column)} is no position from 1, and no column's name.")
    if place in (*shape.ends, shape.sign):
        raise source.error(f"--time-column {shown(column)} holds a vertex or a sign.")
    return shape._replace(time=place)
