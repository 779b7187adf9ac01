"""Doubts about an edge list's names: ones that may be no vertex, and pairs that may be one vertex."""

import re
import unicodedata

import numpy as np

from mpcsim.formats.edge_list.ends import Rows
from mpcsim.formats.edge_list.layout import Layout
from mpcsim.formats.edge_list.sample import NUMBER
from mpcsim.formats.source import Source
from mpcsim.formats.tokens import parse_integer
from mpcsim.graphs.names import PLAIN_INTEGER
from mpcsim.wording import shown

_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\xad]")
_MISSING = {"NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N"}


def check_names(source: Source, layout: Layout, rows: Rows) -> None:
    """Judge the names of a whole file, if they are not all integers."""
    if rows.texts is None:
        return
    uses = np.bincount(rows.pairs.ravel(), minlength=len(rows.texts))
    words = [name for name in rows.texts if not NUMBER.fullmatch(name)]
    are_few = len(words) <= max(2, len(rows.texts) // 1000) < len(rows.texts) - len(words)
    if words and (set(words) <= _MISSING or are_few):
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
    _check_lookalikes(source, words)
    if not words:
        _check_spellings(source, rows.texts)


def _check_lookalikes(source: Source, words: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in words:
        plain = name if name.isascii() else _INVISIBLE.sub("", unicodedata.normalize("NFKC", name))
        if (other := seen.setdefault(plain.casefold(), name)) != name:
            source.doubt(f"{other[:60]!a} and {name[:60]!a} look alike, but were taken as different vertices")
            return


def _check_spellings(source: Source, texts: list[str]) -> None:
    known = set(texts)
    for name in texts:
        if PLAIN_INTEGER.fullmatch(name):
            continue
        value = parse_integer(name.encode())
        if _ROUNDED.fullmatch(name):
            source.doubt(f"{shown(name)} may have been rounded by a spreadsheet, which merges vertices")
        elif value is None:
            source.doubt(f"{shown(name)} was taken as a name: if it is a weight, give --columns")
        elif str(value) in known:
            source.doubt(f"{shown(name)} and {shown(str(value))} were taken as different vertices")
        else:
            continue
        return
