import threading
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pytest

import congest
import mpcsim
from examples.breadth_first import distance_from_zero

PATH = "path:n=4"


def gossip(node, rounds=3):
    heard = [node.id]
    for turn in range(rounds):
        inbox = yield dict.fromkeys(node.neighbors, turn)
        heard.extend(inbox)


def failed(run, *arguments, error=mpcsim.MpcsimError, **keywords):
    with pytest.raises(error) as caught:
        run(*arguments, record=True, **keywords)
    return caught.value.run


def test_messages_and_states_are_those_of_each_round():
    run = congest.run(distance_from_zero, PATH, record=True)
    assert [run.messages(round=r) for r in (1, 2)] == [[(0, 1, 0)], [(1, 0, 1), (1, 2, 1)]]
    assert run.state(2, round=0) == run.state(2, round=1) == {"distance": 0, "node.output": None}
    assert run.state(2, round=2) == run.state(2, round=4)
    assert run.state(2, round=2) == {"distance": 2, "inbox": {1: 1}, "node.output": None}
    statuses = [run._recording.state(id, 2).status for id in range(4)]
    assert statuses == ["returned", "returned", "running", "asleep"]
    assert run.trace == []


def test_neither_the_program_nor_a_reader_can_change_what_was_recorded():
    @dataclass
    class Box:
        items: list

    def grow(node):
        box, array, groups = Box([]), np.zeros(2), defaultdict(lambda: [])
        node.output = set()
        for turn in range(3):
            yield dict.fromkeys(node.neighbors, box.items)
            box.items.append(turn)
            groups[0].append(turn)
            node.output.add(turn)
            array += 1

    run = congest.run(grow, PATH, record=True)
    run.state(0, round=1)["box"].items.append("scribble")
    state = run.state(0, round=1)
    assert (state["box"], state["groups"], state["node.output"]) == (Box([0]), {0: [0]}, {0})
    assert state["array"].tolist() == [1, 1]
    assert run.messages(round=2)[0] == (0, 1, (0,))


def test_what_has_no_copy_becomes_a_text_and_is_left_as_it_was():
    class Stubborn:
        def __setstate__(self, state):
            raise ValueError

    def odd(node):
        lock, numbers, mixed, view = threading.Lock(), iter(range(3)), [node, lambda: 0, 1], {1: 2}.keys()  # noqa: F841
        loop, stubborn = [], Stubborn()
        loop.append(loop)
        stubborn.field = 1
        yield
        return list(numbers)

    run = congest.run(odd, PATH, record=True)
    state = run.state(1, round=0)
    assert run.outputs[1] == [0, 1, 2]
    assert (state["lock"], state["numbers"], state["view"]) == ("<lock>", "<range_iterator>", [1])
    assert state["mixed"] == ["<node 1>", "<function <lambda>>", 1]
    assert state["loop"][0] is state["loop"]
    assert state["stubborn"] == "<a value that cannot be copied: ValueError>"


def test_a_state_has_the_variables_of_the_users_subroutines_and_not_of_primitives():
    def inner(machine, depth):
        total = yield from machine.aggregate(depth)
        return total

    def outer(machine):
        depth = 1
        del machine.data
        return (yield from inner(machine, depth + 1))

    state = mpcsim.run(outer, [], machines=16, record=True).state(3, round=0)
    assert state == {"depth": 1, "inner": "<function inner>", "inner.depth": 2}


def test_a_recording_adds_nothing_to_a_machines_memory_or_to_its_locals():
    def shrink(machine):
        rows = list(range(100))
        yield {0: len(rows)}
        del rows
        yield
        return sorted(locals())

    plain, recorded = (mpcsim.run(shrink, [], machines=16, trace=True, record=r) for r in (False, True))
    assert (recorded.outputs, recorded.ledger, recorded.trace) == (plain.outputs, plain.ledger, plain.trace)
    assert [recorded._recording.loads(r)[0] for r in (1, 2)] == [(13, 1, 16), (1, 0, 0)]
    assert [line["peak_memory"] for line in plain.trace] == [13, 1]


def test_a_block_programs_state_is_a_processors_entries_and_rows_and_keeps_no_table_alive():
    def pass_on(block, table):
        double, other = 2 * block.ids, np.zeros(100)  # noqa: F841
        yield block.send(block.ids, 0, double=double)
        del table
        yield block.send([], [])

    plain, run = (
        mpcsim.run_block(pass_on, range(6), machines=3, trace=True, record=r) for r in (False, True)
    )
    assert run.trace == plain.trace and [line["peak_memory"] for line in run.trace] == [2, 0]
    assert run.messages(round=1) == [(id, 0, {"double": 2 * id}) for id in range(3)]
    assert run.state(2, round=0) == {"double": 4, "table": {"value": [4, 5]}}
    assert run.state(2, round=1) == {"double": 4}


def test_lost_messages_are_among_those_sent_and_the_others_fill_the_inboxes():
    run = congest.run(gossip, PATH, record=True, loss=0.4, crashes={3: 3})
    arrived = [(u, v) for u, v, _ in run.messages(round=2, lost=False)]
    assert sorted((u, v) for v in range(4) for u in run.state(v, round=2)["inbox"]) == arrived
    assert len(arrived) < len(run.messages(round=2)) == 6
    assert sum(len(run.messages(round=r, lost=True)) for r in (1, 2, 3)) == run.ledger.lost
    assert [run._recording.state(3, r).status for r in (1, 2, 3)] == ["running", "crashed", "crashed"]


class TestNarrowing:
    def test_to_processors_keeps_what_they_send_and_receive(self):
        run = congest.run(gossip, PATH, record={"processors": [3]})
        assert run.messages(round=1) == [(2, 3, 0), (3, 2, 0)]
        assert run.state(3, round=2)["heard"] == [3, 2, 2]
        with pytest.raises(mpcsim.InputError, match="Processor 2 is not in the recording"):
            run.state(2, round=1)

    @pytest.mark.parametrize("rounds", [range(3, 10**18), [3, 99]])
    def test_to_rounds_still_knows_those_that_sleep_or_have_returned(self, rounds):
        whole = congest.run(distance_from_zero, "path:n=6", record=True)
        run = congest.run(distance_from_zero, "path:n=6", record={"rounds": rounds})
        assert run.messages(round=3) == whole.messages(round=3)
        assert [run.state(v, round=3) for v in range(6)] == [whole.state(v, round=3) for v in range(6)]
        with pytest.raises(mpcsim.InputError, match="Round 2 is not among"):
            run.messages(round=2)

    @pytest.mark.parametrize("shards", [1, 3])
    def test_a_full_recording_warns_and_keeps_its_first_rounds_whole(self, shards):
        keywords = {"params": {"rounds": 20}, "shards": shards}
        whole = congest.run(gossip, PATH, record=True, **keywords)
        with pytest.warns(mpcsim.RunWarning, match="limit of 0.02 MB, and stops before round 4"):
            run = congest.run(gossip, PATH, record={"megabytes": 0.02}, **keywords)
        assert run.ledger == whole.ledger
        assert run.messages(round=3) == whole.messages(round=3)
        assert [run.state(v, round=3) for v in range(4)] == [whole.state(v, round=3) for v in range(4)]
        with pytest.raises(mpcsim.InputError, match="reached its limit"):
            run.state(0, round=4)


@pytest.mark.parametrize("shards", [1, 4])
class TestAfterAFailure:
    def test_an_exception_leaves_the_variables_at_its_line_and_those_of_all_others(self, shards):
        def divide(node):
            yield dict.fromkeys(node.neighbors, 1)
            divisor = node.id - 1
            yield {0: 1 // divisor}

        run = failed(congest.run, divide, PATH, shards=shards, error=mpcsim.ProgramError)
        assert [run.state(v, round=1) for v in range(4)] == [{"divisor": v - 1} for v in range(4)]
        assert (run.outputs, run.ledger.rounds, run.ledger.messages) == (None, 1, 6)
        assert run.messages(round=2) == []
        assert run._recording.failure[1:4] == ("program", 2, 1)
        with pytest.raises(mpcsim.InputError, match="failed in round 2"):
            run.state(0, round=2)

    @pytest.mark.parametrize("outbox", [{3: "far too many bits"}, {0: "no edge"}])
    def test_the_message_that_broke_a_limit_is_there(self, shards, outbox):
        def offend(node):
            yield
            yield outbox if node.id == 2 else {}

        run = failed(congest.run, offend, PATH, shards=shards, error=mpcsim.LimitError)
        assert run.messages(round=2) == [(2, *outbox.copy().popitem())]
        assert (run.ledger.rounds, run.ledger.messages) == (1, 0)

    def test_a_round_that_only_a_receiver_breaks_counts_on_no_shard(self, shards):
        def gather(machine):
            yield {machine.id: 1}
            yield {0: 1}

        run = failed(mpcsim.run, gather, [], machines=16, memory=10, shards=shards, trace=True)
        assert (run.ledger.rounds, run.ledger.messages, len(run.trace)) == (1, 16, 1)
        assert run._recording.loads(2)[0].received == len(run.messages(round=2)) == 16

    def test_an_input_that_does_not_fit_leaves_an_empty_run(self, shards):
        def listen(machine):
            yield

        run = failed(mpcsim.run, listen, [bytes(100), 0, 0, 0], machines=4, memory=10, shards=shards)
        assert (run.ledger.rounds, run.messages(round=1)) == (0, [])
        assert run._recording.loads(1)[0].kept == 13

    def test_a_run_that_does_not_end_has_all_its_rounds(self, shards):
        run = failed(congest.run, gossip, PATH, params={"rounds": 99}, max_rounds=5, shards=shards, loss=1)
        assert (run.ledger.rounds, run.ledger.lost, run.state(0, round=5)["turn"]) == (5, 30, 5)

    def test_only_those_that_had_not_returned_have_crashed(self, shards):
        def linger(node):
            while node.id:
                yield

        assert failed(
            congest.run, linger, PATH, crashes={0: 2, 1: 2}, max_rounds=3, shards=shards
        ).crashed == [1]

    def test_a_block_programs_exception_leaves_its_arrays(self, shards):
        def stumble(block):
            level = block.ids + 10
            yield block.send(block.arcs_of(block.ids), id=(block.tail, 2))
            level += 1
            raise KeyError

        run = failed(congest.run_block, stumble, PATH, shards=shards)
        assert (run.state(3, round=1), run.messages(round=1)[0]) == ({"level": 14}, (0, 1, {"id": 0}))


def test_a_run_that_was_not_recorded_says_so():
    with pytest.raises(mpcsim.InputError, match="record=True"):
        congest.run(gossip, PATH).messages(round=1)
    with pytest.raises(mpcsim.LimitError) as caught:
        congest.run(gossip, PATH, max_rounds=1, trace=True)
    assert caught.value.run is None


@pytest.mark.parametrize(
    ("round", "message"),
    [(0, "at least 1"), (4, "ended in round 3"), (-1, "at least"), ("1", "whole number")],
)
def test_a_round_that_the_run_does_not_have_is_refused(round, message):
    with pytest.raises(mpcsim.InputError, match=message):
        congest.run(gossip, PATH, record=True).messages(round=round)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("run.html", "must be True, or a dict"),
        ([1, 2], "must be True, or a dict"),
        ({"round": [1]}, "Did you mean rounds"),
        ({"rounds": 3}, "list or a range"),
        ({"processors": [4]}, "at most 3"),
        ({"processors": ["a"]}, "whole number"),
        *(({"megabytes": size}, "above 0") for size in (0, "1", float("nan"))),
    ],
)
def test_a_bad_request_is_refused(record, message):
    with pytest.raises(mpcsim.InputError, match=message):
        congest.run(gossip, PATH, record=record)
