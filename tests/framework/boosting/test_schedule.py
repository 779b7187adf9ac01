from fractions import Fraction

import pytest

from framework.boosting.schedule import Schedule


@pytest.mark.parametrize(
    ("epsilon", "inverse"),
    [("1", 4), ("1/4", 4), ("0.2499", 8), ("1/8", 8), ("0.05", 32), ("1/64", 64), ("0.01", 128)],
)
def test_the_schedule_runs_at_the_largest_power_of_two_up_to_epsilon_and_a_quarter(epsilon, inverse):
    assert Schedule(Fraction(epsilon)).inverse == inverse


def test_the_constants_for_a_quarter():
    schedule = Schedule(Fraction(1, 4))
    first, last = schedule.scales[0], schedule.scales[-1]
    assert (schedule.max_label, schedule.calls_per_stage, schedule.initial_calls) == (12, 61, 4)
    assert (first.h, first.phases, first.pass_bundles, first.size_limit) == (Fraction(1, 2), 1152, 576, 13)
    assert (last.h, schedule.largest_structure) == (Fraction(1, 16 * 64), 2304 * 4**3)
    assert schedule.oracle_calls == 183_918_914_150_404


def test_the_bound_on_calls_grows_with_the_seventh_power_and_a_logarithm():
    coarse, fine = (Schedule(Fraction(1, 2**power)).oracle_calls for power in (20, 21))
    assert fine / coarse == pytest.approx(2**7 * 21 / 20, rel=0.01)
