"""Boosting in MPC and CONGEST. Leaders hold the structures, vertices hold views, and a network joins them."""

import numpy as np

from framework.boosting.forest import INNER, UNVISITED
from framework.boosting.model import Answer, Census, OuterArcs
from framework.models.distributed.closures import count_closures
from framework.models.distributed.leaders import Leaders
from framework.models.distributed.network import Network
from framework.models.distributed.ports import NetworkPorts
from framework.models.distributed.views import SEARCHING, WORKING, Views
from framework.models.setting import Setting
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import INFINITY, take
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table

ORACLE_STEPS = ("oracle",)
UPKEEP_STEPS = ("find arcs", "initial matching", "begin bundle", "overtake", "contract", "augment")
"""The steps of T_matching and of T_process. All others are control."""


class DistributedModel:
    """One shard's part of the algorithm."""

    def __init__(self, network: Network, setting: Setting) -> None:
        self._network = network
        self._setting = setting
        self._step = network.block.step
        self._copy, self._head = network.arcs["copy"], network.arcs["head"]
        self._views = Views(network, setting.unvisited_label)
        self._between_free = self._views.ports(np.arange(len(network.arcs), dtype=np.int32))
        self._leaders = Leaders(network, np.empty(0, np.int32))
        self._has_matched = self._maximal = self._has_new_outer = False

    @property
    def round(self) -> int:
        return self._network.block.round

    def start_from(self, arcs: Array) -> Program[None]:
        """Take these arcs, and their twins on whatever shard, as matched."""
        self._chosen = self._views.ports(arcs)
        return self._match_chosen()

    def find_free_edges(self) -> Program[bool]:
        if self._maximal:
            self._between_free = self._views.ports(np.empty(0, np.int32))
            return False
        if self._has_matched:
            with self._step("find arcs"):
                self._between_free = self._at_free_vertices(self._between_free["arc"])
                rows = yield from self._network.across(self._between_free["arc"])
                self._between_free = self._at_free_vertices(rows.pop("arc"))
        self._maximal = (yield from self._ask("H has an edge", self._between_free.owner, 0)) != 0
        self._offer(self._between_free["arc"], None)
        if self._setting.oracle.maximal:
            self._between_free = self._views.ports(np.empty(0, np.int32))
        return not self._maximal

    def call_oracle(self, call: int) -> Program[None]:
        with self._step("oracle"):
            yield from self._setting.oracle.run(self._h, self._setting.key(call), call)
        self._chosen = self._h.chosen
        del self._h

    def add_to_matching(self) -> Program[None]:
        self._maximal = self._setting.oracle.maximal
        return self._match_chosen()

    def _match_chosen(self) -> Program[None]:
        arcs, self._has_matched = self._answer(), True
        with self._step("initial matching"):
            rows = yield from self._network.among_copies(self._copy[arcs], mate=self._head[arcs])
        self._views.mate[rows["copy"]] = rows["mate"]

    def rest(self) -> Program[None]:
        """Between phases, keep only what follows from the matching, so that a resumed run keeps the same."""
        self._leaders = Leaders(self._network, np.empty(0, np.int32))
        self._views.forget_arcs()
        if not self._maximal:
            yield from self.find_free_edges()
        self._offer(self._between_free["arc"][:0], None)

    def plant_structures(self) -> Program[None]:
        network, views = self._network, self._views
        network.begin_phase(views.mate)
        views.reset(self._between_free["arc"])
        roots = ((views.mate == NONE) & network.copies["primary"]).nonzero()[0].astype(np.int32)
        with self._step("begin bundle"):
            self._leaders = Leaders(
                network, (yield from network.to_leaders(roots, views.root[roots]))["leader"]
            )

    def begin_bundle(self, size_limit: int) -> Program[bool]:
        searching = yield from self._ask(
            "a structure is searching", self._leaders.begin_bundle(size_limit), 0
        )
        with self._step("begin bundle"):
            yield from self._publish()
        return searching == 0

    def find_overtakes(self, stage: int) -> Program[int | None]:
        views = self._views
        with self._step("find arcs"):
            heads = yield from views.probe_for_overtakes()
        heads = heads.select(heads["stage"] >= stage)
        found = yield from self._ask("the next stage", heads.owner, heads["stage"])
        tails = views.tails["arc"].compress(views.at(views.label, views.tails["arc"]) == found)
        self._offer(np.append(tails, heads["arc"].compress(heads["stage"] == found)), views.base)
        return None if found == INFINITY else found

    def overtake(self, stage: int) -> Program[None]:
        """The tail tells the head, which joins if it is unvisited, or else asks its leader to let it go."""
        views, leaders, arcs = self._views, self._leaders, self._answer()
        arcs = arcs.compress(views.at(views.status, arcs) == SEARCHING)
        self._has_new_outer = True
        with self._step("overtake"):
            rows = yield from self._network.across(arcs, root=views.at(views.root, arcs))
            rows = yield from self._report_overtaken(rows.pop("arc"), rows.pop("root"))
            leaders.claim(take(rows, rows["flag"]), stage + 1)
            rows, shipping = {}, leaders.surrender(take(rows, ~rows["flag"]))
            leaders.adopt((yield from shipping), stage + 1)
            yield from self._publish()

    def find_outer_arcs(self) -> Program[OuterArcs]:
        views = self._views
        if self._setting.oracle.maximal and not self._has_new_outer:
            return OuterArcs.NOTHING  # Such an oracle leaves no arc over.
        self._has_new_outer = False
        with self._step("find arcs"):
            yield from views.probe_for_outer_arcs()
        tasks = np.where(views.outer["flag"], np.int8(OuterArcs.NOTHING), np.int8(OuterArcs.AUGMENT))
        tasks[self._contractible()] = OuterArcs.CONTRACT
        found = yield from self._ask("arcs between outer vertices", views.outer.owner, tasks)
        self._offer(views.outer["arc"].compress(~views.outer["flag"]), views.root)
        return OuterArcs(min(found, OuterArcs.NOTHING))

    def contract(self) -> Program[None]:
        arcs = self._views.outer.select(self._contractible())
        arcs["copy"], arcs["head"] = self._copy[arcs["arc"]], self._head[arcs["arc"]]
        self._has_new_outer = True
        with self._step("contract"):
            arcs = arcs.select(
                arcs["head"] == (yield from self._network.least(arcs["copy"], arcs["head"], 0, None))
            )
            self._leaders.contract((yield from self._report(arcs["arc"])))
            yield from self._publish()

    def augment(self) -> Program[None]:
        with self._step("augment"):
            self._views.remove((yield from self._leaders.augment((yield from self._report(self._answer())))))

    def backtrack_stuck(self) -> Program[None]:
        """The vertices hear of it when the next bundle begins."""
        return self._leaders.backtrack_stuck()
        yield

    def take_census(self) -> Program[Census]:
        leaders = self._leaders.table
        with self._step("control"):
            free, matched, active = yield from self._network.totals("census", *self._census_cells(), 3)
        largest = -min(0, (yield from self._ask("census", leaders.owner, -leaders["largest"])))
        return Census(int(matched) // 2, int(free + matched), int(active), largest)

    def count_closures(self) -> Program[Array]:
        with self._step("certificate"):
            closures = yield from count_closures(self._network, self._views, self._setting.unvisited_label)
        return closures

    def keep_barrier(self, level: int) -> None:
        self._views.barrier[:] = (self._views.status == INNER) & (self._views.label <= level)

    def answer(self) -> Answer:
        network, views = self._network, self._views
        arcs = (views.mate.take(self._copy) == self._head).nonzero()[0]
        pairs = np.stack([views.at(network.copies["number"], arcs), network.head_numbers(arcs)], axis=1)
        barrier = network.copies["number"][views.barrier & network.copies["primary"]]
        return Answer(pairs[pairs[:, 0] < pairs[:, 1]], barrier)

    def _ask(self, purpose: str, processors: Array, values: Array | int) -> Program[int]:
        with self._step("control"):
            values = np.full(len(processors), values) if isinstance(values, int) else values
            least = yield from self._network.minimum(purpose, processors, values)
        return least

    def _offer(self, arcs: Array, top: Array | None) -> None:
        self._h = NetworkPorts(self._network, arcs, top, self._setting.id_bits)

    def _answer(self) -> Array:
        """The arcs of the oracle's last answer, at both ends."""
        return self._chosen.take_columns()["arc"]

    def _publish(self) -> Program[None]:
        self._views.update((yield from self._leaders.publish()))

    def _report(self, arcs: Array) -> Program[Columns]:
        copies = self._copy[arcs]
        names = self._network.copies["name"][copies]
        return self._network.to_leaders(copies, self._views.root[copies], tail=names, head=self._head[arcs])

    def _report_overtaken(self, arcs: Array, overtakers: Array) -> Program[Columns]:
        views, copies = self._views, self._copy[arcs]
        unvisited = views.status[copies] == UNVISITED
        self._network.graft(arcs, unvisited)
        return self._network.to_leaders(
            copies,
            np.where(unvisited, overtakers, views.root[copies]),
            ("head", "mate"),
            head=self._network.copies["name"][copies],
            mate=views.mate[copies],
            tail=self._head[arcs],
            root=overtakers,
            flag=unvisited,
        )

    def _contractible(self) -> Array:
        outer = self._views.outer
        return np.asarray(outer["flag"] & (self._views.at(self._views.status, outer["arc"]) >= WORKING))

    def _at_free_vertices(self, arcs: Array) -> Table:
        return self._views.ports(arcs.compress(self._views.at(self._views.mate, arcs) == NONE))

    def _census_cells(self) -> tuple[Array, Array]:
        copies, leaders = self._network.copies, self._leaders.table
        active = leaders.owner[leaders["header"]["working"] != NONE]
        matched = (self._views.mate != NONE)[copies["primary"]].view(np.int8)
        return np.append(copies.owner[copies["primary"]], active), np.append(
            matched, np.full(len(active), 2, np.int8)
        )
