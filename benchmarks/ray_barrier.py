"""Start-up of the Ray back end on two workers, and the cost of its barrier beside designs on Ray calls."""

import asyncio
import queue
import time
from functools import partial

import numpy as np

from mpcsim.engine.backend import Post, ignore_progress
from mpcsim.engine.ray.actors import on_ray

BARRIERS = 1000


def posting(rows, barriers, progress):
    parcel = {"tail": np.arange(rows), "head": np.arange(rows)}
    yield Post({}, None)
    start = time.perf_counter()
    for barrier in range(barriers):
        yield Post({0: parcel, 1: parcel}, barrier)
    return (time.perf_counter() - start) / barriers


class Threaded:
    def __init__(self):
        self.inbox = queue.SimpleQueue()

    def put(self, frame):
        self.inbox.put(frame)

    def run(self, peer):
        for _ in range(BARRIERS):
            peer.put.remote(bytes(128))
            self.inbox.get()

    def nothing(self):
        pass


class Async:
    def __init__(self):
        self.inbox = asyncio.Queue()

    async def put(self, frame):
        self.inbox.put_nowait(frame)

    async def run(self, peer):
        for _ in range(BARRIERS):
            peer.put.remote(bytes(128))
            await self.inbox.get()


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def compare(backend):
    import ray

    def ours(rows, barriers):
        return max(backend.run([partial(posting, rows, barriers)] * 2, ignore_progress))

    def by_calls(left, right):
        return seconds(lambda: ray.get([left.run.remote(right), right.run.remote(left)])) / BARRIERS

    threaded, asynchronous = (
        [ray.remote(num_cpus=0, max_concurrency=2)(kind).remote() for _ in range(2)]
        for kind in (Threaded, Async)
    )

    def bare_calls():
        for _ in range(BARRIERS):
            ray.get([actor.nothing.remote() for actor in threaded])

    designs = {
        "barrier, 64 bytes each way": partial(ours, 4, BARRIERS),
        "barrier, 16 MB each way": partial(ours, 1_000_000, 10),
        "threaded actors calling each other": partial(by_calls, *threaded),
        "async actors calling each other": partial(by_calls, *asynchronous),
        "a bare call from the driver to each actor": lambda: seconds(bare_calls) / BARRIERS,
    }
    trials = [[measure() for measure in designs.values()] for _ in range(5)]
    for name, median in zip(designs, np.median(trials, axis=0), strict=True):
        print(f"{name}: {median * 1000:.3f} ms")


if __name__ == "__main__":
    launched = time.perf_counter()
    with on_ray(2) as backend:
        print(f"start-up: {time.perf_counter() - launched:.1f} s")
        compare(backend)
