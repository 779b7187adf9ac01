"""`run` and `run_block`, which run a user's program in the MPC model."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from mpcsim.arrays import Array
from mpcsim.engine.mail import Mail
from mpcsim.engine.placement import Placement
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table
from mpcsim.errors import InputError
from mpcsim.mpc.block import MpcBlock, run_blocks
from mpcsim.mpc.ledger import MpcLedger
from mpcsim.mpc.shares import Input, as_rows, as_table
from mpcsim.mpc.sizing import default_memory
from mpcsim.option_checks import whole_number
from mpcsim.programs.adapter import Adapter
from mpcsim.programs.blocks import joined, watched
from mpcsim.programs.faults import Misuse
from mpcsim.programs.held import held_bytes
from mpcsim.programs.processor import Processor
from mpcsim.programs.runs import Run, Settings, Trace, one_list

_MOST_MACHINES = 10**8

_Start: TypeAlias = Callable[[Callable[[], Any], Array, MpcBlock], Program[Any]]
"""Takes the loader of a block's rows, and each machine's first row among them."""


class Machine(Processor):
    """What an MPC program knows: `id`, `count`, `memory` in words, `round`, and its rows in `data`.

    `data` counts as memory until the program drops it, for instance with `del machine.data`.
    """

    __slots__ = ("count", "memory")

    def __init__(self, block: MpcBlock, id: int, seed: int, data: list[Any]) -> None:
        super().__init__(block, id, seed)
        self.count = block.count
        self.memory = block.memory
        self.data: Any = data


def run(
    program: Callable[[Machine], Program[Any]],
    data: Any,
    *,
    memory: int | None = None,
    alpha: float = 0.5,
    machines: int | None = None,
    seed: int = 0,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    max_rounds: int | None = None,
    trace: Trace = False,
) -> Run[MpcLedger]:
    """Run the generator `program` once on each machine. `data` is rows, or a graph, whose edges are the rows.

    `inbox = yield {machine: message}` is one round. In each, a machine may send, receive and keep `memory`
    words: by default max(4096, 16·n^alpha), for n rows or vertices. There are by default ⌈4·W/memory⌉
    `machines` for an input of W words. The run fails after `max_rounds`: by default 10,000 + 4·machines.

    >>> def total(machine):
    ...     inbox = yield {0: sum(machine.data)}
    ...     return sum(inbox.values())
    >>> done = run(total, range(100), memory=100)
    >>> done.outputs, done.ledger.rounds
    ([4950, 0, 0, 0], 1)
    """
    settings = Settings(program, shards, workers, address, max_rounds, trace)
    start = partial(_run_machines, program, whole_number("--seed", seed))
    return _run(start, as_rows(data, workers), memory, alpha, machines, settings, one_list)


def run_block(
    program: Callable[[MpcBlock, Table], Program[Any]],
    data: Any,
    *,
    memory: int | None = None,
    alpha: float = 0.5,
    machines: int | None = None,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    max_rounds: int | None = None,
    trace: Trace = False,
) -> Run[MpcLedger]:
    """Run the generator `program(block, table)` once on each shard. The keywords are those of `run`.

    The table has the block's rows of `data`: a dict of columns, a graph (columns "u" and "v") or one array
    ("value"). The arrays and tables that the blocks return are put end to end in `outputs`.

    >>> from mpcsim import sort
    >>> def in_order(block, table):
    ...     return (yield from sort(block, table, "value", bits=4))
    >>> run_block(in_order, [9, 2, 7, 2], machines=2, shards=2).outputs["value"].tolist()
    [2, 2, 7, 9]
    """
    settings = Settings(program, shards, workers, address, max_rounds, trace)
    return _run(
        partial(_run_block, program), as_table(data, workers), memory, alpha, machines, settings, joined
    )


def _run(
    start: _Start,
    data: Input,
    memory: int | None,
    alpha: float,
    machines: int | None,
    settings: Settings,
    join: Callable[[list[Any]], Any],
) -> Run[MpcLedger]:
    if not (isinstance(alpha, int | float) and 0 < alpha <= 1):
        raise InputError(f"--alpha must be above 0 and at most 1, not {alpha!r}.")
    words = default_memory(data.n, alpha) if memory is None else whole_number("--memory", memory, 1)
    count = data.default_machines(words) if machines is None else machines
    count = whole_number("--machines", count, 1, _MOST_MACHINES)

    def program_for(placement: Placement) -> Callable[[MpcBlock], Program[Any]]:
        bounds = data.bounds(count, placement.hosted)
        return partial(start, data.part(int(bounds[0]), int(bounds[-1])), bounds - bounds[0])

    return settings.run(
        count, lambda backend, *rest: run_blocks(program_for, backend, data.n, count, words, *rest), join
    )


def _run_block(
    program: Callable[[MpcBlock, Table], Any], load: Callable[[], Any], bounds: Array, block: MpcBlock
) -> Program[Any]:
    def start() -> Any:
        table = block.keep(np.repeat(block.ids, np.diff(bounds)), **load())
        block.check_memory()
        return program(block, table)

    return watched(block, start)


def _run_machines(
    program: Callable[[Machine], Any], seed: int, load: Callable[[], Any], bounds: Array, block: MpcBlock
) -> Program[list[Any]]:
    rows, shares = load(), enumerate(pairwise(bounds.tolist()), block.first)
    return _Machines(
        block, program, [Machine(block, id, seed, list(rows[a:b])) for id, (a, b) in shares]
    ).run()


class _Machines(Adapter[Machine]):
    def __init__(self, block: MpcBlock, program: Callable[[Machine], Any], machines: list[Machine]) -> None:
        super().__init__(block, program, machines)
        self._charged = np.zeros(len(machines), np.int64)
        self._charge(range(len(machines)), [held_bytes(machine) for machine in machines])
        block.check_memory()  # The input must fit, even if the program drops it at once.

    def _outbox(self, senders: Array, receivers: Array, messages: list[bytes]) -> Mail:
        return Mail.of_bytes(senders, receivers, messages)

    def _check_receivers(self, receivers: Iterable[int]) -> None:
        for receiver in receivers:
            if not 0 <= receiver < self._block.count:
                raise Misuse(f"wrote to machine {receiver:,}; there are 0 to {self._block.count - 1:,}.")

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
