"""Signs that a table is not the edge list it was taken for. Strong signs are errors, weak ones doubts."""

import re

import numpy as np

from mpcsim.formats.layout import Layout
from mpcsim.formats.options import BLANKS
from mpcsim.formats.rows import Rows
from mpcsim.formats.sample import NUMBER, SAMPLE_ROWS
from mpcsim.formats.source import Source
from mpcsim.formats.tokens import whole_number
from mpcsim.names import PLAIN_INTEGER, shown

_INSIST = "If the first two fields of each row are an edge, give --columns 1,2."
_UNCLOSED = re.compile(r"\([^)]*|\[[^\]]*|\{[^}]*|'[^']*|“[^”]*|.*[:,;]", re.DOTALL)
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*")
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
_MISSING = {"NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N"}


def check_sample(source: Source, layout: Layout) -> None:
    """Judge the first rows, before the rest is read."""
    rows = [fields for _, fields in layout.rows if len(fields) > max(layout.ends)]
    if source.options.columns or not rows:
        return
    line = layout.rows[0][0]
    if _is_matrix(layout.header, rows):
        advice = "Save it as an edge list, .npy or Matrix Market."
        raise source.error(f"this looks like an adjacency matrix. {advice} {_INSIST}", line)
    if layout.are_named:
        return
    firsts, seconds = ([fields[end] for fields in rows] for end in layout.ends)
    for names in (firsts, seconds):
        if all(type(name) is str and _UNCLOSED.fullmatch(name) for name in names):
            cause = f"every row has a name like {shown(names[0])}, whose punctuation seems no part of it."
            raise source.error(f"{cause} Remove it, or give --delimiter. {_INSIST}", line)
    if len(rows) < 3 or min(map(len, rows)) < 3 or layout.ends != (0, 1):
        return
    thirds = [fields[2] for fields in rows]
    counts = [[str(i) for i in range(start, start + len(rows))] for start in (0, 1)]
    if firsts in counts and seconds[:-1] != firsts[1:] and _are_alike(seconds, thirds):
        source.doubt("column 1 counts the rows: if the ends follow it, give --columns 2,3")
    elif set(firsts) <= {"0", "1", "-1", "+", "-"} and len(set(thirds)) > 2 and _are_alike(seconds, thirds):
        source.doubt("column 1 may mark insertions and deletions: if the ends follow it, give --columns 2,3")
    elif all(map(_DATE.fullmatch, firsts)):
        source.doubt("column 1 holds dates: if the ends follow it, give --columns 2,3")
    elif set(firsts) & set(thirds) and not set(seconds) & {*firsts, *thirds} and not _are_numbers(seconds):
        source.doubt("columns 1 and 3 share names, and column 2 does not: perhaps give --columns 1,3")
    elif set(seconds) & set(thirds) and not set(firsts) & {*seconds, *thirds} and not _are_numbers(thirds):
        source.doubt("columns 2 and 3 share names, and column 1 does not: perhaps give --columns 2,3")
    elif layout.header:
        source.remark("the header does not say which columns are the ends (--columns does)")


def check_widths(source: Source, layout: Layout, rows: Rows) -> None:
    """Rows of unequal width may be adjacency lists, or have names that hold the delimiter."""
    if len(rows.widths) < 2 or source.options.columns:
        return
    (width, line), (other, other_line) = list(rows.widths.items())[:2]
    cause = f"{other} fields, where line {line} has {width}"
    extras = [fields[2:] for _, fields in layout.rows if len(fields) > 2]
    if extras and all(extra[0].startswith("{") for extra in extras):  # The attributes that networkx writes.
        return
    are_numbers = all(_are_numbers([field for field in extra if field]) for extra in extras)
    if rows.texts is None:
        are_lists = max(rows.widths) - min(rows.widths) > 1 and not layout.header
        if are_lists and all(field.isdecimal() for extra in extras for field in extra):
            advice = f"Adjacency lists are read only as METIS (--format metis). {_INSIST}"
            raise source.error(f"{cause}. {advice}", other_line)
    elif layout.delimiter == BLANKS and not (extras and are_numbers):
        advice = f"Put a name that holds blanks in quotes, or give --delimiter. {_INSIST}"
        raise source.error(f"{cause}. {advice}", other_line)
    if not layout.header or max(rows.widths) > len(layout.header):
        source.doubt(f"line {other_line} has {cause}: --columns confirms which are the ends")


def check_names(source: Source, layout: Layout, rows: Rows) -> None:
    """Judge the names of a whole file, if they are not all integers."""
    if rows.texts is None:
        return
    uses = np.bincount(rows.pairs.ravel(), minlength=len(rows.texts))
    words = [name for name in rows.texts if not NUMBER.fullmatch(name)]
    if words and (set(words) <= _MISSING or len(words) <= 2 < len(rows.texts) - len(words)):
        source.doubt(f"{shown(words[0])} was taken as a vertex, though the other names are numbers")
    elif words and not layout.header and source.options.header is None and len(rows.pairs) > 1:
        first = rows.pairs[0]
        if (uses[first] == 1).all() and not any(NUMBER.fullmatch(rows.texts[end]) for end in first):
            names = ", ".join(rows.texts[end] for end in first)
            source.doubt(f"{shown(names)} was taken as an edge: if these are column names, give --header")
    for name in rows.texts:
        if " # " in name:
            source.doubt(f"{shown(name)} was taken as a name, not as a name and a comment")
            break
    if not words:
        _check_spellings(source, rows.texts)


def _check_spellings(source: Source, texts: list[str]) -> None:
    known = set(texts)
    for name in texts:
        if PLAIN_INTEGER.fullmatch(name):
            continue
        value = whole_number(name.encode())
        if _ROUNDED.fullmatch(name):
            source.doubt(f"{shown(name)} may have been rounded by a spreadsheet, which merges vertices")
        elif value is None:
            source.doubt(f"{shown(name)} was taken as a name: if it is a weight, give --columns")
        elif str(value) in known:
            source.doubt(f"{shown(name)} and {shown(str(value))} were taken as different vertices")
        else:
            continue
        return


def _are_numbers(fields: list[str]) -> bool:
    return all(map(NUMBER.fullmatch, fields))


def _are_alike(some: list[str], others: list[str]) -> bool:
    return all(map(str.isdecimal, some)) == all(map(str.isdecimal, others)) and len(set(others)) > 1


def _is_matrix(header: list[str], rows: list[list[str]]) -> bool:
    labels = [fields[0] for fields in rows]
    if len(rows) >= 2 and labels in (header[1 : SAMPLE_ROWS + 1], header[: len(rows)]) and len(rows[0]) > 2:
        return True
    width = len(rows[0])
    if width < 3 or any(len(row) != width for row in rows):
        return False
    if header and _is_cross_table(header, rows):
        return True
    if min(width, SAMPLE_ROWS) - len(rows) not in (0, bool(header)) or not all(map(_are_numbers, rows)):
        return False
    values = [[whole_number(field.encode()) for field in row[:SAMPLE_ROWS]] for row in rows]
    return all(row[i] == 0 for i, row in enumerate(values)) or all({*row} <= {0, 1} for row in values)


def _is_cross_table(header: list[str], rows: list[list[str]]) -> bool:
    """Labels above and beside cells that are all 0, 1 or empty."""
    return not header[0] and len(header) > 3 and all({*row[1:]} <= {"0", "1", ""} for row in rows)
