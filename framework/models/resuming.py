"""The state of a search between phases, and the search that can go on from it."""

from collections.abc import Callable
from typing import NamedTuple

from framework.boosting.model import Answer, Model
from framework.boosting.search import Record, Search
from framework.models.setting import Setting
from framework.oracles.ledger import OracleLedger
from mpcsim.engine.backend import Progress
from mpcsim.engine.program import Program
from mpcsim.engine.tally import Tally


class Checkpoint(NamedTuple):
    """Nothing in it depends on the sharding."""

    record: Record
    answer: Answer
    tally: Tally | None = None
    """The counts so far, in a model that has rounds."""
    oracle_ledger: OracleLedger = OracleLedger()


class Keeper:
    """Holds a run's latest checkpoint in memory."""

    def __init__(self) -> None:
        self.latest: Checkpoint | None = None

    def save(self, checkpoint: Checkpoint) -> None:
        self.latest = checkpoint._replace(answer=self.complete(checkpoint.record, checkpoint.answer))

    def complete(self, record: Record, answer: Answer) -> Answer:
        """A resumed model has no certificate until it finds a better one, so the kept one fills in."""
        if self.latest is None or record.upper_bound < self.latest.record.upper_bound:
            return answer
        return answer._replace(barrier=self.latest.answer.barrier)


class PausingSearch(Search):
    """Runs `pause(record)` between phases."""

    def __init__(
        self, model: Model, setting: Setting, pause: Callable[[Record], Program[None]], progress: Progress
    ) -> None:
        super().__init__(model, setting.schedule, setting.stop, progress, setting.cutoff)
        self._pause = pause

    def between_phases(self) -> Program[None]:
        return self._pause(self.record)
