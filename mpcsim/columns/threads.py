"""Shares the rows of a heavy operation among threads. Kernels release the interpreter's lock while they run.

Each thread gets a range of the rows, and writes only what belongs to them. So no result depends on the
number of threads.
"""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mpcsim.arrays import Array

T = TypeVar("T")

ROWS_PER_THREAD = 2**16
"""With fewer rows to fetch from memory, waking a thread can take longer than its part."""


class _Crew(NamedTuple):
    threads: int
    others: ThreadPoolExecutor
    """All threads but the caller's own. They start when they are first needed."""


_crew: ContextVar[_Crew | None] = ContextVar("crew", default=None)


def cores_at_hand() -> int:
    """The cores that this process may run on, or fewer if its container or `OMP_NUM_THREADS` says so.

    Ray and most job schedulers set that variable to the cores that a task has asked for.
    """
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["OMP_NUM_THREADS"]))
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        limits.append(math.ceil(quota / period))
    return max(1, min(limits))


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Within this, heavy operations use up to so many threads. Outside, they use one.

    None stands for the number of an enclosing call, or else for the cores at hand.
    """
    outer = _crew.get()
    threads = threads or (cores_at_hand() if outer is None else outer.threads)
    with ThreadPoolExecutor(max(1, threads - 1), "mpcsim") as others:
        token = _crew.set(_Crew(threads, others))
        try:
            yield
        finally:
            _crew.reset(token)


def in_parts(work: Callable[..., T], shared: tuple[Any, ...], *rows: Array, cost: int = 1) -> list[T]:
    """Call `work(*shared, *rows)`, or call it on consecutive parts of `rows` at once. Return the results.

    `cost` is about how many fetches from memory one row takes. No argument may lead to a `Table`: a thread
    lets go of its arguments at no set time, and a table counts as memory for as long as it is held.
    """
    count = len(rows[0])
    if count * cost < 2 * ROWS_PER_THREAD or (crew := _crew.get()) is None or crew.threads == 1:
        return [work(*shared, *rows)]
    parts = min(crew.threads, count * cost // ROWS_PER_THREAD)
    own, *others = (
        (*shared, *(column[start:stop] for column in rows))
        for start, stop in pairwise(count * part // parts for part in range(parts + 1))
    )
    futures = [crew.others.submit(work, *arguments) for arguments in others]
    results = [work(*own)]
    for future, arguments in zip(futures, others, strict=True):
        # If the other cores are busy, a part may not have begun. Then this thread does it.
        results.append(work(*arguments) if future.cancel() else future.result())
    return results
