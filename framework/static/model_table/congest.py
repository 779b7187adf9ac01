"""`--model congest`: a node at each vertex, and B bits per edge and round."""

from collections.abc import Mapping

from congest.block import default_bandwidth
from framework.models.distributed.run import run_congest
from framework.models.outcome import Outcome
from framework.models.setting import Setting
from framework.static.model_table.distributed import Distributed
from framework.static.model_table.entry import PROVEN_CALLS, Fields, Line, Proven, Task
from mpcsim.wording import figure


class Congest(Distributed):
    title = "CONGEST"
    options = (*Distributed.options, "bandwidth")
    limit_symbol = "B"
    proven: Mapping[str, Proven] = {"oracle_calls": PROVEN_CALLS, "rounds": Proven(10, (42, 63))}

    def run(self, task: Task) -> Outcome:
        bandwidth = task.options.bandwidth or default_bandwidth(task.graph.n)
        return self.run_on_shards(task, run_congest, bandwidth=bandwidth)

    def trip(self, setting: Setting) -> int:
        return setting.schedule.largest_structure

    def describe(self, result: Fields) -> str:
        return "congest"

    def cost_lines(self, result: Fields, bounded: list[Line]) -> list[Line]:
        ledger = result["ledger"]
        peak = ("bits on an edge in a round", figure(ledger["peak_edge_bits"]), figure(ledger["bandwidth"]))
        return [*super().cost_lines(result, bounded), peak]

    def remarks(self, result: Fields) -> list[str]:
        checks = result["ledger"]["global_checks"]
        remarks = [f"Global control was free: {checks:,} global checks took no round."]
        if result["oracle"].startswith("throttled"):
            remarks.append("So was the throttled oracle's choice of the edges to keep.")
        return super().remarks(result) + remarks
