"""Words for what goes wrong in a user's program: who, when, what, and on which of the user's lines."""

import inspect
from collections.abc import Iterator
from types import FrameType, GeneratorType
from typing import Any

from mpcsim.errors import ProgramError
from mpcsim.programs.user_code import describe_exception, describe_place

_LIST_METHODS = frozenset(dir(list)) - frozenset(dir(tuple))


class Misuse(Exception):
    """A program broke a rule of the interface. The message goes on from "node 3, in round 5,"."""


def program_error(who: str, round: int, error: BaseException, life: object, hint: str = "") -> ProgramError:
    """The error that ends the run. `life` is the program's generator, if there is one."""
    if isinstance(error, Misuse):
        what = f"{error}\n{describe_place(_suspended_lines(life))}".rstrip()
    elif isinstance(error, ProgramError):
        what = "failed: " + describe_exception(error).partition(": ")[2]
    else:
        what = f"raised {describe_exception(error)}"
    return ProgramError(f"{who}, in round {round:,}, {what}{hint}")


def hint_for(error: BaseException) -> str:
    """A last line for the exceptions that follow from two common misunderstandings."""
    if isinstance(error, TypeError | AttributeError):
        message = str(error)
        if "'generator'" in message:
            return "\nIf this is `wait()` or a subroutine, call it with `yield from`."
        if "tuple" in message and ("list" in message or getattr(error, "name", None) in _LIST_METHODS):
            return "\nA list that is sent arrives as a tuple."
    return ""


def as_generator(started: Any) -> "GeneratorType[Any, Any, Any]":
    """`started` is what calling the program gave."""
    if isinstance(started, GeneratorType):
        return started
    if inspect.iscoroutine(started):
        started.close()
    raise Misuse(
        f"found that the program is no generator: calling it gave {type(started).__name__}. "
        "Write it as a plain `def` with at least one `yield`."
    )


def not_an_outbox(value: object) -> Misuse:
    if isinstance(value, GeneratorType):
        return Misuse(f"yielded the generator {value.__name__}(…). Call it with `yield from`, not `yield`.")
    return Misuse(f"yielded a value of type {type(value).__name__}. Yield a dict, {{receiver: message}}.")


def _suspended_lines(life: object) -> Iterator[tuple[FrameType, int]]:
    while isinstance(life, GeneratorType) and life.gi_frame is not None:
        yield life.gi_frame, life.gi_frame.f_lineno
        life = life.gi_yieldfrom
