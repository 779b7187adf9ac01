"""Reads the local variables of a program from its frames."""

import inspect
import traceback
from types import FrameType
from typing import Any

from mpcsim.programs.mistakes import suspended_lines
from mpcsim.programs.user_code import is_own

Lines = list[tuple[FrameType, int]]
"""Frames, each with the number of its current line. The outermost comes first."""


def lines_of(frame: FrameType | None, life: object, error: BaseException | None = None) -> Lines:
    """Where a program and the user's subroutines in it stand, or stood when it returned or raised `error`.

    `frame` is that of the generator `life`. A frame that is held keeps its variables when its generator ends.
    """
    if frame is None:
        return []
    lines = list(suspended_lines(life))
    if not lines and error is not None:
        lines = list(traceback.walk_tb(error.__traceback__))
    own_line = next((number for other, number in lines if other is frame), frame.f_lineno)
    return [(frame, own_line), *(line for line in lines if line[0] is not frame and _is_subroutine(line[0]))]


def _is_subroutine(frame: FrameType) -> bool:
    code = frame.f_code
    return bool(code.co_flags & inspect.CO_GENERATOR) and code.co_name != "<genexpr>" and not is_own(frame)


def variables_of(lines: Lines) -> dict[str, Any]:
    """A subroutine's variable is called "subroutine.name" if a caller has a variable of that name."""
    variables: dict[str, Any] = {}
    for frame, _ in lines:
        for name, value in frame.f_locals.items():
            is_taken = name in variables
            variables[f"{frame.f_code.co_name}.{name}" if is_taken else name] = value
    return variables


def release_variables(lines: Lines) -> None:
    """Before Python 3.13, `f_locals` is a dict that stays on the frame. It would keep old values alive."""
    for frame, _ in lines:
        if isinstance(variables := frame.f_locals, dict):
            variables.clear()
