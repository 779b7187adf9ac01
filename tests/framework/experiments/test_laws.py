"""On made-up data with noise, the fits name the right growth, or say that they cannot tell."""

import numpy as np
import pytest

from framework.experiments.laws import CONSTANT, POWER, growth_law, local_slopes

TRUTHS = {
    CONSTANT: lambda n: 50,
    "log log n": lambda n: 20 * np.log2(np.log2(n)),
    "log n": lambda n: 6 * np.log2(n) + 10,
    "log² n": lambda n: np.log2(n) ** 2,
    POWER: lambda n: 3 * n**0.3,
}
WIDE, NARROW = [4**k for k in range(2, 12)], [1000, 2000, 4000, 8000]


def verdicts(truth, sizes, noise, shared_noise=0.0, trials=40):
    random = np.random.default_rng(3)
    return [
        growth_law(
            {n: TRUTHS[truth](n) * random.lognormal(random.normal(0, shared_noise), noise, 3) for n in sizes}
        )
        for _ in range(trials)
    ]


@pytest.mark.parametrize("truth", TRUTHS)
def test_a_wide_range_with_little_noise_names_the_law(truth):
    found = verdicts(truth, WIDE, 0.01, trials=10)
    assert [verdict.best for verdict in found] == [truth] * 10
    assert truth == CONSTANT or {verdict.possible for verdict in found} == {(truth,)}


@pytest.mark.slow
@pytest.mark.parametrize("truth", TRUTHS)
@pytest.mark.parametrize(
    ("sizes", "noise", "shared_noise"), [(NARROW, 0.05, 0), (WIDE, 0.2, 0), (WIDE, 0.01, 0.1)]
)
def test_the_true_law_is_seldom_ruled_out(truth, sizes, noise, shared_noise):
    assert sum(truth in verdict.possible for verdict in verdicts(truth, sizes, noise, shared_noise)) >= 37


def test_a_narrow_range_says_that_it_cannot_tell():
    found = verdicts("log² n", NARROW, 0.02)
    assert all(len(verdict.possible) >= 3 for verdict in found)
    assert str(found[0]).startswith("log log n, log n, log² n or n^0.2")
    assert str(found[0]).endswith("; cannot tell which")


def test_a_count_that_rises_by_one_rules_nothing_out():
    assert (
        str(growth_law({100: [6], 200: [6], 400: [6], 800: [7]})) == "constant, or a growth too slow to see"
    )


def test_a_falling_count_is_a_negative_power():
    assert str(growth_law({n: [10**7 / n] for n in (10, 100, 1000, 10**4)})) == "n^-1.00"


def test_a_jump_follows_no_law():
    assert str(growth_law({10: [5], 100: [5], 1000: [500], 10**4: [500], 10**5: [500]})).startswith(
        "cannot tell"
    )


def test_three_sizes_are_too_few_and_a_zero_leaves_its_size_out():
    assert growth_law({10: [1], 100: [2], 1000: [3], 10**4: [0, 4]}) is None


def test_the_best_law_predicts_other_sizes():
    verdict = growth_law({n: [TRUTHS["log n"](n) + 0.5] for n in WIDE})
    assert verdict.predict(np.array([2.0**30])) == pytest.approx([190.5], rel=1e-4)


def test_local_slopes_go_through_the_geometric_means():
    (local,) = local_slopes({4: [2, 8], 2: [1], 8: [0]})
    assert local == pytest.approx((2, 4, 2))
