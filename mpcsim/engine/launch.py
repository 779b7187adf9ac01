"""Starts one block per shard on a back end, and collects what they leave."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from mpcsim.engine.backend import Backend, InProcess, Progress, ShardRun, ignore_progress
from mpcsim.engine.block import Block, Watcher
from mpcsim.engine.placement import Placement
from mpcsim.engine.program import Program
from mpcsim.engine.ray.cluster import check_address
from mpcsim.engine.tally import LastTally, Tally, combined, trace_before_fault
from mpcsim.errors import InputError, MpcsimError

T = TypeVar("T")
B = TypeVar("B", bound=Block)
L = TypeVar("L")

_MANY_SHARDS = 1000

Saver: TypeAlias = Callable[[list[Any], Tally], None]
"""Gets the states that all shards saved at one barrier, and their counts together."""


class Finished(NamedTuple, Generic[T, L]):
    """A block program's run."""

    results: list[T]
    """What the program returned on each shard that hosts a processor."""
    ledger: L
    trace: list[dict[str, Any]]


@contextmanager
def backend_for(
    shards: int = 1, workers: int | None = None, address: str | None = None, transport: str | None = None
) -> Iterator[Backend]:
    """`shards` shards in this process, or one on each of `workers` Ray actors of the cluster at `address`."""
    check_address(address, workers)
    if workers is None:
        if shards > _MANY_SHARDS:
            warn_of_slowness(f"--shards {shards}", "every shard hears from every other in each round")
        yield InProcess(shards)
    elif shards != 1:
        raise InputError("Give --shards or --workers, not both: each worker is one shard.")
    else:
        from mpcsim.engine.ray.actors import on_ray

        with on_ray(workers, address, transport) as backend:
            yield backend


def warn_of_slowness(option: str, reason: str) -> None:
    """Before the run, since nobody may wait for its end."""
    warnings.warn(f"With {option}, this run will be slow: {reason}.", RuntimeWarning, stacklevel=2)


def launch(
    backend: Backend,
    processors: int,
    make_block: Callable[[Placement], B],
    program_for: Callable[[Placement], Callable[[B], Program[T]]],
    progress: Progress = ignore_progress,
    save: Saver | None = None,
    watch: Watcher | None = None,
) -> tuple[list[T], list[Tally]]:
    """`program_for` runs here, and binds a shard's share of the input to the program. The rest runs there."""
    placements = [Placement(processors, backend.shards, shard) for shard in range(backend.shards)]
    is_alone = backend.shards == 1 and backend.transport is None
    jobs = [
        partial(_shard_run, make_block, placement, program_for(placement), is_alone, watch)
        for placement in placements
    ]
    saved: list[deque[Any]] = [deque() for placement in placements if placement.busy]
    last: dict[int, LastTally] = {}

    def receive(shard: int, report: Any) -> None:
        if isinstance(report, LastTally):
            last[shard] = report
            return
        saved[shard].append(report)
        if save is not None and all(saved):
            states, tallies = zip(*(reports.popleft() for reports in saved), strict=True)
            save(list(states), combined(list(tallies)))

    try:
        outcomes = backend.run(jobs, progress, receive)[: len(saved)]
    except MpcsimError as error:
        if len(last) == len(saved):
            error.trace = trace_before_fault([last[shard].tally for shard in sorted(last)])
            error._logs = [last[shard].log for shard in sorted(last)]
        raise
    return [result for result, _ in outcomes], [tally for _, tally in outcomes]


def _shard_run(
    make_block: Callable[[Placement], B],
    placement: Placement,
    program: Callable[[B], Program[T]],
    is_alone: bool,
    watch: Watcher | None,
    progress: Progress,
) -> ShardRun[tuple[Any, Tally]]:
    block = make_block(placement)
    block.progress, block.is_alone = progress, is_alone
    result = yield from block.live(partial(program, block), watch)
    return result, block.tally
