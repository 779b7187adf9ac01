"""Sizes the chosen model for a graph, and runs it."""

import time
from dataclasses import replace

import numpy as np

from congest.block import default_bandwidth
from framework.boosting.model import Answer
from framework.boosting.schedule import Schedule
from framework.boosting.search import Record
from framework.models.induced.run import run_induced
from framework.models.runs import Outcome, run_congest, run_mpc, run_sequential
from framework.models.setting import Setting
from framework.options import Options
from framework.oracles.filtering import Filtering
from framework.oracles.greedy import Greedy
from framework.oracles.oracle import Oracle
from mpcsim.arrays import Array
from mpcsim.engine.backend import Backend, Progress
from mpcsim.engine.launch import backend_for
from mpcsim.errors import InputError, LimitError
from mpcsim.graph import Graph
from mpcsim.mpc.arcs import MOST_EDGES
from mpcsim.mpc.sizing import default_machines, default_memory

_WORDS_A_STRUCTURE_VERTEX = 128
"""A vertex takes 8 words at its leader. The rest is room for the leader's arcs and its other structures."""


def solve(
    graph: Graph, initial: Array, options: Options, oracle: Oracle, trace: bool, progress: Progress
) -> tuple[Outcome, float]:
    """The outcome, and the seconds that it took once the workers were up."""
    if graph.m > MOST_EDGES:
        raise InputError(f"The graph has {graph.m:,} edges; the limit is {MOST_EDGES:,}.")
    start = time.perf_counter()
    if options.fraction == 0:
        return _exactly(graph, initial), time.perf_counter() - start
    setting = Setting(graph.n, Schedule(options.fraction, oracle.ratio), oracle, options.stop, options.seed)
    if options.model == "sequential":
        return run_sequential(graph, initial, setting, progress), time.perf_counter() - start
    if options.model == "induced":
        return run_induced(graph, initial, setting, progress), time.perf_counter() - start
    memory = _memory(graph, options, oracle)
    with backend_for(options.shards, options.workers, options.address) as backend:
        start = time.perf_counter()
        if options.model == "mpc":
            outcome = _on_machines(graph, initial, setting, backend, options, memory, trace, progress)
        else:
            bandwidth = options.bandwidth or default_bandwidth(graph.n)
            outcome = run_congest(graph, initial, setting, backend, bandwidth, trace, progress)
        return outcome._replace(times=backend.times), time.perf_counter() - start


def _exactly(graph: Graph, initial: Array) -> Outcome:
    from framework.exact import maximum_matching

    mate, barrier = maximum_matching(graph.edges, graph.n, initial if len(initial) else None)
    ends = (mate > np.arange(graph.n, dtype=np.int32)).nonzero()[0]
    record = Record(initial_size=len(initial), size=len(ends), upper_bound=len(ends))
    return Outcome(record, Answer(np.stack([ends, mate[ends]], axis=1), barrier))


def _memory(graph: Graph, options: Options, oracle: Oracle) -> int:
    filters = isinstance(oracle, Filtering)
    memory = options.memory or default_memory(graph.n, options.alpha or (1 if filters else 0.5))
    if filters and memory < graph.n:
        raise InputError(
            f"The filtering oracle needs a word for each of the {graph.n:,} vertices; S is {memory:,}. "
            "Raise --memory, or use --alpha 1."
        )
    return memory


def _on_machines(
    graph: Graph,
    initial: Array,
    setting: Setting,
    backend: Backend,
    options: Options,
    memory: int,
    trace: bool,
    progress: Progress,
) -> Outcome:
    machines = options.machines or default_machines(graph.n, graph.m, memory)
    try:
        return run_mpc(graph, initial, setting, backend, machines, memory, trace, progress)
    except LimitError as error:
        error.advice = _advice(graph, initial, setting, memory, machines)
        raise


def _advice(graph: Graph, initial: Array, setting: Setting, memory: int, machines: int) -> str:
    """Rehearse the run on one processor, to see how large its structures get."""
    if isinstance(setting.oracle, Filtering):
        setting = replace(setting, oracle=Greedy())
    phases = run_sequential(graph, initial, setting).record.phases
    largest = max((phase.largest_structure for phase in phases), default=1)
    enough = 1 << (_WORDS_A_STRUCTURE_VERTEX * max(largest, 4) - 1).bit_length()
    if machines < default_machines(graph.n, graph.m, memory):
        larger = f"--memory {enough} and " if enough > memory else ""
        return f"{machines:,} such machines are too few: run it with {larger}the default number of machines."
    return (
        f"A structure must fit one machine, and this run's largest has {largest:,} vertices: "
        f"--memory {max(enough, 2 * memory)} should do. A larger --epsilon makes structures smaller."
    )
