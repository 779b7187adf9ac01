"""Decides where each run is made, and hands back its record as soon as it ends."""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from framework.experiments.apart import Apart
from framework.experiments.measuring import measure
from framework.experiments.run import Run
from framework.experiments.spec import Spec
from framework.experiments.store import Record
from mpcsim.engine.ray import envoy
from mpcsim.engine.ray.calls import unless_unfit
from mpcsim.engine.ray.nodes import reserved
from mpcsim.engine.ray.pickling import dumps
from mpcsim.engine.ray.session import is_private, ray_running, require_ray
from mpcsim.errors import ClusterError

_POLL_SECONDS = 0.2


def dispatch(
    runs: list[Run],
    spec: Spec,
    workers: int | None,
    address: str | None,
    keep: Callable[[Record], None],
    apart: Apart,
) -> None:
    """Runs with workers or threads of their own come last and take turns, and so have the cores alone."""
    timed = [run for run in runs if run.options.get("workers")]
    threaded = [run for run in runs if run.options.get("threads")]
    others = [run for run in runs if not run.options.get("workers") and not run.options.get("threads")]
    as_tasks = bool(others) and (workers is not None or address is not None)
    with ExitStack() as stack:
        if as_tasks or timed:
            cpus = max([workers or 1, *(int(run.options["workers"] or 1) for run in timed)])
            stack.enter_context(ray_running(cpus, address))
        if as_tasks:
            _as_tasks(others, spec, workers, keep)
        for run in threaded if as_tasks else others + threaded:
            keep(apart.do(measure, run))
        for run in timed:
            keep(measure(run, spec.folder, spec.time_limit))


def _as_tasks(runs: list[Run], spec: Spec, workers: int | None, keep: Callable[[Record], None]) -> None:
    import ray

    source = None
    if not is_private():
        if not _cpus():
            with reserved(1):  # An autoscaler may start a node for it.
                pass
        source = envoy.shipment()
    task = envoy.remote(envoy.call, num_cpus=1, max_retries=0, scheduling_strategy="SPREAD")
    waiting = deque(runs)
    running: dict[Any, Run] = {}
    try:
        while waiting or running:
            require_ray()
            while waiting and len(running) < (workers or max(1, _cpus())):
                run = waiting.popleft()
                running[task.remote(source, dumps(partial(measure, run, spec.folder, spec.time_limit)))] = run
            ended: list[Any] = ray.wait(list(running), timeout=_POLL_SECONDS)[0]
            for call in ended:
                keep(_record(call, running.pop(call), spec))
    finally:
        with suppress(ClusterError):
            for call in running:
                require_ray()
                ray.cancel(call, force=True)


def _cpus() -> int:
    import ray

    require_ray()
    return int(ray.cluster_resources().get("CPU", 0))


def _record(call: Any, run: Run, spec: Spec) -> Record:
    import ray

    try:
        record: Record = unless_unfit(ray.get(call))
    except ray.exceptions.RayTaskError as error:
        raise ClusterError(f"A worker failed: {str(error).strip().splitlines()[-1]}") from error
    except ray.exceptions.RayError:
        require_ray()
        message = "Its worker was lost. It may have been killed, or run out of memory."
        return Record(run, "error", message, spec.time_limit)
    return record
