"""`run` and `run_block`, which run a user's program in the MPC model."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np

from mpcsim.arrays import Array
from mpcsim.engine.backend import Backend
from mpcsim.engine.launch import Finished
from mpcsim.engine.mail import Mail, row_bytes
from mpcsim.engine.placement import Placement
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table
from mpcsim.engine.tally import Figures
from mpcsim.errors import InputError, LimitError
from mpcsim.graphs.names import Counted
from mpcsim.mpc import machine_sort, machine_tree
from mpcsim.mpc.block import WORD, MpcBlock, run_blocks
from mpcsim.mpc.ledger import MpcLedger, mpc_ledger
from mpcsim.mpc.machine import Machine
from mpcsim.mpc.shares import Input, as_rows, as_table
from mpcsim.mpc.sizing import default_memory, warn_of_idle_machines, warnings_on_alpha
from mpcsim.option_checks import whole_number
from mpcsim.output import PathLike
from mpcsim.programs.adapter import Adapter, Ending
from mpcsim.programs.arguments import Inputs, hosted_inputs, inputs_by_id, with_params
from mpcsim.programs.blocks import watched
from mpcsim.programs.conditions import Conditions, ShardResult, Surroundings, under
from mpcsim.programs.held import held_bytes
from mpcsim.programs.letters import Letters
from mpcsim.programs.mistakes import is_within
from mpcsim.programs.recording.recorder import Gauges
from mpcsim.programs.recording.scope import Record
from mpcsim.programs.runs import Results, Run, Settings, Simulation, Trace, of_blocks, of_processors

_MOST_MACHINES = 10**8
_DEFAULT_ALPHA = 0.5

_Start: TypeAlias = Callable[[Callable[[], Any], Array, Inputs, Surroundings, MpcBlock], Program[Any]]
"""Takes the loader of a block's rows, each machine's first row among them, and the machines' inputs."""


def run(
    program: Callable[..., Program[Any]],
    data: Any,
    *,
    params: Mapping[str, Any] | None = None,
    inputs: Any = None,
    memory: int | None = None,
    alpha: float = _DEFAULT_ALPHA,
    machines: int | None = None,
    seed: int = 0,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    transport: str | None = None,
    max_rounds: int | None = None,
    trace: Trace = False,
    record: Record = False,
    loss: float = 0.0,
    crashes: Mapping[int, int] | None = None,
    replay: PathLike | bool | None = None,
) -> Run[MpcLedger]:
    """Run the generator `program` once on each machine. `data` is rows, or a graph, whose edges are the rows.

    `inbox = yield {machine: message}` is one round. In each, a machine may send, receive and keep `memory`
    words: by default max(4096, 16·n^alpha), for n rows or vertices. There are by default ⌈4·W/memory⌉
    `machines` for an input of W words. The run fails after `max_rounds`: by default 10,000 + 4·machines.

    `params` become the program's keywords. `inputs`, a sequence or a mapping by id, gives `machine.input`.

    `record=True` fills the run's `messages` and `state`, and an error's `run`. A dict narrows it, as in
    `{"processors": [0, 5], "rounds": range(10, 20), "megabytes": 200}`. Each message is lost with the
    probability `loss`, and `crashes={id: round}` stops machines for good. The `seed` decides what is lost.
    `replay="run.html"` writes a page that plays the run, and `replay=True` keeps it in the result alone.

    >>> def total(machine):
    ...     inbox = yield {0: sum(machine.data)}
    ...     return sum(inbox.values())
    >>> done = run(total, range(100), memory=100)
    >>> done.outputs, done.ledger.rounds
    ([4950, 0, 0, 0], 1)
    """
    settings = Settings(
        program, shards, workers, address, transport, max_rounds, trace, seed, record, loss, crashes, replay
    )
    start = partial(_run_machines, with_params(program, params, 1), settings.seed)
    join = partial(of_processors, "machine")
    return _run(start, as_rows(data, workers), inputs, memory, alpha, machines, settings, join)


def run_block(
    program: Callable[..., Program[Any]],
    data: Any,
    *,
    params: Mapping[str, Any] | None = None,
    inputs: Any = None,
    seed: int = 0,
    memory: int | None = None,
    alpha: float = _DEFAULT_ALPHA,
    machines: int | None = None,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    transport: str | None = None,
    max_rounds: int | None = None,
    trace: Trace = False,
    record: Record = False,
    loss: float = 0.0,
    crashes: Mapping[int, int] | None = None,
    replay: PathLike | bool | None = None,
) -> Run[MpcLedger]:
    """Run the generator `program(block, table)` once on each shard. The keywords are those of `run`.

    The table has the block's rows of `data`: a dict of columns, a graph (columns "u", "v" and any "weight")
    or one array ("value"). The arrays and tables that the blocks return are put end to end in `outputs`.

    >>> from mpcsim import sort
    >>> def in_order(block, table):
    ...     return (yield from sort(block, table, "value", bits=4))
    >>> run_block(in_order, [9, 2, 7, 2], machines=2, shards=2).outputs["value"].tolist()
    [2, 2, 7, 9]
    """
    settings = Settings(
        program, shards, workers, address, transport, max_rounds, trace, seed, record, loss, crashes, replay
    )
    start = partial(_run_block, with_params(program, params, 2), settings.seed)
    return _run(start, as_table(data, workers), inputs, memory, alpha, machines, settings, of_blocks)


def _run(
    start: _Start,
    data: Input,
    inputs: Any,
    memory: int | None,
    alpha: float,
    machines: int | None,
    settings: Settings,
    join: Callable[[list[Any]], Results],
) -> Run[MpcLedger]:
    if not (isinstance(alpha, int | float) and 0 < alpha <= 1):
        raise InputError(f"--alpha must be above 0 and at most 1, not {alpha!r}.")
    words = default_memory(data.n, alpha) if memory is None else whole_number("--memory", memory, 1)
    count = data.default_machines(words) if machines is None else machines
    count = whole_number("--machines", count, 1, _MOST_MACHINES)
    warn_of_idle_machines(None if machines is None else count, data.rows)
    by_id = inputs_by_id(inputs, Counted(count), "machine")

    def program_for(conditions: Conditions, placement: Placement) -> Callable[[MpcBlock], Program[Any]]:
        bounds = data.bounds(count, placement.hosted)
        rows = data.part(int(bounds[0]), int(bounds[-1]))
        program = partial(start, rows, bounds - bounds[0], hosted_inputs(by_id, placement.hosted))
        return partial(under, conditions, program)

    def start_on(
        backend: Backend, trace: bool, max_rounds: int, conditions: Conditions
    ) -> Finished[ShardResult, MpcLedger]:
        return run_blocks(partial(program_for, conditions), backend, data.n, count, words, trace, max_rounds)

    gauges = Gauges("words", _words_of, attrgetter("columns"), MpcBlock._words_kept)
    ledger_of = partial(mpc_ledger, machines=count, memory=words, n=data.n)
    has_own_alpha = memory is None and alpha != _DEFAULT_ALPHA
    return settings.run(
        Simulation(count, "machine", gauges, start_on, ledger_of),
        join,
        doubts=warnings_on_alpha(data.n, alpha) if has_own_alpha else (),
    )


def _words_of(outbox: Mail) -> Array | int:
    size = row_bytes(outbox.columns) if outbox.payload is None else outbox.sizes
    return np.maximum(1, -(-size // WORD))


def _run_block(
    program: Callable[[MpcBlock, Table], Any],
    seed: int,
    load: Callable[[], Any],
    bounds: Array,
    inputs: Inputs,
    surroundings: Surroundings,
    block: MpcBlock,
) -> Program[Any]:
    def start() -> Any:
        block.seed, block.inputs = seed, inputs
        if inputs is not None:
            block.charge(block.ids, np.array([held_bytes(value) for value in inputs], np.int64))
        table = block.keep(np.repeat(block.ids, np.diff(bounds)), **load())
        block.check_memory()
        return program(block, table)

    return watched(block, surroundings, start)


def _run_machines(
    program: Callable[[Machine], Any],
    seed: int,
    load: Callable[[], Any],
    bounds: Array,
    inputs: Inputs,
    surroundings: Surroundings,
    block: MpcBlock,
) -> Program[Ending]:
    block.seed = seed
    rows, shares = load(), enumerate(pairwise(bounds.tolist()), block.first)
    machines = [Machine(block, id, seed, list(rows[a:b])) for id, (a, b) in shares]
    return _Machines(block, surroundings, program, machines, inputs).run()


class _Machines(Adapter[Machine]):
    noun = "machine"

    def __init__(
        self,
        block: MpcBlock,
        surroundings: Surroundings,
        program: Callable[[Machine], Any],
        machines: list[Machine],
        inputs: Inputs,
    ) -> None:
        super().__init__(block, surroundings, program, machines, inputs)
        self._receivers = block.count
        self._charged = np.zeros(len(machines), np.int64)
        self._charge(range(len(machines)), [held_bytes(machine) for machine in machines])
        block.check_memory()  # The input must fit, even if the program drops it at once.

    def _outbox(self, letters: Letters) -> Mail:
        return Mail.of_bytes(*letters)

    def _weigh(self, senders: Array, sizes: Array) -> Figures:
        words = -(-sizes // WORD)
        by_sender = np.bincount(senders - self._block.first, words, minlength=1)
        return {"messages": len(words), "words": int(words.sum()), "peak_sent": int(by_sender.max())}

    def _explain(self, error: LimitError) -> None:
        if error.kind in ("sent", "received"):
            life = self.generators[error.processor - self._block.first]
            if is_within(life, machine_sort):
                error.advice = "Raise --memory or --machines. If one key has many rows, give `combine`."
            elif is_within(life, machine_tree):
                error.advice = "Give the primitive a smaller `fan_in`, or raise --memory."
        super()._explain(error)

    def _have_run(self, places: list[int]) -> None:
        generators, machines = self.generators, self.processors
        self._charge(
            places,
            [0 if generators[at] is None else held_bytes(generators[at], machines[at]) for at in places],
        )

    def _charge(self, places: Sequence[int], held: list[int]) -> None:
        at, sizes = np.array(places, np.int32), np.array(held, np.int64)
        self._block.charge(at + self._block.first, sizes - self._charged[at])
        self._charged[at] = sizes
