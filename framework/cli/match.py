"""`mpcsim match`: a (1+ε)-approximate maximum matching, its proof and its cost."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Annotated, Any

import typer

from framework.cli.console import print_json, print_text, print_warning
from framework.cli.graph_options import GraphInput, takes_graph


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@takes_graph
def match(
    graph: GraphInput,
    model: Annotated[str, _option("NAME", "mpc, congest, sequential, stream or induced.")] = "mpc",
    epsilon: Annotated[str, _option("E", "Up to 1, as 0.05 or 1/16. 0 is exact (sequential only).")] = "0.05",
    oracle: Annotated[
        str,
        _option(
            "NAME",
            "greedy, israeli-itai, filtering, throttled:c=8, or your own FILE.py:FUNCTION. "
            "With --model induced: lists or matrix.",
        ),
    ] = "greedy",
    oracle_ratio: Annotated[float | None, _option("C", "The c of your own oracle, 2 unless given.")] = None,
    stop: Annotated[
        str, _option("RULE", "certificate: as soon as 1+E is proven. schedule: as the paper does.")
    ] = "certificate",
    seed: Annotated[int, _option("N", "The seed of the oracle's randomness.")] = 0,
    memory: Annotated[int | None, _option("WORDS", "MPC: S. By default max(4096, 16·n^A).")] = None,
    alpha: Annotated[
        float | None, _option("A", "MPC: the default memory's exponent, 0.5 unless given.")
    ] = None,
    machines: Annotated[int | None, _option("M", "MPC: by default ⌈32·(n + m)/S⌉.")] = None,
    bandwidth: Annotated[
        int | None, _option("BITS", "CONGEST: B, per edge and round. By default max(64, 8·⌈log₂ n⌉).")
    ] = None,
    shards: Annotated[int, _option("K", "Shards in this process.")] = 1,
    workers: Annotated[int | None, _option("K", "Run on K Ray actors.")] = None,
    address: Annotated[
        str | None, _option("HOST:PORT", "Start the actors on this Ray cluster. auto: this machine's.")
    ] = None,
    retries: Annotated[int, _option("N", "How often to go on after the loss of a worker.")] = 3,
    checkpoint: Annotated[
        str | None, _option("DIR", "Save between phases; resume if DIR holds this run.")
    ] = None,
    initial: Annotated[str | None, _option("FILE", "The matching to start from, or none.")] = None,
    output: Annotated[str | None, _option("FILE", "Write the matching, one pair a line.")] = None,
    certificate: Annotated[str | None, _option("FILE", "Write the set A that proves the bound.")] = None,
    trace: Annotated[str | None, _option("FILE", "Write one JSON line a round.")] = None,
    plot: Annotated[
        str | None, _option("FILE", "Draw size, upper bound and load by round: .svg, .pdf or .png.")
    ] = None,
    structures: Annotated[
        str | None, _option("FILE", "Draw a small graph's structures after each pass-bundle.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Find a matching of GRAPH within 1+E of the maximum, prove that, and count what it cost."""
    options = {name: value for name, value in locals().items() if name not in ("graph", "as_json")}

    with _lasting():
        from framework.cli.progress import progress_display
        from framework.static.matching import match as find

    with redirect_stdout(sys.stderr), progress_display() as progress:  # A user's oracle may print.
        result = find(graph.source, progress=progress, **options, **graph.options)
    for warning in result.warnings:
        print_warning(warning)
    if as_json:
        print_json(result.as_dict())
    else:
        print_text(str(result))


@contextmanager
def _lasting() -> Iterator[None]:
    """Spare what is imported here the searches for garbage, which are much of a short run's time."""
    if "numba" in sys.modules:  # Not a fresh process: the caller's own objects must stay collectable.
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
