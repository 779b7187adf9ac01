"""Reads a graph file of any format."""

import os

import numpy as np

from mpcsim.convert import from_pairs
from mpcsim.formats.matrix_market import read_matrix_market
from mpcsim.formats.metis import read_metis
from mpcsim.formats.options import ReadOptions
from mpcsim.formats.source import open_source
from mpcsim.formats.text import Text
from mpcsim.formats.tokens import scan_blocks, stacked
from mpcsim.graph import Graph


def read_graph(path: str | os.PathLike[str], options: ReadOptions) -> Graph:
    with open_source(path, options) as source:
        text = Text(source)
        if source.name.endswith(".mtx"):
            return read_matrix_market(text)
        if source.name.endswith(".graph"):
            return read_metis(text)
        pieces = []
        for fields in scan_blocks(text):
            rows = np.flatnonzero(fields.widths)
            fields.require_width(rows, 2, "two vertices")
            pieces.append(
                np.column_stack([fields.integers(fields.firsts[rows] + i, 0, 2**62) for i in (0, 1)])
            )
        return from_pairs(stacked(pieces), options, source.reading, keep_numbers=False)
