"""A maximum matching of any graph, with the Tutte–Berge set that proves it."""

from framework.exact.solver import Exact, maximum_matching

__all__ = ["Exact", "maximum_matching"]
