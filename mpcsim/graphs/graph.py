"""The simple undirected graph that every input becomes."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpcsim.arrays import NONE, Array
from mpcsim.errors import InputError, MpcsimError
from mpcsim.graphs.names import Counted, Integers, Listed, Names, TwoSides
from mpcsim.graphs.numbering import LARGE, MOST_VERTICES, are_small_numbers, as_pairs, number_names
from mpcsim.graphs.provenance import Provenance
from mpcsim.graphs.weights import as_weights, least_weights
from mpcsim.wording import counted, shown


class Graph:
    """A simple undirected graph on the vertices 0 … n−1, each with the name its input gave it.

    Loops are dropped, and repeated or reversed pairs merged. With `n` or `names`, `edges` holds vertex
    numbers. Without them it holds names: small non-negative integers keep their numbers, and any other
    hashable values are numbered. `weights` holds a number for each pair, and an edge keeps its least.

    >>> graph = Graph([("ann", "bo"), ("bo", "ann"), ("bo", "cy")])
    >>> graph.n, graph.m, graph.names_of(graph.edges[1])
    (3, 2, ['bo', 'cy'])
    >>> graph.notes
    ('1 repeated or reversed edge merged',)
    >>> Graph([(1, 2), (0, 1), (2, 1)], weights=[7, 5, 3]).weights.tolist()
    [5, 3]
    """

    n: int
    _names: Names | None = None
    _reading: Provenance | None = None
    _weights: Array | None = None

    def __init__(
        self,
        edges: ArrayLike | Iterable[Iterable[Hashable]],
        n: int | None = None,
        names: Names | Iterable[Hashable] | None = None,
        *,
        weights: ArrayLike | Iterable[float] | None = None,
        reading: Provenance | None = None,
    ) -> None:
        pairs = as_pairs(edges)
        if names is not None:
            self._names = _as_names(names, n)
            n = len(self._names)
        elif n is None and are_small_numbers(pairs):
            n = int(pairs.max()) + 1 if len(pairs) else 0
        elif n is None:
            pairs, self._names = number_names(pairs)
            n = len(self._names)
        _check_numbers(pairs, n)
        self.n = int(n)
        self._edges, loops = _simplify(pairs, self.n)
        self._edges.flags.writeable = False
        repeats = len(pairs) - loops - len(self._edges)
        self._reading = replace(reading or Provenance(), records=len(pairs), loops=loops, repeats=repeats)
        if weights is not None:
            self._set_weights(pairs, weights)

    def __repr__(self) -> str:
        return f"<Graph with {counted(self.n, 'vertex', 'vertices')} and {counted(self.m, 'edge')}>"

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self._edges)

    @property
    def edges(self) -> Array:
        """Every edge once, as an (m, 2) array of 32-bit vertex numbers with the smaller end first."""
        return self._edges

    @property
    def weights(self) -> Array | None:
        """One number per row of `edges`, or None. They are int64 if all are whole, and otherwise float64."""
        return self._weights

    @property
    def names(self) -> Names:
        """The vertices' names, which are their numbers unless the input had its own."""
        return Counted(self.n) if self._names is None else self._names

    @property
    def reading(self) -> Provenance:
        """How the input became this graph."""
        return self._reading or Provenance()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was guessed or dropped on the way, as short phrases."""
        return self.reading.notes

    def part(self, start: int, stop: int) -> Callable[[], Array]:
        """A loader of `edges[start:stop]` that can be sent to a worker without the rest of the graph."""
        return partial(np.asarray, self.edges[start:stop])

    def weights_part(self, start: int, stop: int) -> Callable[[], Array]:
        """A loader of `weights[start:stop]` that can be sent to a worker without the rest of the graph."""
        if self.weights is None:
            raise InputError("The graph has no weights. Load it with weights=True.")
        return partial(np.asarray, self.weights[start:stop])

    def names_of(self, vertices: ArrayLike) -> list[Hashable]:
        """The input's own names for these vertex numbers. In a list, None stays None."""
        if isinstance(vertices, list | tuple) and any(vertex is None for vertex in vertices):
            names = iter(self.names_of([vertex for vertex in vertices if vertex is not None]))
            return [None if vertex is None else next(names) for vertex in vertices]
        return self.names.of(np.asarray(vertices, np.int64).reshape(-1))

    def numbers_of(self, names: Iterable[Hashable]) -> Array:
        """The numbers of the vertices with these names. A name may be given as its text."""
        text, names = (names if isinstance(names, str) else None), list(names)
        vertices = self.names.find(names)
        if (vertices == NONE).any():
            if text is not None:
                raise InputError(f"numbers_of takes a list of names, such as [{shown(text)}].")
            raise InputError(f"The graph has no vertex {shown(names[int(vertices.argmin())])}.")
        return vertices

    def to_networkx(self) -> Any:
        """A new `networkx.Graph` with the vertices' own names, and any weights as the attribute "weight"."""
        try:
            import networkx
        except ImportError:
            raise MpcsimError("to_networkx needs networkx. Install it: pip install networkx") from None
        graph = networkx.Graph()
        graph.add_nodes_from(self.names_of(np.arange(self.n)))
        tails, heads = self.names_of(self.edges[:, 0]), self.names_of(self.edges[:, 1])
        if self.weights is None:
            graph.add_edges_from(zip(tails, heads, strict=True))
        else:
            graph.add_weighted_edges_from(zip(tails, heads, self.weights.tolist(), strict=True))
        return graph

    def _set_weights(self, pairs: Array, weights: Any) -> None:
        def edge_at(row: int) -> str:
            return "The edge between " + " and ".join(map(shown, self.names_of(pairs[row])))

        self._weights, unequal = least_weights(pairs, as_weights(weights, len(pairs), edge_at))
        self._weights.flags.writeable = False
        if unequal:
            self.reading.remarks.append(f"{counted(unequal, 'edge')} with several weights: the least counts")


def _as_names(names: Any, n: int | None) -> Names:
    if not isinstance(names, Counted | Integers | Listed | TwoSides):
        values: Sequence[Hashable] = names.tolist() if isinstance(names, np.ndarray) else list(names)
        if len(set(values)) != len(values):
            raise InputError("Two vertices have the same name.")
        names = Listed(values)
    if n is not None and n != len(names):
        raise InputError(f"There are {len(names):,} names for {n:,} vertices.")
    table: Names = names
    return table


def _check_numbers(pairs: Array, n: int) -> None:
    if not isinstance(n, int | np.integer) or not 0 <= n <= MOST_VERTICES:
        raise InputError(f"The number of vertices must be from 0 to the limit of {MOST_VERTICES:,}, not {n}.")
    if pairs.dtype.kind == "O":
        raise InputError("With `n` or `names`, edges must be pairs of vertex numbers.")
    if len(pairs) and (int(pairs.min()) < 0 or int(pairs.max()) >= n):
        row = int(((pairs < 0) | (pairs >= n)).any(axis=1).argmax())
        raise InputError(f"Edge {row} is {pairs[row].tolist()}, but vertices are numbered 0 to {n - 1}.")


def _simplify(pairs: Array, n: int) -> tuple[Array, int]:
    """The distinct edges in rising order, and the number of loops."""
    if len(pairs) >= LARGE:
        from mpcsim.graphs.large_inputs import distinct_edges

        return distinct_edges(pairs, n)
    u, v = pairs[pairs[:, 0] != pairs[:, 1]].T.astype(np.int64)
    keys = np.sort(np.minimum(u, v) << 32 | np.maximum(u, v))
    keys = keys[np.diff(keys, prepend=NONE) != 0]
    return np.column_stack((keys >> 32, keys & 0xFFFFFFFF)).astype(np.int32), len(pairs) - len(u)
