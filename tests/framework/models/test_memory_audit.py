"""With one machine a shard, all that a suspended program can reach is close to what the meter counted."""

import gc
import types

import numpy as np
import pytest

from framework.boosting.schedule import Schedule
from framework.models import distributed
from framework.models.runs import run_mpc
from framework.models.setting import Setting
from framework.options import checked_epsilon
from framework.oracles.choice import choose_oracle
from mpcsim.engine.backend import InProcess
from mpcsim.engine.block import Block
from mpcsim.engine.book import Book
from mpcsim.inputs import load_graph

FACTOR = 3
SPARE_BYTES = 512
MACHINES, MEMORY = 16, 4096
CODE = (type, types.ModuleType, types.FunctionType, types.BuiltinFunctionType, types.CodeType)


def reachable(root):
    """The arrays, and the number of other objects, that are reached without code or the ledger."""
    seen, stack, arrays, objects = set(), [root], [], 0
    while stack:
        item = stack.pop()
        if id(item) in seen or isinstance(item, (*CODE, Book)):
            continue
        seen.add(id(item))
        if not isinstance(item, np.ndarray):
            objects += 1
            stack += gc.get_referents(item)
        elif item.base is None:
            arrays.append(item)
        else:
            stack.append(item.base)
    return arrays, objects


def audit(monkeypatch, oracle="greedy", every=7):
    """The worst ratio of bytes held to bytes counted, the longest array, and the most objects."""
    worst = {"ratio": 0.0, "longest": 0, "objects": 0, "audits": 0}
    drive, meter = Block._drive, Block._run_round

    def watched_drive(block, program):
        block.program = program
        return drive(block, program)

    def watched_round(block, outbox):
        sent = outbox[0]
        life = meter(block, outbox)
        post = next(life)
        if block.round % every == 0:
            arrays, objects = reachable(block.program)
            in_flight = {id(array) for array in reachable(sent)[0]}
            held = sum(array.nbytes for array in arrays if id(array) not in in_flight)
            worst["ratio"] = max(worst["ratio"], (held - SPARE_BYTES) / max(1, int(block.kept.amounts[0])))
            worst["longest"] = max(worst["longest"], *(array.size for array in arrays))
            worst["objects"] = max(worst["objects"], objects)
            worst["audits"] += 1
        del sent
        try:
            life.send((yield post))
        except StopIteration as stop:
            return stop.value

    monkeypatch.setattr(Block, "_drive", watched_drive)
    monkeypatch.setattr(Block, "_run_round", watched_round)
    graph = load_graph("power-law:n=4000,m=1000,seed=2")
    setting = Setting(graph.n, Schedule(checked_epsilon(0.01)), choose_oracle(oracle))
    outcome = run_mpc(graph, np.empty((0, 2), np.int32), setting, InProcess(MACHINES), MACHINES, MEMORY)
    assert outcome.record.size > outcome.record.initial_size and worst["audits"] > 1000
    return worst, graph


@pytest.mark.parametrize(("oracle", "every"), [("greedy", 1), ("israeli-itai", 7), ("filtering", 7)])
def test_a_machine_holds_little_more_than_is_counted_and_nothing_as_long_as_the_graph(
    monkeypatch, oracle, every
):
    worst, graph = audit(monkeypatch, oracle, every)
    assert worst["ratio"] <= FACTOR
    assert worst["longest"] < graph.n // 4 and worst["objects"] < 600


@pytest.mark.parametrize("hoard", [lambda n: np.zeros(n, np.int64), lambda n: [[] for _ in range(n)]])
def test_the_audit_finds_state_outside_the_tables(monkeypatch, hoard):
    honest = distributed.DistributedModel.__init__

    def hoarding(model, network, setting):
        honest(model, network, setting)
        model.hoard = hoard(setting.n) if network.block.first == 0 else None

    monkeypatch.setattr(distributed.DistributedModel, "__init__", hoarding)
    worst, _ = audit(monkeypatch)
    assert worst["ratio"] > FACTOR or worst["objects"] >= 600
