import numpy as np
import pytest

from framework.experiments.fit import fit_power
from framework.experiments.series import Series

XS = (4, 8, 16, 32, 64)


@pytest.mark.parametrize("exponent", [-1, 0, 0.5, 7, 10])
def test_an_exact_power_law_is_recovered(exponent):
    fit = fit_power({x: [3 * x**exponent] for x in XS})
    assert fit == pytest.approx((exponent, exponent, exponent, 3, 5), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("shared_noise", [0, 0.3])
def test_the_interval_holds_the_true_exponent_19_times_in_20(shared_noise):
    random = np.random.default_rng(1)
    fits = [
        fit_power({x: x**7 * random.lognormal(random.normal(0, shared_noise), 0.2, 3) for x in XS})
        for _ in range(1000)
    ]
    assert np.mean([fit.exponent for fit in fits]) == pytest.approx(7, abs=0.02)
    assert 930 <= sum(fit.low <= 7 <= fit.high for fit in fits) <= 970


def test_the_interval_of_three_points_by_hand():
    # The logarithms (0, 0), (1, 2), (2, 1) have slope 1/2 and residuals −1/2, 1, −1/2. Student's t is 12.706.
    fit = fit_power({1: [1], np.e: [np.e**2], np.e**2: [np.e]})
    assert fit.high == pytest.approx(0.5 + 12.706 * np.sqrt(1.5 / 2), abs=1e-3)


def test_many_seeds_at_two_points_give_no_fit():
    assert fit_power({4: [1, 2, 3] * 10, 8: [4, 5, 6] * 10}) is None


def test_a_point_with_a_zero_is_left_out():
    assert fit_power({2: [0, 9], 4: [4], 8: [8], 16: [16]}).exponent == pytest.approx(1)


def test_a_point_whose_slow_seeds_did_not_finish_is_left_out():
    fit = Series({}, {4: [4], 8: [8], 16: [16], 32: [1]}, frozenset([32])).fit
    assert (fit.exponent, fit.points) == pytest.approx((1, 3))
