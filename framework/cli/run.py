"""`mpcsim run`: a user's own per-processor program, in either model."""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from framework.cli.console import print_json, print_text, print_warning
from framework.cli.graph_options import GraphInput, takes_graph
from mpcsim.errors import InputError, ProgramError
from mpcsim.wording import as_power_of_n, counted

if TYPE_CHECKING:
    from mpcsim.graphs.graph import Graph

_SHOWN_OUTPUTS = 20
_SHOWN_CHARACTERS = 90
_PROCESSORS = {"congest": "node", "mpc": "machine"}


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@takes_graph(weights=True)
def run(
    program: Annotated[str, typer.Argument(metavar="FILE.py:FUNCTION", help="A generator function.")],
    graph: GraphInput,
    model: Annotated[str, _option("congest|mpc", "Run it on each node, or on each machine.")],
    seed: Annotated[int, _option("N", "The seed of the processors' randomness.")] = 0,
    bandwidth: Annotated[
        int | None, _option("BITS", "CONGEST: bits per edge and round. By default max(64, 8·⌈log₂ n⌉).")
    ] = None,
    control: Annotated[
        str | None, _option("free|paid", "CONGEST: whether global checks take rounds. By default free.")
    ] = None,
    memory: Annotated[
        int | None, _option("WORDS", "MPC: S, the words per machine. By default max(4096, 16·n^A).")
    ] = None,
    alpha: Annotated[
        float | None, _option("A", "MPC: the default memory's exponent, 0.5 unless given.")
    ] = None,
    machines: Annotated[
        int | None, _option("M", "MPC: the number of machines. By default ⌈8·m/S⌉, for m edges.")
    ] = None,
    shards: Annotated[int, _option("K", "Split the processors into K shards in this process.")] = 1,
    workers: Annotated[int | None, _option("K", "Run on K Ray actors.")] = None,
    address: Annotated[
        str | None,
        _option("HOST:PORT", "The Ray cluster for the actors, or auto for this machine's cluster."),
    ] = None,
    max_rounds: Annotated[
        int | None, _option("N", "Fail after N rounds. By default 10,000 plus 4 per processor.")
    ] = None,
    trace: Annotated[str | None, _option("FILE", "Write one JSON line per round.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Run your own program on GRAPH, and count its rounds. In MPC, the edges are the input's rows."""
    import congest
    import mpcsim
    from mpcsim.mpc.sizing import warnings_on_alpha
    from mpcsim.output import check_writable
    from mpcsim.programs.user_code import load_function

    limits = _limits(
        model, bandwidth=bandwidth, control=control, memory=memory, alpha=alpha, machines=machines
    )
    check_writable([trace], [graph.source, program.rpartition(":")[0]])
    with redirect_stdout(sys.stderr if as_json else sys.stdout):  # The program may print.
        function = load_function(program)
        loaded = graph.load(workers)
        for warning in (*loaded.reading.doubts, *warnings_on_alpha(loaded.n, alpha)):
            print_warning(warning)
        done = (congest.run if model == "congest" else mpcsim.run)(
            function,
            loaded,
            seed=seed,
            shards=shards,
            workers=workers,
            address=address,
            max_rounds=max_rounds,
            trace=trace,
            **limits,
        )
        outputs = _as_json(done.outputs, _PROCESSORS[model])
    ledger, names = asdict(done.ledger), _own_names(loaded)
    if as_json:
        counts = {"vertices": loaded.n, "edges": loaded.m, "notes": loaded.notes, "names": names}
        print_json({"graph": counts, "model": model, "seed": seed, "outputs": outputs, "ledger": ledger})
    else:
        lines = _cost_lines(model, loaded, ledger) + _output_lines(model, outputs, names)
        print_text("\n".join(f"{label:<11} {value}" for label, value in lines))


def _limits(model: str, **options: Any) -> dict[str, Any]:
    if model not in _PROCESSORS:
        raise InputError(f"--model must be congest or mpc, not {model!r}.")
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if (name in ("bandwidth", "control")) != (model == "congest"):
            raise InputError(f"--{name} does not apply to --model {model}.")
    if given.keys() >= {"memory", "alpha"}:
        raise InputError("Give --memory or --alpha, not both: --alpha only sets the default memory.")
    return given


def _as_json(outputs: list[Any], processor: str) -> list[Any]:
    from mpcsim.programs.outputs import jsonable

    converted: list[Any] = []
    for output in outputs:
        try:
            converted.append(jsonable(output))
            json.dumps(converted[-1])
        except Exception as error:  # A list that holds itself, a huge integer, a `__str__` that fails.
            what = f"{type(error).__name__}: {error}"
            number = next(number for number, other in enumerate(outputs) if other is output)
            raise ProgramError(f"The output of {processor} {number:,} cannot be written: {what}") from error
    return converted


def _own_names(graph: "Graph") -> list[Any] | None:
    """The input's name for each vertex number, if they differ."""
    names = graph.names_of(range(graph.n))
    return None if names == list(range(graph.n)) else names


def _cost_lines(model: str, graph: "Graph", ledger: dict[str, Any]) -> list[tuple[str, str]]:
    lines = [
        ("graph", f"{counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'edge')}"),
        ("rounds", f"{ledger['rounds']:,}"),
    ]
    if model == "congest":
        forms = {
            "messages": "{messages:,} ({bits:,} bits)",
            "peak": "{peak_edge_bits:,} bits on an edge, of {bandwidth:,}",
        }
    else:
        forms = {
            "messages": "{messages:,} ({words:,} words)",
            "machines": "{machines:,} of {memory_limit:,} words" + as_power_of_n(ledger["memory_exponent"]),
            "peak": "{peak_memory:,} words kept, {peak_sent:,} sent, {peak_received:,} received",
        }
    return lines + [(label, form.format(**ledger)) for label, form in forms.items()]


def _output_lines(model: str, outputs: list[Any], names: list[Any] | None) -> list[tuple[str, str]]:
    lines = []
    for number, output in enumerate(outputs[:_SHOWN_OUTPUTS]):
        label = f"{_PROCESSORS[model]} {number}"
        if names and model == "congest":
            label += f" ({json.dumps(names[number], ensure_ascii=False)})"
        text = json.dumps(output, ensure_ascii=False)
        lines.append((label, text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + " …"))
    if len(outputs) > _SHOWN_OUTPUTS:
        lines.append(("…", f"and {len(outputs) - _SHOWN_OUTPUTS:,} more; --json prints all outputs"))
    return lines
