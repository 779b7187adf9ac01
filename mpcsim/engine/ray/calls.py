"""Waits for Ray calls without ever hanging, and turns Ray's failures into this package's errors."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mpcsim.engine.ray.session import require_ray
from mpcsim.errors import ClusterError, WorkerLostError

POLL_SECONDS = 0.2


def gather(
    calls: list[Any], seconds: float = math.inf, check: Callable[[], None] = lambda: None
) -> list[Any]:
    """`ray.get`, which also notices the end of Ray itself, and whatever `check` raises while it waits."""
    import ray

    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        require_ray()
        with suppress(ray.exceptions.GetTimeoutError):
            return list(ray.get(calls, timeout=POLL_SECONDS))
        check()
    raise ClusterError(f"Ray did not start the workers within {seconds} seconds.")


@contextmanager
def ray_failures_reported() -> Iterator[None]:
    """A failure that new workers may not meet is a `WorkerLostError`, and any other a `ClusterError`."""
    from ray import exceptions as ray

    try:
        yield
    except ray.RayError as error:
        lines = str(error).strip().splitlines() or [type(error).__name__]
        if isinstance(error, ray.RayTaskError) or getattr(error, "actor_init_failed", False):
            raise ClusterError(f"A worker failed: {lines[-1]}") from error
        if isinstance(error, ray.RayActorError | ray.WorkerCrashedError | ray.OutOfMemoryError):
            raise worker_lost("its process ended") from error
        gone = ray.NodeDiedError, ray.ObjectLostError, ray.ActorUnschedulableError, ray.TaskUnschedulableError
        if isinstance(error, gone):
            raise worker_lost("its node is gone") from error
        raise ClusterError(f"A worker failed: {lines[0]}") from error


def unless_unfit(answer: Any) -> Any:
    """What a node has answered, unless that says that it cannot load mpcsim."""
    if isinstance(answer, ImportError):
        raise ClusterError(str(answer))
    return answer


def worker_lost(reason: str) -> WorkerLostError:
    return WorkerLostError(f"A worker was lost: {reason}. It may have been killed, or run out of memory.")
