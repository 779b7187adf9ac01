"""LOCAL and the Congested Clique."""

import networkx as nx
import numpy as np
import pytest

import congest
import mpcsim

PATH = nx.path_graph(4)


def write(node, to, message):
    return (yield {to: message} if node.id == 0 else {})


def test_local_counts_bits_but_sets_no_limit():
    run = congest.run(write, PATH, model="local", params={"to": 1, "message": bytes(10**5)})
    assert (run.ledger.bits, run.ledger.bandwidth) == (8 * (10**5 + 5), None)
    with pytest.raises(mpcsim.InputError, match="does not apply to --model local"):
        congest.run(write, PATH, model="local", bandwidth=64)


@pytest.mark.parametrize(
    ("model", "to"), [("local", 2), ("congest", 2), ("clique", 0), ("clique", 4), ("clique", -1)]
)
def test_a_message_needs_a_wire(model, to):
    with pytest.raises(mpcsim.LimitError) as caught:
        congest.run(write, PATH, model=model, params={"to": to, "message": 1})
    assert (caught.value.kind, caught.value.processor) == ("neighbor", 0)


def test_in_the_clique_all_hear_all_and_neighbors_is_still_the_graph():
    def degrees(node):
        return (yield {v: len(node.neighbors) for v in range(node.n) if v != node.id})

    run = congest.run(degrees, PATH, model="clique")
    assert run.outputs[0] == {1: 2, 2: 2, 3: 1} and run.ledger.messages == 12


def test_the_clique_stops_a_node_at_one_bit_too_many():
    params = {"to": 3, "message": 300}
    assert congest.run(write, PATH, model="clique", bandwidth=24, params=params).outputs[3] == {0: 300}
    with pytest.raises(mpcsim.LimitError, match="node 0 sent 24 bits to node 3 in round 1"):
        congest.run(write, PATH, model="clique", bandwidth=23, params=params)


@pytest.mark.parametrize("shards", [1, 4])
def test_the_clique_adds_up_a_blocks_rows_by_pair(shards):
    def program(block):
        source = block.ids[block.ids < 3].repeat(3)
        inbox = yield block.send_to(source, 3, value=(source, 7))
        return np.bincount(inbox.to - block.first, inbox["value"], minlength=len(block.ids))

    run = congest.run_block(program, PATH, model="clique", bandwidth=21, shards=shards)
    assert (run.outputs.tolist(), run.ledger.peak_edge_bits) == ([0, 0, 0, 9], 21)
    with pytest.raises(mpcsim.LimitError, match="node 0 sent 21 bits to node 3"):
        congest.run_block(program, PATH, model="clique", bandwidth=20, shards=shards)
    with pytest.raises(mpcsim.ProgramError, match='model="clique"'):
        congest.run_block(program, PATH)
