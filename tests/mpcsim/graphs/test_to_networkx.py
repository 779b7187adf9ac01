import sys

import pytest

from mpcsim.errors import MpcsimError
from mpcsim.graphs.graph import Graph


def test_names_isolated_vertices_and_weights_are_kept():
    graph = Graph([(2, 0)], names=["ann", (1, 2), "cy"], weights=[2**53 + 1]).to_networkx()
    assert list(graph) == ["ann", (1, 2), "cy"]
    assert list(graph.edges(data=True)) == [("ann", "cy", {"weight": 2**53 + 1})]


def test_without_weights_edges_have_no_attributes():
    assert list(Graph([(0, 2)]).to_networkx().edges(data=True)) == [(0, 2, {})]


def test_a_missing_networkx_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(MpcsimError, match="pip install networkx"):
        Graph([(0, 1)]).to_networkx()
