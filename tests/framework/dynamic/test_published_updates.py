"""Published update sequences with known answers. They lie beside the checkout, if at all."""

import csv

import pytest

from framework import verify
from framework.dynamic import BoostedMatching, read_updates
from framework.dynamic.report import fields_of
from mpcsim.graphs.graph import Graph
from tests.framework.test_published_graphs import SHARED

TABLE = SHARED / "updates/answers.csv"
ANSWERS = list(csv.DictReader(TABLE.read_text(encoding="utf-8").splitlines())) if TABLE.exists() else []

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("answer", ANSWERS, ids=[answer["file"] for answer in ANSWERS])
def test_the_final_graph_and_its_matching_are_as_recorded(answer):
    updates = read_updates(TABLE.parent / answer["file"])
    matching = BoostedMatching(updates.n, 0.1)
    matching.update(updates.edges, updates.inserts)
    graph = fields_of(matching, updates)["graph"]
    assert (graph["vertices"], graph["edges"]) == (int(answer["vertices"]), int(answer["edges"]))
    assert matching.size <= int(answer["maximum"]) <= matching.upper_bound
    assert verify(Graph(updates.final_edges(), updates.n), matching.matching(), matching.certificate(), 0.1)
