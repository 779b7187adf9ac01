"""The options that every run of a user's program has, and what such a run gives back."""

import gc
import os
import pickle
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from mpcsim.engine.backend import Backend
from mpcsim.engine.launch import Finished, backend_for
from mpcsim.engine.ray.transport import Transport
from mpcsim.errors import InputError, ProgramError, RunWarning
from mpcsim.graphs.names import Names
from mpcsim.option_checks import whole_number
from mpcsim.output import Deliveries, PathLike, check_writable, traced_if_it_fails, write_trace
from mpcsim.programs.adapter import Ending
from mpcsim.programs.blocks import joined
from mpcsim.programs.mistakes import some_of

L = TypeVar("L")

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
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

    @cached_property
    def by_name(self) -> dict[Hashable, Any]:
        """Each node's output, under the name that the input gave its vertex."""
        if self._names is None:
            raise InputError("Machines have no names. Their outputs are in `outputs`.")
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


def default_max_rounds(processors: int) -> int:
    """Enough for a few trips along a path through all processors."""
    return 10_000 + 4 * processors


@dataclass(frozen=True)
class Settings:
    """Where a program runs, for how long, and whether it is traced."""

    program: Callable[..., Any]
    shards: int
    workers: int | None
    address: str | None
    transport: str | None
    max_rounds: int | None
    trace: Trace

    def __post_init__(self) -> None:
        if not callable(self.program):
            raise InputError(
                f"The program must be a function, not of type {type(self.program).__name__}. "
                "Pass it first, and do not call it."
            )
        for name, least in (("shards", 1), ("workers", 1), ("max_rounds", 0)):
            if (value := getattr(self, name)) is not None or name == "shards":
                object.__setattr__(self, name, whole_number("--" + name.replace("_", "-"), value, least))
        if self.transport is not None:
            Transport.parse(self.transport)
        check_writable([self._trace_file])

    def run(
        self,
        processors: int,
        start: Callable[[Backend, bool, int], Finished[Any, L]],
        join: Callable[[list[Any]], Results],
        names: Names | None = None,
        doubts: Sequence[str] = (),
    ) -> Run[L]:
        """`start` takes the back end, whether to trace, and the round limit. `join` takes its results.

        `doubts` are warnings about the input.
        """
        max_rounds = default_max_rounds(processors) if self.max_rounds is None else int(self.max_rounds)
        with (
            traced_if_it_fails(self._trace_file),
            backend_for(self.shards, self.workers, self.address, self.transport) as backend,
            _collecting_rarely(),
        ):
            try:
                finished = start(backend, bool(self.trace), max_rounds)
            except (TypeError, pickle.PicklingError) as error:
                if self.workers is None or "pickle" not in str(error):
                    raise
                raise ProgramError(f"An output cannot be fetched from its worker: {error}.") from error
        outputs, asleep, remarks = join(finished.results)
        if self.transport is not None and self.workers is None:
            remarks = [*remarks, "--transport does not apply to a run without --workers."]
        warned = (*doubts, *remarks)
        run = Run(outputs, finished.ledger, finished.trace, list(asleep), warned, names, backend.transport)
        deliveries = Deliveries()
        if self._trace_file is not None:
            with deliveries.attempt():
                write_trace(self._trace_file, run.trace)
        for warning in run.warnings:
            warnings.warn(warning, RunWarning, stacklevel=_DEPTH_OF_CALLER)
        return deliveries.finish(run)

    @property
    def _trace_file(self) -> PathLike | None:
        return self.trace if isinstance(self.trace, str | os.PathLike) else None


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
