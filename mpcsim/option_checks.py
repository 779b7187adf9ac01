"""Checks of single options, with errors that name the option."""

from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral

from mpcsim.errors import InputError


def whole_number(option: str, value: object, least: int | None = None, most: int | None = None) -> int:
    """`value`, if the option can take it. A float such as 1e6 counts, as long as it is exact."""
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        value = int(value)
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise InputError(f"{option} must be a whole number, not {value!r}.")
    number = int(value)
    if least is not None and number < least:
        raise InputError(f"{option} must be at least {least:,}, not {number:,}.")
    if most is not None and number > most:
        raise InputError(f"{option} must be at most {most:,}, not {number:,}.")
    return number


def one_of(option: str, value: object, choices: Collection[str]) -> str:
    """`value`, if it is among the choices."""
    if not isinstance(value, str) or value not in choices:
        hint = "".join(f" Did you mean {name}?" for name in get_close_matches(str(value).lower(), choices, 1))
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}.{hint}")
    return value
