"""The time of a barrier between two workers on a private Ray, with each transport, beside a bare Ray call."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from mpcsim.engine.backend import Backend, Post, Progress, ShardRun, ignore_progress
from mpcsim.engine.ray.actors import on_ray

SIZES = {"64 bytes": (64, 1000), "16 MB": (16_000_000, 10)}
"""What goes each way, and how many barriers are timed."""
CALLS = 1000


def posting(size: int, barriers: int, progress: Progress) -> ShardRun[float]:
    parcel = {"bytes": np.ones(size, np.uint8)}
    yield Post({}, None)
    start = time.perf_counter()
    for barrier in range(barriers):
        yield Post({0: parcel, 1: parcel}, barrier)
    return (time.perf_counter() - start) / barriers


def barrier(backend: Backend, size: int, barriers: int) -> float:
    return max(backend.run([partial(posting, size, barriers)] * 2, ignore_progress))


class Idle:
    def nothing(self) -> None:
        pass


def compare(*backends: Backend) -> None:
    import ray

    idle = [ray.remote(num_cpus=0)(Idle).remote() for _ in range(2)]

    def bare_call() -> float:
        start = time.perf_counter()
        for _ in range(CALLS):
            ray.get([actor.nothing.remote() for actor in idle])
        return (time.perf_counter() - start) / CALLS

    measures: dict[str, Callable[[], float]] = {
        f"{backend.transport}, {name} each way": partial(barrier, backend, *size)
        for backend in backends
        for name, size in SIZES.items()
    }
    measures["a bare call from the driver to each actor"] = bare_call
    trials = [[measure() for measure in measures.values()] for _ in range(5)]
    for name, median in zip(measures, np.median(trials, axis=0), strict=True):
        print(f"{name}: {median * 1000:.3f} ms")


if __name__ == "__main__":
    launched = time.perf_counter()
    with on_ray(2, transport="direct") as direct:
        print(f"start-up: {time.perf_counter() - launched:.1f} s")
        with on_ray(2, transport="ray") as by_ray:
            compare(direct, by_ray)
