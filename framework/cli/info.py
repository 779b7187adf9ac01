"""`mpcsim info`: what was read, and what was dropped or guessed."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from framework.cli.console import print_json, print_text, print_warning
from framework.cli.graph_options import GraphInput, takes_graph

if TYPE_CHECKING:
    from mpcsim.arrays import Array
    from mpcsim.graphs.graph import Graph


@takes_graph(weights=True)
def info(
    graph: GraphInput,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show what was read from GRAPH, and what was dropped or guessed."""
    loaded = graph.load()
    degrees = _degrees(loaded)
    for doubt in loaded.reading.doubts:
        print_warning(doubt)
    if as_json:
        counts = {"vertices": loaded.n, "edges": loaded.m, "notes": loaded.notes}
        report = {"graph": counts | asdict(loaded.reading), "degrees": degrees}
        print_json(report if loaded.weights is None else report | {"weights": _weights(loaded.weights)})
    else:
        print_text("\n".join(f"{label:<10}{value}" for label, value in _lines(loaded, degrees)))


def _degrees(graph: "Graph") -> dict[str, Any]:
    import numpy as np

    # A file may declare far more vertices than it has edges, so the isolated ones are only counted.
    positive = np.unique(graph.edges, return_counts=True)[1]
    isolated = graph.n - len(positive)
    return {
        "min": int(positive.min()) if graph.n and not isolated else 0,
        "mean": 2 * graph.m / max(graph.n, 1),
        "max": int(positive.max(initial=0)),
        "isolated": isolated,
    }


def _weights(weights: "Array") -> dict[str, Any]:
    least, greatest = (weights.min().item(), weights.max().item()) if len(weights) else (None, None)
    return {"min": least, "max": greatest, "whole": weights.dtype.kind == "i"}


def _lines(graph: "Graph", degrees: dict[str, Any]) -> list[tuple[str, str]]:
    reading = graph.reading
    lines = [
        ("vertices", f"{graph.n:,} ({degrees['isolated']:,} isolated)"),
        ("edges", f"{graph.m:,}"),
        ("degrees", "min {min:,}, mean {mean:,.2f}, max {max:,}".format(**degrees)),
    ]
    if graph.weights is not None and graph.m:
        weights = _weights(graph.weights)
        kind = "whole numbers" if weights["whole"] else "floating point"
        lines.append(("weights", f"min {weights['min']:,}, max {weights['max']:,} ({kind})"))
    if reading.format:
        lines.append(
            ("format", ", ".join(filter(None, (reading.format, reading.compression, reading.encoding))))
        )
    if reading.records is not None:
        lines.append(("pairs", f"{reading.records:,} read"))
        lines.append(("loops", f"{reading.loops:,} dropped"))
        lines.append(("repeats", f"{reading.repeats:,} merged (repeated or reversed edges)"))
    return lines + [("note", remark) for remark in reading.remarks]
