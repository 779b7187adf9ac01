"""The observer of `--stop reached`, who knows the exact maximum.

It stands outside the model. It ends the run and supplies the proof, and tells no processor anything.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from framework.models.outcome import Outcome
from mpcsim.arrays import NONE, Array


class Observer:
    def __init__(self, edges: Array, n: int) -> None:
        from framework.exact import maximum_matching

        mate, self._barrier = maximum_matching(edges, n)
        self._maximum = int(np.count_nonzero(mate != NONE)) // 2

    def least_size_within(self, epsilon: Fraction) -> int:
        return math.ceil(self._maximum / (1 + epsilon))

    def with_proof(self, outcome: Outcome) -> Outcome:
        """The maximum becomes the upper bound, and the exact solver's set A the certificate."""
        return outcome._replace(
            record=replace(outcome.record, upper_bound=self._maximum),
            answer=outcome.answer._replace(barrier=self._barrier),
        )
