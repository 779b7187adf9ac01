"""The matching that a run starts from."""

import os
from typing import Any

import numpy as np

from framework.answers.files import read_matching
from framework.answers.verification import verify
from mpcsim.arrays import Array
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph
from mpcsim.graphs.numbering import as_pairs


def starting_matching(graph: Graph, initial: Any) -> tuple[Array, str | None]:
    """A (k, 2) array of vertex numbers, and where it came from.

    `initial` is a path, pairs of names, "none", or None for the matching that a generator brings, if any.
    """
    nothing = np.empty((0, 2), np.int32)
    if initial is None:
        brought = getattr(graph, "initial", None)
        return (nothing, None) if brought is None else (brought, "the generator's matching")
    if isinstance(initial, str) and initial == "none":
        return nothing, None
    if isinstance(initial, str | os.PathLike):
        pairs, label = read_matching(initial, graph), os.fspath(initial)
    else:
        try:
            names = as_pairs(initial).ravel().tolist()
        except (TypeError, InputError) as error:
            raise InputError(f"The initial matching must be a path, or pairs of names. {error}") from None
        pairs, label = graph.numbers_of(names).reshape(-1, 2), "the given pairs"
    names = graph.names_of(pairs)
    for fault in verify(graph, list(zip(names[::2], names[1::2], strict=True))).faults[:1]:
        raise InputError(
            f"--initial: {label} is no matching of the graph: {fault.removeprefix('matching: ')}"
        )
    return pairs.astype(np.int32), label if len(pairs) else None
