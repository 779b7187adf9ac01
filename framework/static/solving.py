"""Sizes the chosen model for a graph, and runs it."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from congest.block import default_bandwidth
from framework.boosting.model import Answer
from framework.boosting.schedule import Schedule
from framework.boosting.search import Record
from framework.models.induced.run import run_induced
from framework.models.runs import Outcome, run_congest, run_mpc, run_sequential
from framework.models.setting import Setting
from framework.models.stream.run import run_stream
from framework.oracles.filtering import Filtering
from framework.oracles.greedy import Greedy
from framework.oracles.oracle import Oracle
from framework.static.options import Options
from framework.static.recovery import Recovery
from mpcsim.arrays import Array
from mpcsim.engine.backend import Progress
from mpcsim.engine.launch import backend_for
from mpcsim.errors import InputError, LimitError
from mpcsim.graphs.graph import Graph
from mpcsim.mpc.arcs import MOST_EDGES
from mpcsim.mpc.sizing import default_machines, default_memory

_WORDS_A_STRUCTURE_VERTEX = 128
"""A vertex takes 8 words at its leader. The rest is room for the leader's arcs and its other structures."""


def solve(
    graph: Graph,
    initial: Array,
    options: Options,
    oracle: Oracle,
    trace: bool,
    progress: Progress,
    recovery: Recovery,
) -> tuple[Outcome, float]:
    """The outcome, and the seconds that it took once the workers were up."""
    if options.model != "stream" and graph.m > MOST_EDGES:
        raise InputError(f"The graph has {graph.m:,} edges; the limit is {MOST_EDGES:,}.")
    start = time.perf_counter()
    if options.fraction == 0:
        return _exactly(graph, initial), time.perf_counter() - start
    setting = Setting(graph.n, Schedule(options.fraction, oracle.ratio), oracle, options.stop, options.seed)
    if options.model == "sequential":
        keeper = recovery.keeper(graph, initial, setting)
        return run_sequential(graph, initial, setting, progress, keeper), time.perf_counter() - start
    if options.model == "stream":
        return run_stream(graph, initial, setting, progress), time.perf_counter() - start
    if options.model == "induced":
        return run_induced(graph, initial, setting, progress), time.perf_counter() - start
    run, limits = (run_mpc if options.model == "mpc" else run_congest), _limits(graph, options, oracle)
    keeper = recovery.keeper(graph, initial, setting, **limits, trace=trace)
    with backend_for(options.shards, options.workers, options.address) as backend:
        start = time.perf_counter()
        attempt = partial(
            run, graph, initial, setting, backend, **limits, trace=trace, progress=progress, keeper=keeper
        )
        try:
            outcome = recovery.persist(keeper, attempt)
        except LimitError as error:
            if options.model == "mpc":
                error.advice = _advice(graph, initial, setting, **limits)
            raise
        return outcome._replace(times=backend.times), time.perf_counter() - start


def _exactly(graph: Graph, initial: Array) -> Outcome:
    from framework.exact import maximum_matching

    mate, barrier = maximum_matching(graph.edges, graph.n, initial if len(initial) else None)
    ends = (mate > np.arange(graph.n, dtype=np.int32)).nonzero()[0]
    record = Record(initial_size=len(initial), size=len(ends), upper_bound=len(ends))
    return Outcome(record, Answer(np.stack([ends, mate[ends]], axis=1), barrier))


def _limits(graph: Graph, options: Options, oracle: Oracle) -> dict[str, Any]:
    if options.model == "congest":
        return {"bandwidth": options.bandwidth or default_bandwidth(graph.n)}
    filters = isinstance(oracle, Filtering)
    memory = options.memory or default_memory(graph.n, options.alpha or (1 if filters else 0.5))
    if filters and memory < graph.n:
        raise InputError(
            f"The filtering oracle needs a word for each of the {graph.n:,} vertices; S is {memory:,}. "
            "Raise --memory, or use --alpha 1."
        )
    return {"memory": memory, "machines": options.machines or default_machines(graph.n, graph.m, memory)}


def _advice(graph: Graph, initial: Array, setting: Setting, memory: int, machines: int) -> str:
    """Rehearse the run on one processor, to see how large its structures get."""
    if isinstance(setting.oracle, Filtering):
        setting = replace(setting, oracle=Greedy())
    phases = run_sequential(graph, initial, setting).record.phases
    largest = max((phase.largest_structure for phase in phases), default=1)
    enough = 1 << (_WORDS_A_STRUCTURE_VERTEX * max(largest, 4) - 1).bit_length()
    if machines < default_machines(graph.n, graph.m, memory):
        larger = f"--memory {enough} and " if enough > memory else ""
        return f"--machines {machines} is too few: run it with {larger}the default number of machines."
    return (
        f"A structure must fit one machine, beside a few others. The largest here has {largest:,} vertices: "
        f"--memory {max(enough, 2 * memory)} should do. A larger --epsilon makes structures smaller."
    )
