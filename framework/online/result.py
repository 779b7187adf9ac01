"""What `match_online` returns, and the text that `mpcsim online` prints."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from framework.online.matching import OnlineMatching
from framework.online.sides import Sides
from mpcsim.arrays import Array
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph
from mpcsim.output import PathLike
from mpcsim.wording import counted, table

_LABELS = {
    "total_path_length": "total path length",
    "longest_path": "longest path",
    "max_reassignments": "most reassignments of a column",
    "max_rank": "largest rank",
    "visits": "visits to columns",
    "edge_scans": "edges scanned",
}


@dataclass(frozen=True, repr=False)
class OnlineResult:
    """A graph's matching after its last row has arrived, and what it cost."""

    graph: Graph
    matching: OnlineMatching
    """The matching by row and column numbers. With weights, it is a matching of the unfolded graph."""
    _sides: Sides
    _settings: dict[str, Any]
    _seconds: dict[str, float]

    @property
    def size(self) -> int:
        """The number of matched edges. With weights, the weight of a heaviest matching."""
        return self.matching.size

    @property
    def edges(self) -> list[tuple[Hashable, Hashable]]:
        """The matching as (row, column) pairs, in the input's own names."""
        if self._settings["weighted"]:
            raise InputError("A weighted run finds the weight of a heaviest matching, but not its edges.")
        names = self.graph.names_of(self._pairs)
        return list(zip(names[::2], names[1::2], strict=True))

    @property
    def _pairs(self) -> Array:
        """The matching in the graph's vertex numbers."""
        rows, columns = self.matching.edges.T
        return np.column_stack((self._sides.rows[rows], self._sides.columns[columns]))

    def plot(self, path: PathLike) -> None:
        """Draw the path lengths and ranks as the matching grew, into a .png, .pdf or .svg file."""
        from framework.online.plot import plot_growth

        plot_growth(self.matching, path)

    def as_dict(self) -> dict[str, Any]:
        """Every field except the matching itself, as `mpcsim online --json` prints it."""
        graph = {"vertices": self.graph.n, "edges": self.graph.m, "notes": list(self.graph.notes)}
        return {
            "graph": graph | {"rows": len(self._sides.rows), "columns": len(self._sides.columns)},
            **self._settings,
            "size": self.size,
            "weight": self.size if self._settings["weighted"] else None,
            "guarantee": self.matching.guarantee,
            **self.matching.cost._asdict(),
            "bounds": self.matching.bounds,
            "seconds": dict(self._seconds),
        }

    def __repr__(self) -> str:
        return f"<OnlineResult of {self.matching.algorithm}: size={self.size}>"

    def __str__(self) -> str:
        fields = self.as_dict()
        bounds = fields["bounds"] or {}
        costs: list[tuple[str, ...]] = [("", "measured", "bound" if bounds else "")]
        costs += [
            (label, f"{fields[name]:,}", f"{bounds[name]:,}" if name in bounds else "")
            for name, label in _LABELS.items()
            if fields[name] is not None
        ]
        return "\n".join([*(f"{label:<11}{text}" for label, text in _summary(fields)), "", table(costs)])


def _summary(fields: dict[str, Any]) -> list[tuple[str, str]]:
    graph, guarantee = fields["graph"], fields["guarantee"]
    counts = ", ".join(counted(graph[f"{noun}s"], noun) for noun in ("row", "column", "edge"))
    how = [
        fields["algorithm"],
        f"ε = {fields['epsilon']:g}" if fields["epsilon"] else "",
        "offline in passes" if fields["offline"] else "",
        "rows in order" if fields["seed"] is None else f"rows shuffled by seed {fields['seed']}",
        f"then {counted(fields['removed'], 'column')} removed" if fields["removed"] else "",
        "dead columns pruned" if fields["prune"] else "",
    ]
    if guarantee is None:
        quality = "with no guarantee"
    else:
        quality = "the maximum" if guarantee == 1 else f"within a factor {guarantee:.6g} of the maximum"
    return [
        ("graph", counts + (f" ({'; '.join(graph['notes'])})" if graph["notes"] else "")),
        ("algorithm", ", ".join(filter(None, how))),
        ("weight" if fields["weighted"] else "size", f"{fields['size']:,}, {quality}"),
        ("time", "{solve:.2f} s to solve, {read:.2f} s to read".format(**fields["seconds"])),
    ]
