"""The certificate in a distributed model: outer vertices ask their neighbours, and blossoms report."""

import numpy as np

from framework.boosting.forest import INNER, OUTER
from framework.models.distributed.network import Network
from framework.models.distributed.views import Views
from mpcsim.arrays import Array, Columns
from mpcsim.columns.operations import ranges
from mpcsim.engine.program import Program, taken
from mpcsim.engine.table import Table

_PURPOSE = "the certificate's level"


def count_closures(network: Network, views: Views, never: int) -> Program[Array]:
    """For each k, the blossoms that are first closed at k, less the inner vertices with label k.

    `never` is above every label: the level of a blossom with an outside neighbour that is not inner.
    """
    answers = yield from _ask_neighbors(network, views, never)
    ends = _levels_at_ends(network, views, taken(answers))
    # A blossom's level is the greatest of its vertices', which is the least of those counted from the top.
    bits = never.bit_length()
    least = yield from network.least(ends["copy"], never - ends["level"].astype(np.int64), bits, views.base)
    ends["level"] = never - least
    del least
    cells = _cells(network, views, ends.select(ends["is_base"] & (ends["level"] < never)))
    del ends
    width = 1 - min(0, (yield from network.minimum(_PURPOSE, cells.owner, -(cells["cell"] // 2))))
    totals = yield from network.totals(_PURPOSE, cells.owner, cells["cell"], 2 * width)
    return np.asarray(totals[::2] - totals[1::2])


def _ask_neighbors(network: Network, views: Views, never: int) -> Program[Columns]:
    """A neighbour outside the blossom answers with its label if it is inner, and with `never` if not."""
    arcs = views.keep_arcs(ranges(network.first_arc, (views.status >= OUTER).nonzero()[0].astype(np.int32)))
    questions = yield from network.across(arcs["arc"], base=views.at_tails(views.base, arcs["arc"]))
    arcs = _answers(views, never, taken(questions))
    return (yield from network.across(arcs["arc"], label=arcs["label"]))


def _answers(views: Views, never: int, questions: Columns) -> Table:
    status = views.at_tails(views.status, questions["arc"])
    outside = (status < OUTER) | (views.at_tails(views.base, questions["arc"]) != questions["base"])
    arcs = questions["arc"][outside]
    return views.keep_arcs(
        arcs, label=np.where(status[outside] == INNER, views.at_tails(views.label, arcs), np.int32(never))
    )


def _levels_at_ends(network: Network, views: Views, answers: Columns) -> Table:
    """A row for each copy of an outer vertex, with the greatest answer that it got."""
    greatest = np.zeros(len(network.copies), np.int32)
    np.maximum.at(greatest, network.arcs["copy"].take(answers["arc"]), answers["label"])
    copies = (views.status >= OUTER).nonzero()[0].astype(np.int32)
    is_base = network.copies["primary"][copies] & (views.base[copies] == network.copies["name"][copies])
    return network.block.keep(
        network.copies.owner[copies], copy=copies, level=greatest[copies], is_base=is_base
    )


def _cells(network: Network, views: Views, closed: Table) -> Table:
    """Cell 2k counts the blossoms closed at k, and cell 2k + 1 the inner vertices with label k."""
    inner = (views.status == INNER) & network.copies["primary"]
    cells = np.append(2 * closed["level"], 2 * views.label[inner] + 1).astype(np.int32)
    return network.block.keep(np.append(closed.owner, network.copies.owner[inner]), cell=cells)
