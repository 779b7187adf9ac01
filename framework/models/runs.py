"""Starts the search in each model, and joins the shards' parts of its answer."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

import congest.block
import mpcsim.mpc.block
from congest.block import CongestBlock
from congest.ledger import CongestLedger
from framework.boosting.model import Answer, Model
from framework.boosting.search import Record, Search
from framework.models.congest_network import CongestNetwork
from framework.models.distributed import DistributedModel
from framework.models.induced.search import InducedLedger
from framework.models.mpc_network import MpcNetwork
from framework.models.sequential import SequentialModel
from framework.models.setting import Setting
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.engine.backend import Backend, Progress, Times, ignore_progress
from mpcsim.engine.block import Placement, Program
from mpcsim.engine.launch import Finished
from mpcsim.graph import Graph
from mpcsim.mpc.arcs import edge_range
from mpcsim.mpc.block import MpcBlock
from mpcsim.mpc.ledger import MpcLedger

T = TypeVar("T")

Part: TypeAlias = tuple[Record, Answer]


class Outcome(NamedTuple):
    record: Record
    answer: Answer
    ledger: MpcLedger | CongestLedger | InducedLedger | None = None
    trace: list[dict[str, Any]] | None = None
    times: Times | None = None


def run_sequential(
    graph: Graph, initial: Array, setting: Setting, progress: Progress = ignore_progress
) -> Outcome:
    model = SequentialModel(setting, graph.edges, initial)
    return Outcome(*finish(_search(model, setting, progress)))


def run_mpc(
    graph: Graph,
    initial: Array,
    setting: Setting,
    backend: Backend,
    machines: int,
    memory: int,
    trace: bool = False,
    progress: Progress = ignore_progress,
) -> Outcome:
    """The starting matching comes as a mark on the input's edges."""
    is_matched = None
    if len(initial):
        mate = np.full(graph.n, NONE, np.int32)
        mate[initial] = initial[:, ::-1]
        is_matched = mate[graph.edges[:, 0]] == graph.edges[:, 1]

    def program_for(placement: Placement) -> Callable[[MpcBlock], Program[Part]]:
        start, stop = edge_range(graph.m, placement)
        marks = {} if is_matched is None else {"matched": is_matched[start:stop]}
        return partial(_on_machines, setting, graph.m, partial(_load, graph.part(start, stop), marks))

    return _joined(
        mpcsim.mpc.block.run_blocks(program_for, backend, machines, memory, trace, progress=progress)
    )


def run_congest(
    graph: Graph,
    initial: Array,
    setting: Setting,
    backend: Backend,
    bandwidth: int,
    trace: bool = False,
    progress: Progress = ignore_progress,
) -> Outcome:
    """Each node is told its own mate in the starting matching."""
    arcs = np.concatenate([initial, initial[:, ::-1]])

    def program_for(placement: Placement) -> Callable[[CongestBlock], Program[Part]]:
        hosted = (arcs[:, 0] >= placement.hosted.start) & (arcs[:, 0] < placement.hosted.stop)
        return partial(_on_nodes, setting, arcs[hosted])

    return _joined(congest.block.run_blocks(program_for, backend, graph, bandwidth, trace, progress=progress))


def finish(program: Program[T]) -> T:
    """Run a program that takes no rounds."""
    try:
        next(program)
    except StopIteration as stop:
        result: T = stop.value
        return result
    raise AssertionError("a sequential program asked for a round")


def _search(model: Model, setting: Setting, progress: Progress) -> Program[Part]:
    record = yield from Search(model, setting.schedule, setting.stop, progress).run()
    return record, model.answer()


def _load(edges: Callable[[], Array], marks: Columns) -> tuple[Array, Columns]:
    return edges(), marks


def _on_machines(
    setting: Setting, m: int, load: Callable[[], tuple[Array, Columns]], block: MpcBlock
) -> Program[Part]:
    network = MpcNetwork(block, m)
    with block.step("load"):
        yield from network.load(setting.n, load)
    model = DistributedModel(network, setting)
    if "matched" in network.arcs.columns:
        yield from model.start_from(network.arcs.pop("matched").nonzero()[0].astype(np.int32))
    return (yield from _search(model, setting, block.progress))


def _on_nodes(setting: Setting, matched: Array, block: CongestBlock) -> Program[Part]:
    model = DistributedModel(CongestNetwork(block, setting), setting)
    yield from model.start_from(block.arcs_between(matched[:, 0], matched[:, 1]))
    return (yield from _search(model, setting, block.progress))


def _joined(run: Finished[Part, Any]) -> Outcome:
    pairs, barriers = zip(*(answer for _, answer in run.results), strict=True)
    return Outcome(
        run.results[0][0], Answer(np.concatenate(pairs), np.concatenate(barriers)), run.ledger, run.trace
    )
