"""The oracles of `--model induced`. Both are greedy, and differ in how that model holds the graph."""

from framework.oracles.greedy import Greedy
from framework.oracles.oracle import INDUCED_SUBGRAPHS


class Lists(Greedy):
    """Greedy on adjacency lists."""

    name = "lists"
    needs = INDUCED_SUBGRAPHS


class Matrix(Greedy):
    """Greedy by matrix–vector products on the double cover. Lemma 7.8 may cost it a factor of 6."""

    name = "matrix"
    ratio = 12
    needs = INDUCED_SUBGRAPHS
