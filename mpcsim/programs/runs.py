"""The options that every run of a user's program has, and what such a run gives back."""

import gc
import json
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, TypeVar

from mpcsim.engine.backend import Backend
from mpcsim.engine.launch import Finished, backend_for
from mpcsim.errors import InputError, ProgramError
from mpcsim.option_checks import whole_number
from mpcsim.output import PathLike, check_writable, write_whole

L = TypeVar("L")

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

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
    max_rounds: int | None
    trace: Trace

    def __post_init__(self) -> None:
        if not callable(self.program):
            raise InputError(
                f"The program must be a function, not of type {type(self.program).__name__}. "
                "Pass it first, and do not call it."
            )
        whole_number("--shards", self.shards, 1)
        if self.workers is not None:
            whole_number("--workers", self.workers, 1)
        if self.max_rounds is not None:
            whole_number("--max-rounds", self.max_rounds, 0)
        check_writable([self._trace_file])

    def run(
        self,
        processors: int,
        start: Callable[[Backend, bool, int], Finished[Any, L]],
        join: Callable[[list[Any]], Any],
    ) -> Run[L]:
        """`start` takes the back end, whether to trace, and the round limit. `join` takes its results."""
        max_rounds = default_max_rounds(processors) if self.max_rounds is None else int(self.max_rounds)
        with backend_for(self.shards, self.workers, self.address) as backend, _collecting_rarely():
            try:
                finished = start(backend, bool(self.trace), max_rounds)
            except (TypeError, pickle.PicklingError) as error:
                if self.workers is None or "pickle" not in str(error):
                    raise
                raise ProgramError(f"An output cannot be fetched from its worker: {error}.") from error
        run = Run(join(finished.results), finished.ledger, finished.trace)
        if self._trace_file is not None:
            with write_whole(self._trace_file) as file:
                file.writelines(json.dumps(record) + "\n" for record in run.trace)
        return run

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


def one_list(outputs: list[list[Any]]) -> list[Any]:
    """The outputs of all blocks' processors."""
    return [output for block in outputs for output in block]
