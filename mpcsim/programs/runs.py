"""The options that every run of a user's program has, and what such a run gives back."""

import gc
import os
import pickle
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from mpcsim.engine.backend import Backend
from mpcsim.engine.launch import Finished, backend_for
from mpcsim.engine.ray.transport import Transport
from mpcsim.engine.tally import Tally
from mpcsim.errors import InputError, MpcsimError, ProgramError, RunWarning
from mpcsim.graphs.graph import Graph
from mpcsim.graphs.names import Names
from mpcsim.option_checks import whole_number
from mpcsim.output import Deliveries, PathLike, check_writable, traced_if_it_fails, write_trace
from mpcsim.programs.adapter import Ending
from mpcsim.programs.blocks import joined
from mpcsim.programs.conditions import Conditions, ShardResult
from mpcsim.programs.mistakes import some_of
from mpcsim.programs.recording.recorder import Gauges
from mpcsim.programs.recording.recording import Recording
from mpcsim.programs.recording.scope import Record, scope_of
from mpcsim.programs.replaying.request import Subject, replay_of
from mpcsim.programs.seeded_faults import SeededFaults, checked_crashes, checked_loss
from mpcsim.replay.page import Replay, deliver, deliver_with, file_of

L = TypeVar("L")

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_BYTES_WORTH_KEEPING = 2**23
_DEPTH_OF_CALLER = 4
"""Between `Settings.run` and the user's code lie a model's `_run` and its `run`."""

Trace: TypeAlias = bool | PathLike | None
"""True keeps a record of each round. A file's name also writes them there, one JSON line each."""


@dataclass(frozen=True)
class Run(Generic[L]):
    """What a program returned, and what it cost."""

    outputs: Any = field(repr=False)
    """A list with one entry per processor or, from a block program, the blocks' results joined."""
    ledger: L
    trace: list[dict[str, Any]] = field(repr=False)
    """One record per round, if the run was traced."""
    asleep: list[int] = field(default_factory=list, repr=False)
    """The ids of the processors that still waited for mail when the run ended."""
    warnings: tuple[str, ...] = field(default=(), repr=False)
    """Each was also issued as a `RunWarning`."""
    _names: Names | None = field(default=None, repr=False, compare=False)
    transport: str | None = field(default=None, repr=False, compare=False)
    """How mail travelled between the workers: "ray" or "direct". None without workers."""
    crashed: list[int] = field(default_factory=list, repr=False)
    """The ids of the processors that crashed before they had returned."""
    _recording: Recording | None = field(default=None, repr=False, compare=False)
    replay: Replay | None = field(default=None, repr=False, compare=False)
    """The page that plays the run, if one was asked for. A notebook shows it inline."""

    def _repr_html_(self) -> str | None:
        return None if self.replay is None else self.replay._repr_html_()

    def messages(self, round: int, *, lost: bool | None = None) -> list[tuple[int, int, Any]]:
        """(sender, receiver, message) for each message that was sent in a round of a recorded run.

        Rounds count from 1. `lost=True` gives only those that did not arrive, and `lost=False` the others.
        """
        letters = self._recorded().letters(whole_number("The round", round, 1))
        return [letter[:3] for letter in letters if lost is None or letter.lost == lost]

    def state(self, id: int, round: int) -> dict[str, Any]:
        """A processor's local variables at the `yield` that follows a round of a recorded run.

        Round 0 gives those at its first `yield`. One that has ended keeps the variables that it ended with.
        """
        return self._recorded().state(id, round).variables

    def _recorded(self) -> Recording:
        if self._recording is None:
            raise InputError("This run was not recorded. Run it with record=True.")
        return self._recording

    @cached_property
    def by_name(self) -> dict[Hashable, Any]:
        """Each node's output, under the name that the input gave its vertex."""
        if self._names is None:
            raise InputError("Machines have no names. Their outputs are in `outputs`.")
        if self._recording is not None and self._recording.failure is not None:
            raise InputError("A run that failed has no outputs. Its `state` has each node's variables.")
        outputs = self.outputs.tolist() if isinstance(self.outputs, np.ndarray) else self.outputs
        if not isinstance(outputs, list) or len(outputs) != len(self._names):
            raise InputError(
                "`by_name` needs one output per node, and this block program returned otherwise."
            )
        return dict(zip(self._names.of(np.arange(len(outputs))), outputs, strict=True))


class Results(NamedTuple):
    """What all blocks returned, put together."""

    outputs: Any
    asleep: Sequence[int] = ()
    warnings: Sequence[str] = ()


class Simulation(NamedTuple, Generic[L]):
    """A model's part in a run."""

    processors: int
    noun: str
    """What a processor is called: "node" or "machine"."""
    gauges: Gauges
    start: Callable[[Backend, bool, int, Conditions], Finished[ShardResult, L]]
    """Takes the back end, whether to trace, and the round limit."""
    ledger_of: Callable[[list[Tally]], L]
    model: str = "mpc"
    graph: Graph | None = None
    """That of a graph model."""


def default_max_rounds(processors: int) -> int:
    """Enough for a few trips along a path through all processors."""
    return 10_000 + 4 * processors


@dataclass(frozen=True)
class Settings:
    """Where a program runs, for how long, under which faults, and whether it is traced or recorded."""

    program: Callable[..., Any]
    shards: int
    workers: int | None
    address: str | None
    transport: str | None
    max_rounds: int | None
    trace: Trace
    seed: int
    record: Record
    loss: float
    crashes: Any
    replay: PathLike | bool | None

    def __post_init__(self) -> None:
        if not callable(self.program):
            raise InputError(
                f"The program must be a function, not of type {type(self.program).__name__}. "
                "Pass it first, and do not call it."
            )
        for name, least in (("shards", 1), ("workers", 1), ("max_rounds", 0)):
            if (value := getattr(self, name)) is not None or name == "shards":
                object.__setattr__(self, name, whole_number("--" + name.replace("_", "-"), value, least))
        object.__setattr__(self, "seed", whole_number("--seed", self.seed))
        object.__setattr__(self, "loss", checked_loss(self.loss))
        if self.transport is not None:
            Transport.parse(self.transport)
        check_writable([self._trace_file, file_of(self.replay)])

    def run(
        self,
        simulation: Simulation[L],
        join: Callable[[list[Any]], Results],
        names: Names | None = None,
        doubts: Sequence[str] = (),
    ) -> Run[L]:
        """`join` takes what the blocks return. `doubts` are warnings about the input."""
        conditions = self._conditions(simulation)
        _keep_freed_memory()
        with (
            traced_if_it_fails(self._trace_file),
            backend_for(self.shards, self.workers, self.address, self.transport) as backend,
            _collecting_rarely(),
        ):
            try:
                finished = self._simulate(simulation, backend, conditions)
            except MpcsimError as error:
                error.run = self._run_so_far(error, simulation, conditions, names, backend.transport)
                if error.run is not None:
                    error.run = self._with_replay(error.run, simulation, error)
                    deliver_with(error, error.run.replay, file_of(self.replay))
                error.trace, error._logs = error.trace if self.trace else None, ()
                raise
        shards = finished.results
        outputs, asleep, remarks = join([shard.returned for shard in shards])
        if self.transport is not None and self.workers is None:
            remarks = [*remarks, "--transport does not apply to a run without --workers."]
        recording = _recording([shard.log for shard in shards], conditions, finished.trace, None)
        run = Run(
            outputs,
            _with_lost(finished.ledger, sum(shard.lost for shard in shards)),
            finished.trace if self.trace else [],
            list(asleep),
            (*doubts, *remarks, *(recording.warnings if recording else ())),
            names,
            backend.transport,
            [id for shard in shards for id in shard.crashed],
            recording,
        )
        run, deliveries = self._with_replay(run, simulation, None), Deliveries()
        deliver(run.replay, file_of(self.replay), deliveries)
        if self._trace_file is not None:
            with deliveries.attempt():
                write_trace(self._trace_file, run.trace)
        for warning in run.warnings:
            warnings.warn(warning, RunWarning, stacklevel=_DEPTH_OF_CALLER)
        return deliveries.finish(run)

    def _conditions(self, simulation: Simulation[L]) -> Conditions:
        crashes = checked_crashes(self.crashes, simulation.processors, simulation.noun)
        faults = SeededFaults(self.seed, self.loss, crashes) if self.loss or crashes else None
        scope = scope_of(self.record, simulation.processors)
        if scope is None and self.replay:
            scope = scope_of(self._subject(simulation).record, simulation.processors)
        return Conditions(faults, scope, simulation.gauges)

    def _subject(self, simulation: Simulation[L]) -> Subject:
        model, processors, graph = simulation.model, simulation.processors, simulation.graph
        return Subject(self.program, model, processors, graph, self.seed, self.loss)

    def _with_replay(self, run: Run[L], simulation: Simulation[L], error: MpcsimError | None) -> Run[L]:
        if not self.replay or run._recording is None:
            return run
        subject = self._subject(simulation)
        page, remarks = replay_of(subject, run._recording, run.ledger, run.outputs, error)
        recording = run._recording if self.record or subject.obstacle is None else None
        return replace(run, replay=page, warnings=(*run.warnings, *remarks), _recording=recording)

    def _simulate(
        self, simulation: Simulation[L], backend: Backend, conditions: Conditions
    ) -> Finished[ShardResult, L]:
        max_rounds = default_max_rounds(simulation.processors) if self.max_rounds is None else self.max_rounds
        is_traced = bool(self.trace) or conditions.scope is not None
        try:
            return simulation.start(backend, is_traced, max_rounds, conditions)
        except (TypeError, pickle.PicklingError) as error:
            if self.workers is None or "pickle" not in str(error):
                raise
            raise ProgramError(f"An output cannot be fetched from its worker: {error}.") from error

    def _run_so_far(
        self,
        error: MpcsimError,
        simulation: Simulation[L],
        conditions: Conditions,
        names: Names | None,
        transport: str | None,
    ) -> Run[L] | None:
        """It has no outputs, and its ledger counts the rounds that were over."""
        logs, trace = error._logs, error.trace or []
        recording = _recording(logs, conditions, trace, error)
        if recording is None:
            return None
        ledger = _with_lost(simulation.ledger_of([log.tally for log in logs]), sum(log.lost for log in logs))
        return Run(
            None,
            ledger,
            trace if self.trace else [],
            warnings=tuple(recording.warnings),
            _names=names,
            transport=transport,
            crashed=[id for log in logs for id in log.crashed],
            _recording=recording,
        )

    @property
    def _trace_file(self) -> PathLike | None:
        return self.trace if isinstance(self.trace, str | os.PathLike) else None


def _recording(
    logs: Sequence[Any], conditions: Conditions, trace: list[dict[str, Any]], error: MpcsimError | None
) -> Recording | None:
    faults, scope, gauges = conditions
    if scope is None or not logs or None in logs:
        return None
    return Recording(logs, scope, gauges.unit, trace, faults.crashes if faults else {}, error)


def _with_lost(ledger: Any, lost: int) -> Any:
    return replace(ledger, lost=lost)


@cache
def _keep_freed_memory() -> None:
    """Once it has freed so large a block, glibc keeps smaller ones for reuse.

    Otherwise it returns each round's arrays to the system, and the page faults take a third of a short run.
    """
    np.empty(_BYTES_WORTH_KEEPING, np.uint8)


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Suspended programs are many long-lived objects. Searching them for garbage can double the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], _OBJECTS_BETWEEN_COLLECTIONS))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def of_blocks(results: list[Any]) -> Results:
    return Results(joined(results))


def of_processors(noun: str, endings: list[Ending]) -> Results:
    """`noun` is "node" or "machine"."""
    outputs = [output for ending in endings for output in ending.outputs]
    asleep = [id for ending in endings for id in ending.asleep]
    silent = [id for ending in endings for id in ending.without_output]
    if not silent:
        return Results(outputs, asleep)
    line = next(ending.line for ending in endings if ending.without_output)
    warning = (
        f"{some_of(noun, silent).capitalize()} ended asleep without an output, and so gave None. "
        f"To give one, set `{noun}.output` before waiting.\nThe first sleeps at {line}"
    )
    return Results(outputs, asleep, [warning])
