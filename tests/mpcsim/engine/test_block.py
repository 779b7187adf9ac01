"""Inboxes, and shards that fail or fall out of step."""

import numpy as np
import pytest

import mpcsim
from mpcsim import LimitError, ProgramError
from mpcsim.engine.mail import Mail

SHARDS = [1, 2, 3, 6, 9]


def run(program, shards, **options):
    return mpcsim.run_block(program, [], machines=6, shards=shards, **options)


@pytest.mark.parametrize("shards", SHARDS)
def test_an_inbox_is_in_order_of_receiver_then_sender_then_sending(shards):
    source, to = np.random.default_rng(0).integers(0, 6, (2, 200))

    def program(block, table):
        own = np.isin(source, block.ids).nonzero()[0]
        inbox = yield block.send(source[own], to[own], row=own)
        rows = np.column_stack([inbox.to, inbox.source, inbox["row"]])
        inbox = yield Mail.of_bytes(source[own], to[own], [bytes([row]) * (row % 4) for row in own.tolist()])
        return rows, inbox.payload

    rows, payload = run(program, shards).outputs
    assert rows.tolist() == sorted([to[row], source[row], row] for row in range(200))
    assert payload.tolist() == [row for row in rows[:, 2] for _ in range(row % 4)]


def test_the_parcels_of_split_mail_merge_into_inboxes():
    source, to = np.array([[3, 0, 2, 1], [1, 5, 1, 4]], np.int32)
    parcels = Mail(source, to, {"row": np.arange(4)}).split(own=1, processors_a_shard=2, shards=3)
    inboxes = {shard: Mail.merge([parcel])["row"].tolist() for shard, parcel in parcels.items()}
    assert inboxes == {0: [2, 0], 1: [], 2: [3, 1]}


def test_an_inbox_shares_no_memory_with_its_outbox_and_ends_with_its_round():
    def program(block, table):
        values = np.arange(6)
        inbox = yield block.send(block.ids, block.ids, value=values)
        assert not np.shares_memory(inbox["value"], values)
        yield block.send([], [])
        inbox["value"]

    with pytest.raises(ProgramError, match=r'(?s)round 3.*inbox is emptied.*line \d+: inbox\["value"\]'):
        run(program, 1)


def one_round_more(block, table):
    for _ in range(2 + (block.first == 0)):
        yield block.send([], [])


def another_step(block, table):
    with block.step(f"step {block.first}"):
        yield block.send([], [])


def another_type(block, table):
    yield block.send(block.ids, 0, value=np.zeros(len(block.ids), np.int32 if block.first else np.int64))


def another_result(block, table):
    yield block.send([], [])
    return block.first


@pytest.mark.parametrize("shards", [2, 9])
@pytest.mark.parametrize(
    ("program", "words"),
    [
        (one_round_more, "out of step in round 3"),
        (another_step, "out of step in round 1"),
        (another_type, "different columns or types"),
        (another_result, "cannot be joined"),
    ],
)
def test_shards_that_disagree_are_stopped(program, words, shards):
    with pytest.raises(ProgramError, match=words):
        run(program, shards)


def test_workers_that_fall_out_of_step_are_stopped(ray_session):
    with pytest.raises(ProgramError, match="out of step in round 3"):
        run(one_round_more, 1, workers=2)


@pytest.mark.parametrize("shards", SHARDS)
def test_the_earliest_breach_is_reported_whichever_shard_has_it(shards):
    def program(block, table):
        yield block.send(block.ids, 5)
        yield block.send(block.ids[block.ids == 0].repeat(9), 1)

    with pytest.raises(LimitError, match=r'machine 5 received 6 words in round 1 \(step "program"\)'):
        run(program, shards, memory=5)


@pytest.mark.parametrize(
    ("outbox", "words"),
    [
        (lambda block: {0: 1}, "must yield `block.send"),
        (lambda block: block.send([5], [0]), "cannot send from processor 5"),
        (lambda block: block.send(block.ids, 6), "no machine 6"),
        (lambda block: block.send(block.ids, [0]), "3 senders for 1 receivers"),
        (lambda block: 1 // 0, r"the block program, in round 1, raised ZeroDivisionError.*\n.*test_block.py"),
    ],
)
def test_a_malformed_outbox_is_refused(outbox, words):
    def program(block, table):
        yield outbox(block)

    with pytest.raises(ProgramError, match=words):
        run(program, 2)


def test_a_block_program_must_be_a_generator():
    with pytest.raises(ProgramError, match="no generator"):
        run(lambda block, table: None, 1)
