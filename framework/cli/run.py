"""`mpcsim run`: a user's own program, in any model."""

import json
import sys
import warnings
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from framework.cli.console import print_json, print_text, print_warning
from framework.cli.graph_options import GraphInput, takes_graph
from mpcsim.errors import InputError, ProgramError, RunWarning
from mpcsim.wording import as_power_of_n, counted, either

if TYPE_CHECKING:
    from mpcsim.graphs.graph import Graph

_SHOWN_OUTPUTS = 20
_SHOWN_CHARACTERS = 90
_PROCESSORS = {"congest": "node", "local": "node", "clique": "node", "mpc": "machine"}


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@takes_graph(weights=True)
def run(
    program: Annotated[str, typer.Argument(metavar="FILE.py:FUNCTION", help="A generator function.")],
    graph: GraphInput,
    model: Annotated[str, _option("NAME", "congest, local or clique: on each node. mpc: on each machine.")],
    param: Annotated[
        list[str] | None, _option("NAME=VALUE", "A keyword of the program. It may be repeated.")
    ] = None,
    inputs: Annotated[
        str | None,
        _option("FILE", "Each processor's input: lines of name and value, JSON, or an earlier run's --json."),
    ] = None,
    block: Annotated[bool, typer.Option("--block", help="The program is a block program.")] = False,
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
    from mpcsim.programs.outputs import jsonable
    from mpcsim.programs.typed_arguments import inputs_from, params_from, warnings_on_numbering
    from mpcsim.programs.user_code import load_function

    limits = _limits(
        model, bandwidth=bandwidth, control=control, memory=memory, alpha=alpha, machines=machines
    )
    check_writable([trace], [graph.source, program.rpartition(":")[0], *filter(None, [inputs])])
    arguments = {
        "params": params_from(param or []),
        "inputs": None if inputs is None else inputs_from(inputs),
    }
    simulator: Any = mpcsim if model == "mpc" else congest
    with redirect_stdout(sys.stderr if as_json else sys.stdout), warnings.catch_warnings():  # It may print.
        warnings.simplefilter("ignore", RunWarning)
        function = load_function(program)
        loaded = graph.load(workers)
        doubts = [*loaded.reading.doubts, *warnings_on_alpha(loaded.n, alpha)]
        doubts += warnings_on_numbering(arguments["inputs"], loaded)
        for warning in doubts:
            print_warning(warning)
        done = (simulator.run_block if block else simulator.run)(
            function,
            loaded,
            seed=seed,
            shards=shards,
            workers=workers,
            address=address,
            max_rounds=max_rounds,
            trace=trace,
            **arguments,
            **limits,
        )
        outputs = jsonable(done.outputs) if block else _as_json(done.outputs, _PROCESSORS[model])
    later = [warning for warning in done.warnings if warning not in doubts]
    for warning in later:
        print_warning(warning)
    ledger, names = asdict(done.ledger), _own_names(loaded)
    if as_json:
        counts = {"vertices": loaded.n, "edges": loaded.m, "notes": loaded.notes, "names": names}
        results = {"outputs": outputs, "ledger": ledger, "asleep": done.asleep, "warnings": doubts + later}
        print_json({"graph": counts, "model": model, "seed": seed, **results})
        return
    lines = _cost_lines(model, loaded, ledger) + _step_lines(ledger)
    is_per_processor = isinstance(outputs, list) and len(outputs) == ledger.get("machines", loaded.n)
    lines += _output_lines(model, outputs, names) if is_per_processor else [("output", _shortened(outputs))]
    print_text("\n".join(f"{label:<11} {value}" for label, value in lines))


def _limits(model: str, **options: Any) -> dict[str, Any]:
    if model not in _PROCESSORS:
        raise InputError(f"--model must be {either(_PROCESSORS)}, not {model!r}.")
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if (name in ("bandwidth", "control")) == (model == "mpc"):
            raise InputError(f"--{name} does not apply to --model {model}.")
    if given.keys() >= {"memory", "alpha"}:
        raise InputError("Give --memory or --alpha, not both: --alpha only sets the default memory.")
    return given if model == "mpc" else given | {"model": model}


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
    if model != "mpc":
        forms = {
            "messages": "{messages:,} ({bits:,} bits)",
            "peak": "{peak_edge_bits:,} bits on an edge" + ("" if model == "local" else ", of {bandwidth:,}"),
        }
    else:
        forms = {
            "messages": "{messages:,} ({words:,} words)",
            "machines": "{machines:,} of {memory_limit:,} words" + as_power_of_n(ledger["memory_exponent"]),
            "peak": "{peak_memory:,} words kept, {peak_sent:,} sent, {peak_received:,} received",
        }
    return lines + [(label, form.format(**ledger)) for label, form in forms.items()]


def _step_lines(ledger: dict[str, Any]) -> list[tuple[str, str]]:
    """For a program that names its steps, and for free checks, without which the rounds would mislead."""
    lines = [
        (
            "step",
            f"{_shortened(name)}: {counted(cost['rounds'], 'round')}, {counted(cost['messages'], 'message')}",
        )
        for name, cost in ledger["steps"].items()
        if list(ledger["steps"]) != ["program"]
    ]
    if checks := ledger.get("global_checks"):
        lines.append(("checks", f"{checks:,} free, so the rounds are a lower estimate; see --control"))
    return lines


def _shortened(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + " …"


def _output_lines(model: str, outputs: list[Any], names: list[Any] | None) -> list[tuple[str, str]]:
    lines = []
    for number, output in enumerate(outputs[:_SHOWN_OUTPUTS]):
        label = f"{_PROCESSORS[model]} {number}"
        if names and model != "mpc":
            label += f" ({json.dumps(names[number], ensure_ascii=False)})"
        lines.append((label, _shortened(output)))
    if len(outputs) > _SHOWN_OUTPUTS:
        lines.append(("…", f"and {len(outputs) - _SHOWN_OUTPUTS:,} more; --json prints all outputs"))
    return lines
