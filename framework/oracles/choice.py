"""From the value of `--oracle` to an oracle."""

from collections.abc import Callable
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import Any

from framework.oracles.black_box import BlackBox
from framework.oracles.oracle import Oracle, checked_ratio
from framework.oracles.table import ORACLES
from mpcsim.errors import InputError
from mpcsim.programs.user_code import load_function


def choose_oracle(oracle: str | Callable[..., Any], ratio: float | None = None) -> Oracle:
    """`oracle` is a name, FILE.py:FUNCTION or a function. Only for the last two may `ratio` give its c."""
    if callable(oracle):
        return BlackBox(oracle, getattr(oracle, "__name__", type(oracle).__name__), _own_ratio(ratio))
    if not isinstance(oracle, str):
        raise InputError(f"--oracle must be a name or a function, not of type {type(oracle).__name__}.")
    if names_a_file(oracle):
        return BlackBox(load_function(oracle), oracle, _own_ratio(ratio))
    chosen = _built_in(oracle)
    if ratio is not None and ratio != chosen.ratio:
        raise InputError(f"--oracle-ratio is for your own oracle; {chosen.name} has c = {chosen.ratio:g}.")
    return chosen


def names_a_file(oracle: str) -> bool:
    return oracle.rpartition(":")[0].endswith(".py") or oracle.endswith(".py")


def built_in_class(oracle: object) -> type[Oracle] | None:
    """The class in the table that this value of `--oracle` names, if any."""
    for key, path in ORACLES.items():
        name, takes_argument, _ = key.partition(":")
        if isinstance(oracle, str) and name == (oracle.partition(":")[0] if takes_argument else oracle):
            found: type[Oracle] = resolve_name(path)
            return found
    return None


def _built_in(text: str) -> Oracle:
    if kind := built_in_class(text):
        return kind.named(text)
    hint = "".join(f" Did you mean {name}?" for name in get_close_matches(text.lower(), ORACLES, 1))
    raise InputError(
        f"There is no oracle {text!r}; there are {', '.join(ORACLES)}, and FILE.py:FUNCTION.{hint}"
    )


def _own_ratio(ratio: float | None) -> float:
    return 2 if ratio is None else checked_ratio(ratio)
