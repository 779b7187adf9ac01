"""Lets every option that takes a whole number take it as 1e6 too."""

import inspect
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, get_args, get_origin

import typer
from typer.models import OptionInfo

_MOST_DIGITS = 100


def with_exponents(command: Callable[..., Any]) -> Callable[..., Any]:
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if get_origin(parameter.annotation) is Annotated:
            kind, option = get_args(parameter.annotation)
            if kind in (int, int | None) and isinstance(option, OptionInfo):
                option.parser = count
    return command


def count(text: str | int) -> int:
    """
    >>> count("1e6"), count("2.5e3"), count("-7")
    (1000000, 2500, -7)
    """
    try:
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < _MOST_DIGITS and number == number.to_integral_value():
            return int(number)
    except InvalidOperation:
        pass
    raise typer.BadParameter(f"{text!r} is not a whole number.")
