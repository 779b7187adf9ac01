"""`--model mpc`: machines of S words each."""

from collections.abc import Mapping
from dataclasses import replace

from framework.models.distributed.run import run_mpc
from framework.models.outcome import Outcome
from framework.models.sequential.run import run_sequential
from framework.oracles.greedy import Greedy
from framework.oracles.oracle import MPC_MACHINES
from framework.static.model_table.distributed import Distributed
from framework.static.model_table.entry import PROVEN_CALLS, Fields, Line, Proven, Task
from mpcsim.errors import LimitError
from mpcsim.mpc.sizing import default_machines, default_memory
from mpcsim.wording import figure

_WORDS_PER_STRUCTURE_VERTEX = 128
"""A vertex takes 8 words at its leader. The rest is room for the leader's arcs and its other structures."""

_PEAKS = {
    "peak_memory": "words kept by a machine",
    "peak_sent": "words sent in a round",
    "peak_received": "words received in a round",
}


class Mpc(Distributed):
    title = "MPC"
    options = (*Distributed.options, "memory", "alpha", "machines")
    offers = (MPC_MACHINES,)
    limit_symbol = "S"
    proven: Mapping[str, Proven] = {"oracle_calls": PROVEN_CALLS, "rounds": PROVEN_CALLS}

    def run(self, task: Task) -> Outcome:
        graph, options, oracle = task.graph, task.options, task.setting.oracle
        memory = options.memory or default_memory(graph.n, options.alpha or oracle.default_alpha)
        oracle.check_memory(graph.n, memory)
        machines = options.machines or default_machines(graph.n, graph.m, memory)
        try:
            return self.run_on_shards(task, run_mpc, memory=memory, machines=machines)
        except LimitError as error:
            error.advice = _advice(task, memory, machines)
            raise

    def describe(self, result: Fields) -> str:
        return "mpc on {machines:,} × {memory_limit:,} words".format(**result["ledger"])

    def cost_lines(self, result: Fields, bounded: list[Line]) -> list[Line]:
        ledger = result["ledger"]
        peaks = [
            (label, figure(ledger[name]), figure(ledger["memory_limit"])) for name, label in _PEAKS.items()
        ]
        return super().cost_lines(result, bounded) + peaks


def _advice(task: Task, memory: int, machines: int) -> str:
    """Rehearse the run on one processor, to see how large its structures get."""
    graph, setting = task.graph, task.setting
    if setting.oracle.needs is not None:
        setting = replace(setting, oracle=Greedy())
    phases = run_sequential(graph, task.initial, setting).record.phases
    largest = max((phase.largest_structure for phase in phases), default=1)
    enough = 1 << (_WORDS_PER_STRUCTURE_VERTEX * max(largest, 4) - 1).bit_length()
    if machines < default_machines(graph.n, graph.m, memory):
        larger = f"--memory {enough} and " if enough > memory else ""
        return f"--machines {machines} is too few: run it with {larger}the default number of machines."
    return (
        f"A structure must fit one machine, beside a few others. The largest here has {largest:,} vertices: "
        f"--memory {max(enough, 2 * memory)} should do. A larger --epsilon makes structures smaller."
    )
