import networkx as nx
import numpy as np
import pytest

import mpcsim
from mpcsim import InputError, LimitError, ProgramError


def share(machine):
    yield
    return machine.data


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize(
    ("data", "shares"),
    [
        (range(7), [[0, 1, 2], [3, 4], [5, 6]]),
        ([], [[], [], []]),
        (iter, [[(0, "a")], [(1, "b")], []]),
        (np.arange(6).reshape(3, 2), [[(0, 1)], [(2, 3)], [(4, 5)]]),
        ({"a": [1], "b": None}, [[("a", (1,))], [("b", None)], []]),
        (nx.path_graph(4), [[(0, 1)], [(1, 2)], [(2, 3)]]),
    ],
)
def test_machines_get_consecutive_rows_in_equal_numbers(data, shares, shards):
    data = enumerate("ab") if data is iter else data
    assert mpcsim.run(share, data, machines=3, shards=shards).outputs == shares


@pytest.mark.parametrize(("edges", "memory"), [(0, 64), (1, 8), (3000, 64), (3000, 1000), (3000, 10**6)])
def test_the_default_cluster_is_within_four_times_the_input(edges, memory):
    graph = mpcsim.load_graph(f"gnm:n=100000,m={edges}")
    run = mpcsim.run(share, graph, memory=memory)
    assert 4 * 2 * edges <= run.ledger.machines * memory <= 4 * 2 * edges + memory
    assert [list(row) for rows in run.outputs for row in rows] == graph.edges.tolist()


def test_the_default_memory_follows_alpha():
    assert mpcsim.run(share, range(10_000)).ledger.memory_limit == 4096
    assert mpcsim.run(share, range(10_000), alpha=0.75).ledger.memory_limit == 16_000


def test_a_message_costs_its_encoding_in_whole_words():
    def program(machine):
        yield {0: None, 1: bytes(6), 2: bytes(7)}

    ledger = mpcsim.run(program, [], machines=3).ledger
    assert (ledger.messages, ledger.words, ledger.peak_sent, ledger.peak_received) == (9, 12, 4, 6)


@pytest.mark.parametrize(("machines", "fan_in", "rounds"), [(1, 2, 0), (64, 4, 3), (65, 4, 4), (1000, 10, 3)])
def test_a_sum_over_a_tree_takes_a_round_a_level(machines, fan_in, rounds):
    def total(machine):
        value, span = machine.data.pop(), 1
        while span < machine.count:
            span *= fan_in
            if machine.id % span:
                yield {machine.id - machine.id % span: value}
                return None
            value += sum((yield).values())
        return value

    run = mpcsim.run(total, range(machines), machines=machines, memory=fan_in)
    assert (run.outputs[0], run.ledger.rounds) == (sum(range(machines)), rounds)
    assert run.ledger.messages == machines - 1


def drop_at_once(machine):
    del machine.data
    yield


def drop_table_at_once(block, table):
    del table
    yield block.send([], [])


@pytest.mark.parametrize(
    ("run", "program", "data"),
    [(mpcsim.run, drop_at_once, [bytes(77)]), (mpcsim.run_block, drop_table_at_once, np.arange(10))],
)
def test_the_input_must_fit_even_if_it_is_dropped_at_once(run, program, data):
    assert run(program, data, machines=1, memory=10).ledger.peak_memory == 10
    with pytest.raises(LimitError, match="machine 0 kept 10 words in round 1"):
        run(program, data, machines=1, memory=9)


@pytest.mark.parametrize("receiver", [-1, 3])
def test_a_message_needs_a_machine_to_go_to(receiver):
    def program(machine):
        yield {receiver: 1}

    with pytest.raises(
        ProgramError, match=f"machine 0, in round 1, wrote to machine {receiver}; there are 0 to 2"
    ):
        mpcsim.run(program, [], machines=3)


@pytest.mark.parametrize(
    ("run", "data", "options", "words"),
    [
        (mpcsim.run, 5, {}, "not of type int"),
        (mpcsim.run, [1, {2}], {}, "Row 1 of the data"),
        (mpcsim.run, [1], {"memory": 0}, "--memory must be at least 1"),
        (mpcsim.run, [1], {"machines": 10**12}, "--machines must be at most"),
        (mpcsim.run, [1], {"alpha": float("nan")}, "--alpha"),
        (mpcsim.run_block, {"a": [1], "b": [1, 2]}, {}, "one length"),
        (mpcsim.run_block, [[1], [1, 2]], {}, "array of numbers"),
    ],
)
def test_unusable_data_and_options_are_bad_input(run, data, options, words):
    with pytest.raises(InputError, match=words):
        run(share, data, **options)


def test_a_block_program_cannot_change_the_callers_data():
    def program(block, table):
        table["value"][:] = 0
        yield block.send([], [])

    data = np.arange(4)
    mpcsim.run_block(program, data)
    assert data.tolist() == [0, 1, 2, 3]
