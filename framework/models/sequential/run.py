"""Starts the search on one processor."""

from copy import deepcopy

from framework.boosting.search import Record
from framework.models.outcome import Outcome
from framework.models.resuming import Checkpoint, Keeper, PausingSearch
from framework.models.sequential.model import SequentialModel
from framework.models.setting import Setting
from mpcsim.arrays import Array
from mpcsim.engine.backend import Progress, ignore_progress
from mpcsim.engine.program import Program, at_once, finish
from mpcsim.graphs.graph import Graph


def run_sequential(
    graph: Graph,
    initial: Array,
    setting: Setting,
    progress: Progress = ignore_progress,
    keeper: Keeper | None = None,
) -> Outcome:
    """Start from the keeper's latest checkpoint if it has one, and else from the matching `initial`."""
    latest = None if keeper is None else keeper.latest
    model = SequentialModel(setting, graph.edges, initial if latest is None else latest.answer.pairs)
    resumed = None
    if latest is not None:
        resumed, model.oracle_ledger = deepcopy(latest.record), latest.oracle_ledger

    def pause(record: Record) -> Program[None]:
        if keeper is not None:
            keeper.save(Checkpoint(deepcopy(record), model.answer(), None, model.oracle_ledger))
        return at_once(None)

    record = finish(PausingSearch(model, setting, pause, progress).run(resumed))
    answer = model.answer() if keeper is None else keeper.complete(record, model.answer())
    return Outcome(record, answer, oracle_ledger=model.oracle_ledger)
