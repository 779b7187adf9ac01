"""From the value of `--oracle` to an oracle."""

from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

from framework.oracles.black_box import BlackBox
from framework.oracles.filtering import Filtering
from framework.oracles.greedy import Greedy, Throttled
from framework.oracles.israeli_itai import IsraeliItai
from framework.oracles.oracle import Oracle, checked_ratio
from mpcsim.errors import InputError
from mpcsim.programs.user_code import load_function

_BUILT_IN: dict[str, Callable[[], Oracle]] = {kind.name: kind for kind in (Greedy, IsraeliItai, Filtering)}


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


def _built_in(text: str) -> Oracle:
    if text in _BUILT_IN:
        return _BUILT_IN[text]()
    if text.partition(":")[0] == "throttled":
        try:
            ratio = float(text.removeprefix("throttled:c="))
        except ValueError:
            raise InputError(f"Give the throttled oracle its c, as in throttled:c=8, not {text!r}.") from None
        return Throttled(checked_ratio(ratio, 2, "The c of the throttled oracle"))
    names = [*_BUILT_IN, "throttled:c=8"]
    hint = "".join(f" Did you mean {name}?" for name in get_close_matches(text.lower(), names, 1))
    raise InputError(
        f"There is no oracle {text!r}; there are {', '.join(names)}, and FILE.py:FUNCTION.{hint}"
    )


def _own_ratio(ratio: float | None) -> float:
    return 2 if ratio is None else checked_ratio(ratio)
