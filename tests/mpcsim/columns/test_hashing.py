import numpy as np
import pytest
from scipy.stats import chisquare

from mpcsim.columns.hashing import derive_key, permute, permute_all, permute_below

KEYS = [derive_key("test", number) for number in range(6000)]


def test_a_key_depends_on_every_part_and_on_their_order():
    keys = {derive_key(*parts) for parts in [(1, 2), (2, 1), (12,), (1, 2, 0), (1, "a"), (1, "b")]}
    assert len(keys) == 6
    assert all(0 <= key < 2**63 for key in keys)


@pytest.mark.parametrize("bits", range(2, 19))
def test_permute_is_a_bijection(bits):
    values = np.arange(2**bits)
    for key in (0, KEYS[bits]):
        assert np.array_equal(np.sort(permute_all(values, key, bits)), values)


def test_permute_all_is_permute_on_each_value():
    values = [0, 1, 2**62, 2**63 - 1]
    images = permute_all(np.array(values), KEYS[0]).tolist()
    assert images == [permute(value, KEYS[0], 63) for value in values]
    assert min(images) >= 0


@pytest.mark.parametrize("bits", [14, 20, 39, 63])
def test_each_input_bit_flips_each_output_bit_half_of_the_time(bits):
    values = np.arange(4096)
    for bit in range(bits):
        changed = np.concatenate(
            [permute_all(values, key, bits) ^ permute_all(values ^ 1 << bit, key, bits) for key in KEYS[:4]]
        )
        flipped = (changed[:, None] >> np.arange(bits) & 1).mean(axis=0)
        assert np.abs(flipped - 0.5).max() < 0.04


@pytest.mark.parametrize("size", [0, 1, 2, 3, 1000, 2**14, 2**14 + 1, 70001])
def test_permute_below_is_a_bijection(size):
    values = np.arange(size)
    assert np.array_equal(np.sort(permute_below(values, KEYS[1], size)), values)


@pytest.mark.slow
def test_all_orders_of_five_values_are_equally_likely():
    orders = [permute_below(np.arange(5), key, 5) for key in KEYS]
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert len(counts) == 120
    assert chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("size", [2**10, 2**14, 2**20, 10**12])
def test_images_of_consecutive_values_are_independent(size):
    pairs = np.array([permute_below(np.arange(20), key, size) for key in KEYS]).reshape(-1, 2)
    for digits in (pairs % 8, pairs * 8 // size):
        assert chisquare(np.bincount(digits @ [8, 1], minlength=64)).pvalue > 0.001
