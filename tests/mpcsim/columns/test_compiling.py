"""A kernel that another kernel calls gets no machine code of its own, and still works like any other."""

import numpy as np
import pytest
from numba.core.event import install_recorder

from mpcsim.columns.compiling import Kernel
from mpcsim.columns.jit import kernel_of_one_type


@Kernel
def quotient(above, below):
    return above // below


@Kernel
def sum_of_quotients(values):
    return quotient(values[0], 2) + quotient(values[0], 3) + quotient(values[0], values[1])


def test_a_callee_is_translated_once_for_all_constants_and_passes_on_its_errors():
    with install_recorder("numba:compile") as compilations:
        assert sum_of_quotients(np.array([12, 4])) == 6 + 4 + 3
    started = [event.data["dispatcher"].__name__ for _, event in compilations.buffer if event.is_start]
    assert started == ["sum_of_quotients", "quotient"] and not quotient.signatures
    with pytest.raises(ZeroDivisionError):
        sum_of_quotients(np.array([12, 0]))
    assert quotient(12, 4) == 3


def test_a_kernel_of_one_type_takes_new_values_and_arrays():
    @kernel_of_one_type
    def at(column, row):
        return column[row]

    assert [at(np.array([4, 5]), 1), at(np.array([6, 7, 8]), 2)] == [5, 8]
