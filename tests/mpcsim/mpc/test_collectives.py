import numpy as np
import pytest

import mpcsim
from mpcsim import aggregate, broadcast, prefix_sum

# Machines, fan-in, and the tree's levels: the least l with fan-in**l ≥ machines.
TREES = [
    (1, 2, 0),
    (2, 2, 1),
    (8, 2, 3),
    (9, 2, 4),
    (27, 3, 3),
    (28, 3, 4),
    (100, 10, 2),
    (101, 10, 3),
    (5, 9, 1),
]


def one_value_each(program, values, **options):
    return mpcsim.run_block(
        lambda block, table: program(block, table["value"]), values, machines=len(values), **options
    )


def numbers(*shape):
    return np.random.default_rng(shape).integers(0, 1000, shape)


@pytest.mark.parametrize("shards", [1, 4])
@pytest.mark.parametrize(("machines", "fan_in", "levels"), TREES)
class TestOnATree:
    def test_aggregation_goes_up_and_down(self, machines, fan_in, levels, shards):
        values = numbers(machines)
        run = one_value_each(lambda block, own: aggregate(block, own, fan_in=fan_in), values, shards=shards)
        assert (run.outputs, run.ledger.rounds) == (values.sum(), 2 * levels)
        assert run.ledger.peak_received == (min(fan_in, machines) if levels else 0)

    def test_a_broadcast_goes_to_the_root_and_down(self, machines, fan_in, levels, shards):
        values, source = numbers(machines), machines * 2 // 3
        run = one_value_each(lambda block, own: broadcast(block, own, source, fan_in), values, shards=shards)
        assert (run.outputs, run.ledger.rounds) == (values[source], levels and 1 + levels)

    def test_a_prefix_sum_goes_up_and_down(self, machines, fan_in, levels, shards):
        values = numbers(machines, 3)
        run = one_value_each(lambda block, own: prefix_sum(block, own, fan_in=fan_in), values, shards=shards)
        before, total = run.outputs
        assert np.array_equal(before, values.cumsum(axis=0) - values)
        assert np.array_equal(total, np.tile(values.sum(axis=0), (machines, 1)))
        assert run.ledger.rounds == 2 * levels


def test_the_default_fan_in_serves_thousands_of_tiny_machines():
    def program(block, own):
        least = yield from aggregate(block, own, np.minimum)
        last = yield from broadcast(block, own, block.count - 1)
        before, _ = yield from prefix_sum(block, own[:, 0], np.maximum)
        return least.tolist(), last.tolist(), before

    values = numbers(5000, 2)
    run = one_value_each(program, values, memory=16, shards=3)
    least, last, before = run.outputs
    assert (least, last) == (values.min(axis=0).tolist(), values[-1].tolist())
    assert before.tolist() == [0, *np.maximum.accumulate(values[:-1, 0])]
    assert run.ledger.rounds == 2 * 7 + (1 + 7) + 2 * 7  # Fan-in 4, and 4**6 < 5000 ≤ 4**7.


def test_a_fan_in_above_the_memory_breaks_the_limit():
    with pytest.raises(mpcsim.LimitError, match="received 9 words"):
        one_value_each(lambda block, own: aggregate(block, own, fan_in=9), numbers(20), memory=8)


@pytest.mark.parametrize("primitive", [aggregate, broadcast, prefix_sum])
@pytest.mark.parametrize("values", [7, np.arange(3)])
def test_there_must_be_one_value_a_machine(primitive, values):
    with pytest.raises(mpcsim.ProgramError, match="one value for each of the block's 4 machines"):
        one_value_each(lambda block, own: primitive(block, values), numbers(4))
