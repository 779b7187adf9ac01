import numpy as np
import pytest

import mpcsim
from mpcsim.engine.placement import Placement


@pytest.fixture
def block():
    """Machines 3, 4 and 5."""
    return mpcsim.MpcBlock(Placement(6, 2, 1), memory=100)


def kept_bytes(block):
    block.check_memory()
    return block.kept.amounts.tolist()


def test_a_table_counts_from_its_making_to_its_end(block):
    table = block.keep([3, 5, 5], a=np.zeros(3, np.int32), b=np.zeros((3, 2), np.int8))
    assert kept_bytes(block) == [6, 0, 12]
    table["c"] = 1.5
    assert kept_bytes(block) == [14, 0, 28]
    table["a"] = True
    assert kept_bytes(block) == [11, 0, 22]
    table.pop("c")
    assert kept_bytes(block) == [3, 0, 6]
    part = table.select(np.array([True, True, False]))
    assert kept_bytes(block) == [6, 0, 9]
    del table
    assert kept_bytes(block) == [3, 0, 3]
    assert part.take_columns().keys() == {"a", "b"} and len(part) == 0
    assert kept_bytes(block) == [0, 0, 0]


def test_a_pool_counts_only_the_rows_in_use(block):
    pool = block.pool(a=np.int64)
    first = pool.take(np.array([3, 4, 4], np.int32))
    pool["a"][first] = [10, 11, 12]
    assert kept_bytes(block) == [8, 16, 0]
    pool.give_back(first[:2])
    assert kept_bytes(block) == [0, 8, 0]
    second = pool.take(np.full(5, 5, np.int32))
    assert kept_bytes(block) == [0, 8, 40]
    assert len({*second, first[2]}) == 6
    assert pool["a"][first[2]] == 12
    del pool
    assert kept_bytes(block) == [0, 0, 0]


def test_changing_the_given_owners_does_not_move_a_table(block):
    owners = np.array([3, 3], np.int32)
    table = block.keep(owners, a=0)
    owners[:] = 4
    assert (kept_bytes(block), table.owner.tolist()) == ([16, 0, 0], [3, 3])


@pytest.mark.parametrize(
    ("owners", "column", "words"),
    [
        ([2], [0], "cannot keep a row on processor 2: it has 3 to 5"),
        ([3.0], [0], "column of integers"),
        ([3, 4], [0], "1 entries for 2 rows"),
        ([3], ["text"], "must hold numbers"),
    ],
)
def test_a_malformed_table_is_refused(block, owners, column, words):
    with pytest.raises(mpcsim.ProgramError, match=words):
        block.keep(owners, a=column)


def test_a_table_that_is_returned_must_fit():
    def program(block, table):
        yield block.send([], [])
        return block.keep(block.ids.repeat(11), a=0)

    assert mpcsim.run_block(program, [], memory=11).ledger.peak_memory == 11
    with pytest.raises(mpcsim.LimitError, match="kept 11 words"):
        mpcsim.run_block(program, [], memory=10)
