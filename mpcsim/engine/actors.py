"""The Ray back end: one actor a shard. The driver hands out jobs and collects outcomes, but no mail."""

import math
import os
import pickle
import secrets
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from statistics import fmean
from typing import Any, TypeVar

from mpcsim.engine.backend import Backend, Job, Progress, Receiver, Times
from mpcsim.engine.pickling import dumps
from mpcsim.engine.private_ray import ray_running, require_ray
from mpcsim.engine.shard_host import CutOff, Figures, Outcome, Raised, Report, Returned, ShardHost
from mpcsim.errors import ClusterError, InputError, ProgramError, WorkerLostError

T = TypeVar("T")

START_SECONDS = 120
STRAGGLER_SECONDS = 10
"""How long a failed run waits for shards that are still computing, in case an earlier one fails too."""
_POLL_SECONDS = 0.2


class RemoteTraceback(Exception):
    """The `__cause__` of an exception raised in an actor: where it happened there."""


@contextmanager
def on_ray(workers: int, address: str | None = None) -> Iterator[Backend]:
    """Yield a back end of `workers` Ray actors, which are up when the block begins and end with it."""
    if workers < 1:
        raise InputError(f"The number of workers must be at least 1, not {workers}.")
    with ray_running(workers, address):
        backend = _Actors(workers)
        try:
            with _ray_failures_reported():
                backend.start()
            yield backend
        finally:
            backend.close()


class _Actors:
    def __init__(self, shards: int) -> None:
        self.shards = shards
        self.times: Times | None = None
        self._actors: list[Any] = []
        self._closed = False

    def start(self) -> None:
        import ray

        require_ray()
        # The shards advance in step, so none may wait for a CPU that another one holds.
        host: Any = ray.remote(num_cpus=0)(ShardHost)
        self._actors = [host.remote(shard, self.shards) for shard in range(self.shards)]
        _gather([actor.ready.remote() for actor in self._actors], START_SECONDS)

    def close(self) -> None:
        self._closed = True
        self._end_actors()

    def run(self, jobs: Sequence[Job[T]], progress: Progress, receive: Receiver | None = None) -> list[T]:
        assert len(jobs) == self.shards, "there must be one job a shard"
        if self._closed:
            raise ClusterError("These workers have ended. Use them inside their `with` block.")
        outcomes: dict[int, Outcome] = {}
        try:
            with _ray_failures_reported():
                if not self._actors:
                    self.start()
                outcomes = _follow(self._launch(jobs), progress, receive)
        finally:
            if len(outcomes) < self.shards:
                self._end_actors()  # Some are in the middle of a job, and nothing else stops them.
        results = _results([outcomes[shard] for shard in sorted(outcomes)])
        times = [outcome.times for outcome in outcomes.values() if isinstance(outcome, Returned)]
        self.times = Times(*map(fmean, zip(*times, strict=True)))
        return results

    def _launch(self, jobs: Sequence[Job[T]]) -> list[Any]:
        require_ray()
        import_path = [os.path.abspath(entry) for entry in sys.path]
        addresses = _gather(
            [
                actor.prepare.remote(_pickled(job), import_path, os.getcwd())
                for actor, job in zip(self._actors, jobs, strict=True)
            ]
        )
        secret = secrets.token_bytes(32)
        return [actor.run.remote(addresses, secret) for actor in self._actors]

    def _end_actors(self) -> None:
        import ray

        actors, self._actors = self._actors, []
        with suppress(ClusterError):
            for actor in actors:
                require_ray()
                ray.kill(actor)


def _pickled(job: Job[T]) -> bytes:
    try:
        return dumps(job)
    except (pickle.PicklingError, TypeError) as error:
        raise ProgramError(f"The program cannot be sent to the workers: {error}.") from error


def _gather(calls: list[Any], seconds: float = math.inf) -> list[Any]:
    """`ray.get`, which also notices the end of Ray itself."""
    import ray

    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        require_ray()
        with suppress(ray.exceptions.GetTimeoutError):
            return list(ray.get(calls, timeout=_POLL_SECONDS))
    raise ClusterError(f"Ray did not start {len(calls)} workers within {seconds} seconds.")


def _follow(streams: list[Any], progress: Progress, receive: Receiver | None) -> dict[int, Outcome]:
    """Pass on the figures until each shard has reported its outcome, or the run has failed."""
    import ray

    running = {stream: shard for shard, stream in enumerate(streams)}
    outcomes: dict[int, Outcome] = {}
    deadline = math.inf
    while running and time.monotonic() < deadline:
        require_ray()
        ready: list[Any] = ray.wait(list(running), timeout=_POLL_SECONDS)[0]
        for stream in ready:
            report = _gather([next(stream)])[0]
            if isinstance(report, Figures):
                progress(pickle.loads(report.pickled))
            elif isinstance(report, Report):
                if receive is not None:
                    receive(running[stream], pickle.loads(report.pickled))
            elif isinstance(report, CutOff):
                raise _worker_lost(report.reason)
            else:
                outcomes[running.pop(stream)] = report
                if isinstance(report, Raised):
                    deadline = min(deadline, time.monotonic() + STRAGGLER_SECONDS)
    return outcomes


def _results(outcomes: list[Outcome]) -> list[Any]:
    # All failures fall between the same two barriers. In process, too, the first shard's is raised.
    for outcome in outcomes:
        if isinstance(outcome, Raised):
            raise pickle.loads(outcome.pickled) from RemoteTraceback(f"in a worker\n{outcome.traceback}")
    results = [pickle.loads(outcome.pickled) for outcome in outcomes if isinstance(outcome, Returned)]
    assert len(results) == len(outcomes), "the shards passed different numbers of barriers"
    return results


@contextmanager
def _ray_failures_reported() -> Iterator[None]:
    from ray.exceptions import ActorDiedError, RayError, RayTaskError

    try:
        yield
    except RayError as error:
        lines = str(error).strip().splitlines() or [type(error).__name__]
        if isinstance(error, ActorDiedError) and not error.actor_init_failed:
            raise _worker_lost("its process ended") from error
        has_traceback = isinstance(error, ActorDiedError | RayTaskError)
        raise ClusterError(f"A worker failed: {lines[-1 if has_traceback else 0]}") from error


def _worker_lost(reason: str) -> ClusterError:
    return WorkerLostError(f"A worker was lost: {reason}. It may have been killed, or run out of memory.")
