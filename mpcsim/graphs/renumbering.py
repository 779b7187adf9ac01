"""Warns of vertices whose names could be mistaken for their ids."""

from numbers import Integral

import numpy as np

from mpcsim.graphs.graph import Graph
from mpcsim.graphs.names import Listed


def renumbering_warning(graph: Graph) -> str | None:
    """A warning if the vertices' names are whole numbers that differ from their ids, and otherwise None.

    It takes constant time, except for whole numbers in a list of names, which are passed over once.

    >>> renumbering_warning(Graph([(0, 1)], names=[1, 0])).split(". ")[0]
    "The vertices' names are whole numbers that differ from their ids: the vertex named 1 has the id 0"
    """
    if graph.n == 0 or not isinstance(graph.names_of([0])[0], Integral):
        return None
    # Other tables hold rising integers, which equal the ids if the first and the last do.
    ids = np.arange(graph.n) if isinstance(graph.names, Listed) else np.array([0, graph.n - 1])
    names = graph.names_of(ids)
    if not all(issubclass(kind, Integral) for kind in set(map(type, names))):
        return None
    for vertex, name in zip(ids.tolist(), names, strict=True):
        if name != vertex:
            return (
                "The vertices' names are whole numbers that differ from their ids: "
                f"the vertex named {name} has the id {vertex}. "
                "Programs and `run.outputs` use ids; `run.by_name` gives the outputs by name."
            )
    return None
