"""ε as users write it, and as the exact fraction that every comparison uses."""

from fractions import Fraction
from typing import TypeAlias

from mpcsim.errors import InputError
from mpcsim.wording import shown

Epsilon: TypeAlias = float | str | Fraction

_LEAST_EPSILON = Fraction(1, 2**40)


def exact_epsilon(epsilon: float | str | Fraction) -> Fraction:
    """ε as it was written: the float 0.1 means one tenth."""
    text = str(epsilon).replace(" ", "")
    try:
        value = Fraction(text) if len(text.lower().partition("e")[2]) <= 4 else None
    except (ValueError, ZeroDivisionError):
        value = None
    if value is None or value < 0:
        raise InputError(f"--epsilon must be 0 or more, such as 0.05 or 1/16, not {shown(str(epsilon))}.")
    return value


def checked_epsilon(epsilon: Epsilon) -> Fraction:
    value = exact_epsilon(epsilon)
    if value > 1 or 0 < value < _LEAST_EPSILON:
        raise InputError(f"--epsilon must be from 2⁻⁴⁰ to 1, or 0 for the exact maximum, not {epsilon}.")
    return value
