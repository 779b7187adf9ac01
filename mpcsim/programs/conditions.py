"""What a run adds around a user's program on each shard: seeded faults, and a recorder."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from mpcsim.engine.block import Block
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import Program
from mpcsim.programs.recording.log import Log
from mpcsim.programs.recording.recorder import Gauges, Recorder
from mpcsim.programs.recording.scope import Scope
from mpcsim.programs.seeded_faults import SeededFaults

B = TypeVar("B", bound=Block)


class Conditions(NamedTuple):
    """They are the same for all shards."""

    faults: SeededFaults | None
    scope: Scope | None
    gauges: Gauges


class ShardResult(NamedTuple):
    returned: Any
    lost: int
    crashed: list[int]
    log: Log | None


class Surroundings:
    """The conditions at work on one shard."""

    def __init__(self, block: Block, conditions: Conditions) -> None:
        faults, scope, gauges = conditions
        self.faults = faults
        self.recorder = None if scope is None else Recorder(block, scope, gauges, faults)
        self.lost = 0
        """The messages from this shard that did not arrive."""
        self.crashing: defaultdict[int, list[int]] = defaultdict(list)
        """The ids of this shard's processors that crash, by round."""
        self.crashed: set[int] = set()
        """The ids of those that have crashed so far, before they had returned."""
        self._block = block
        if faults is not None:
            block.arriving = self._arriving
            for id, round in faults.crashes.items():
                if block.first <= id < block.stop:
                    self.crashing[round].append(id)

    def end_round(self) -> Program[None]:
        """In a recorded run."""
        assert self.recorder is not None
        return self.recorder.end_round(self.lost, sorted(self.crashed))

    def _arriving(self, outbox: Mail) -> Mail:
        assert self.faults is not None
        lost = self.faults.are_lost(self._block.round + 1, outbox.source, outbox.to)
        self.lost += int(lost.sum())
        return outbox.select((~lost).nonzero()[0])


def under(
    conditions: Conditions, program: Callable[[Surroundings, B], Program[Any]], block: B
) -> Program[ShardResult]:
    surroundings = Surroundings(block, conditions)
    returned = yield from program(surroundings, block)
    return ShardResult(returned, surroundings.lost, sorted(surroundings.crashed), block.log)
