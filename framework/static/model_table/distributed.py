"""What the entries of MPC and CONGEST share: shards or workers, recovery, and rounds by purpose."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from framework.boosting.bounds import Compared, Rounds, round_bound
from framework.models.distributed.model import ORACLE_STEPS, UPKEEP_STEPS
from framework.models.outcome import Outcome
from framework.models.setting import Setting
from framework.static.model_table.entry import Fields, Line, ModelEntry, Task
from framework.static.options import Options
from mpcsim.engine.launch import backend_for
from mpcsim.wording import figure

_PARTS = {"oracle": "oracle (T_matching)", "upkeep": "upkeep (T_process)", "control": "control"}


class Distributed(ModelEntry):
    options: tuple[str, ...] = (*ModelEntry.options, "shards", "workers", "address")
    resumes = True

    def is_like_sequential(self, options: Options) -> bool:
        return True

    def run_on_shards(self, task: Task, run: Callable[..., Outcome], **limits: Any) -> Outcome:
        """Call `run_mpc` or `run_congest` with these limits, again after each loss of a worker."""
        options, inputs = task.options, (task.graph, task.initial, task.setting)
        trace = bool(options.trace or options.plot)
        keeper = task.recovery.keeper(*inputs, **limits, trace=trace)
        with backend_for(options.shards, options.workers, options.address) as backend:
            start = time.perf_counter()
            attempt = partial(run, *inputs, backend, **limits, trace=trace, progress=task.progress)
            outcome = task.recovery.persist(keeper, partial(attempt, keeper=keeper))
            return outcome._replace(times=backend.times, seconds=time.perf_counter() - start)

    def split_rounds(self, outcome: Outcome) -> Rounds:
        steps = outcome.ledger.steps
        oracle = sum(steps[name].rounds for name in ORACLE_STEPS if name in steps)
        upkeep = sum(steps[name].rounds for name in UPKEEP_STEPS if name in steps)
        return Rounds(oracle, upkeep, control=outcome.ledger.rounds - oracle - upkeep)

    def compare(self, outcome: Outcome, setting: Setting) -> dict[str, Compared]:
        rounds = self.split_rounds(outcome)
        bound = round_bound(rounds, outcome.record.oracle_calls, setting.schedule) * self.trip(setting)
        return super().compare(outcome, setting) | {"rounds": Compared(sum(rounds), bound)}

    def trip(self, setting: Setting) -> int:
        return 1

    def cost_lines(self, result: Fields, bounded: list[Line]) -> list[Line]:
        return bounded + [
            (f"  {_PARTS[name]}", figure(value), "") for name, value in result["rounds"].items()
        ]

    def remarks(self, result: Fields) -> list[str]:
        remarks = ["The bound on rounds is the bound on calls times T, the rounds per call."]
        if not result["oracle_metered"]:
            remarks.append("The oracle is a black box: its calls are counted, its rounds are not.")
        return remarks
