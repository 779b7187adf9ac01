"""A CONGEST network whose trips end at the budget's deadlines, and that answers no question."""

from dataclasses import dataclass
from functools import partial

from congest.block import CongestBlock
from congest.trips import TimedTrip, Trip
from framework.boosting.budget import Budget
from framework.models.distributed.congest_network import CongestNetwork
from framework.models.distributed.fixed.timetable import Timetable
from framework.models.setting import Setting
from mpcsim.arrays import Array
from mpcsim.engine.program import Program
from mpcsim.errors import ProgramError


class FixedNetwork(CongestNetwork):
    def __init__(self, block: CongestBlock, setting: Setting, budget: Budget, timetable: Timetable) -> None:
        super().__init__(block, setting, _Deadlines(block, budget, timetable))

    def minimum(self, purpose: str, processors: Array, values: Array) -> Program[int]:
        raise ProgramError(f'Under --control fixed, the nodes cannot ask for "{purpose}".')

    def totals(self, purpose: str, processors: Array, cells: Array, width: int) -> Program[Array]:
        raise ProgramError(f'Under --control fixed, the nodes cannot ask for "{purpose}".')


@dataclass
class _Deadlines:
    block: CongestBlock
    budget: Budget
    timetable: Timetable

    def trip(self, rounds_per_hop: int, rows_per_hop: int | None) -> Trip:
        name = "depth" if rows_per_hop is None else "trip"
        timed = TimedTrip(rounds_per_hop, getattr(self.budget, name), partial(self._missed, name), self.block)
        return _NotedTrip(timed, name, self.timetable)

    def _missed(self, name: str, node: int, deadline: int) -> Exception:
        what = f"node {node:,} still has a row under way {{when}}; its deadline is {name}={deadline}."
        advice = (
            f"A structure has outgrown the budget. In --budget, raise {name}, or leave it out for a safe one."
        )
        return self.block.breach("deadline", what, node, deadline + 1, deadline, advice)


@dataclass
class _NotedTrip:
    """Notes for the observer how many hops of its deadline a trip needed."""

    trip: Trip
    name: str
    timetable: Timetable
    hops: int = 0

    def goes_on(self, arcs: Array) -> Program[bool]:
        self.hops += 1
        if len(arcs):
            self.timetable.note_use(self.name, self.hops)
        return self.trip.goes_on(arcs)
