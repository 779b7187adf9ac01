"""Looks at a search on one processor after each of its steps, and changes nothing."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from framework.boosting.forest import Forest
from framework.boosting.search import Record, Search, SearchLoop
from framework.models.induced.oracle import Query
from framework.models.induced.search import Asking, InducedSearch
from framework.models.local_forest import LocalForest
from framework.models.sequential.model import SequentialModel
from framework.models.setting import Setting
from mpcsim.arrays import Array
from mpcsim.engine.program import Program, finish

_NO_EDGES = np.empty((0, 2), np.int32)


class Sight(NamedTuple):
    """The search after a step. Its arrays are the search's own, and will change."""

    step: str
    forest: Forest
    record: Record
    phase: int
    """0 before the first."""
    bundle: int
    """0 outside a pass-bundle."""
    stage: int | None
    barrier: Array
    purpose: str
    """The step that the oracle's next answer is for, in a model that builds a graph H for it."""
    h: Array = _NO_EDGES
    """At an oracle call, the edges of G that make up H."""
    answer: Array = _NO_EDGES


class Watcher:
    """Calls `look` after each step of the search to which it is attached."""

    def __init__(self, edges: Array, look: Callable[[Sight], None]) -> None:
        self._edges, self._look = edges, look
        self._phase = self._bundle = 0
        self._stage: int | None = None
        self._purpose = ""

    def attach(self, search: SearchLoop) -> None:
        """The steps are wrapped on these very objects, so a search without a watcher pays nothing."""
        assert isinstance(search.model, LocalForest)
        self._search, self.model = search, search.model
        model = self.model
        _after(model, "plant_structures", self._begin_phase)
        _after(model, "begin_bundle", self._begin_bundle)
        _after(model, "backtrack_stuck", lambda _: self.show("backtrack"))
        _after(search, "end_phase", self._end_phase)
        _after(search, "note_initial_matching", self._end_first_matching)
        if isinstance(model, SequentialModel):
            self._attach_to_calls(model)
        else:
            _after(search, "extend_active_paths", lambda _: self.show("overtake"))
            _after(search, "contract_and_augment", lambda _: self.show("contract and augment"))
        if isinstance(search, InducedSearch):
            run = search.run
            search.run = lambda: self._relay(run())  # type: ignore[method-assign, assignment, misc]
        self.show("start")

    def repeat(self, setting: Setting, initial: Array) -> Record:
        """Watch the sequential model. With the same seed, MPC and CONGEST take the very same steps."""
        model = SequentialModel(setting, self._edges, initial)
        search = Search(model, setting.schedule, setting.stop, cutoff=setting.cutoff)
        self.attach(search)
        return finish(search.run())

    def show(self, step: str, h: Array = _NO_EDGES, answer: Array = _NO_EDGES) -> None:
        model, place = self.model, (self._phase, self._bundle, self._stage)
        self._look(
            Sight(step, model.forest, self._search.record, *place, model.barrier, self._purpose, h, answer)
        )

    def _attach_to_calls(self, model: SequentialModel) -> None:
        _after(model, "find_free_edges", lambda _: self._prepare("match"))
        _after(model, "find_overtakes", lambda stage: self._prepare("overtake", stage))
        _after(model, "find_outer_arcs", lambda _: self._prepare("augment"))
        _after(model, "call_oracle", lambda _: self.show("oracle", model.h_ends, model.chosen))
        _after(model, "add_to_matching", lambda _: self.show("match"))
        _after(model, "overtake", lambda _: self.show("overtake"))
        _after(model, "contract", lambda _: self.show("contract"))
        _after(model, "augment", lambda _: self.show("augment"))

    def _prepare(self, purpose: str, stage: int | None = None) -> None:
        self._purpose, self._stage = purpose, stage

    def _end_first_matching(self, _: None) -> None:
        self._prepare("")
        self.show("first matching")

    def _begin_phase(self, _: None) -> None:
        self._phase += 1
        self.show("plant")

    def _begin_bundle(self, _: bool) -> None:
        self._bundle += 1

    def _end_phase(self, _: None) -> None:
        self._bundle, self._stage = 0, None
        self.show("bound")

    def _relay(self, search: Asking[Record]) -> Asking[Record]:
        """Pass on the queries of the induced model. Its H is the subgraph that a query induces."""
        try:
            query = next(search)
            while True:
                answer = yield query
                self.show("oracle", self._induced_by(query), answer)
                query = search.send(answer)
        except StopIteration as stop:
            record: Record = stop.value
            return record

    def _induced_by(self, query: Query) -> Array:
        arcs = self._edges if query.inner is None else np.concatenate([self._edges, self._edges[:, ::-1]])
        is_head = query.heads(len(self.model.has_edge))
        return np.asarray(arcs[np.isin(arcs[:, 0], query.outer) & is_head[arcs[:, 1]]])


def _after(owner: object, name: str, then: Callable[[Any], None]) -> None:
    """From now on, `then` gets the result of each call of this step."""
    step = getattr(owner, name)

    def watched(*arguments: Any) -> Program[Any]:
        result = yield from step(*arguments)
        then(result)
        return result

    setattr(owner, name, watched)
