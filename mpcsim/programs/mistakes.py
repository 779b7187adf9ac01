"""Words for what goes wrong in a user's program: who, when, what, and on which of the user's lines."""

import inspect
import re
import traceback
from collections.abc import Iterator, Sequence
from itertools import dropwhile
from types import FrameType, GeneratorType, ModuleType
from typing import Any

from mpcsim.engine.block import Block
from mpcsim.errors import ProgramError
from mpcsim.programs.processor import Processor
from mpcsim.programs.user_code import describe_exception, describe_place, is_own

_LIST_METHODS = frozenset(dir(list)) - frozenset(dir(tuple))
_NAMED = 5
_BLOCK_PRIMITIVE_CALL = r"(sort|group_by_key|aggregate|broadcast|prefix_sum)\(\) (missing|got an unexpected)"
_ONLY_OF_BLOCKS = (
    "ids",
    "first",
    "tail",
    "head",
    "arcs_of",
    "arcs_between",
    "check",
    "keep",
    "send",
    "inputs",
)
_ONLY_OF_PROCESSORS = ("id", "neighbors", "wait", "data", "input", "bfs_tree", "sort", "aggregate")


class Misuse(Exception):
    """A program broke a rule of the interface. The message goes on from "node 3, in round 5,"."""


def program_error(who: str, round: int, error: BaseException, life: object, hint: str = "") -> ProgramError:
    """The error that ends the run. `life` is the program's generator, if there is one."""
    if isinstance(error, Misuse):
        what = f"{error}\n{line_of(life)}".rstrip()
    elif isinstance(error, ProgramError):
        what = "failed: " + describe_exception(error).partition(": ")[2]
    else:
        what = f"raised {describe_exception(error)}"
    return ProgramError(f"{who}, in round {round:,}, {what}{hint}")


def hint_for(error: BaseException, has_faults: bool = False) -> str:
    """A last line for the exceptions that follow from common misunderstandings."""
    if has_faults and _is_from_a_primitive(error):
        return "\nThe primitives need every message and every processor, and this run has --loss or --crash."
    if isinstance(error, AttributeError):
        if isinstance(error.obj, Processor) and error.name in _ONLY_OF_BLOCKS:
            return "\nOnly a block has that. Run a block program with `run_block`, or with --block."
        if isinstance(error.obj, Processor | Block) and error.name == "weights":
            return (
                "\nWeights are read on request: `load_graph(…, weights=True)`, or --weights auto. "
                "An oracle's graph H has none."
            )
        if isinstance(error.obj, Block) and error.name == "send_to":
            return '\nOnly the Congested Clique has that: give model="clique".'
        if isinstance(error.obj, Block) and error.name in _ONLY_OF_PROCESSORS:
            return "\nOnly a single processor has that. Run such a program with `run`, without --block."
    if isinstance(error, TypeError) and re.match(_BLOCK_PRIMITIVE_CALL, str(error)):
        return "\nThat is a primitive of block programs. A machine has its own, such as `machine.sort(rows)`."
    if isinstance(error, TypeError) and "required positional argument" in str(error) and _is_at_start(error):
        return "\nA program's own arguments come from `params`, or --param. A block program needs --block."
    if isinstance(error, TypeError | AttributeError):
        message = str(error)
        if "'generator'" in message:
            return "\nIf this is `wait()` or a subroutine, call it with `yield from`."
        if "tuple" in message and ("list" in message or getattr(error, "name", None) in _LIST_METHODS):
            return "\nA list that is sent arrives as a tuple."
    return ""


def _is_from_a_primitive(error: BaseException) -> bool:
    """Whether it arose within a subroutine of the simulator's that the user's program has called."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    called = dropwhile(is_own, frames)
    return any(is_own(frame) and frame.f_code.co_flags & inspect.CO_GENERATOR for frame in called)


def _is_at_start(error: BaseException) -> bool:
    """Whether it arose before any line of the user's ran."""
    return not describe_place(traceback.walk_tb(error.__traceback__))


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


def is_primitive(value: object) -> bool:
    """Whether it is a subroutine of the simulator's, that has not been run."""
    return isinstance(value, GeneratorType) and value.gi_frame is not None and is_own(value.gi_frame)


def forgotten_yield_from(who: str, primitive: "GeneratorType[Any, Any, Any]") -> ProgramError:
    return ProgramError(
        f"{who} returned the primitive {primitive.__name__}(…) without running it. Use `yield from`."
    )


def require_block(block: object, primitive: str, instead: str) -> None:
    """For the primitives of block programs, which a per-processor program may call by mistake.

    They refuse faults, since their compiled loops rely on every row's arrival.
    """
    if not isinstance(block, Block):
        raise ProgramError(f"`{primitive}` takes a block. In a per-processor program, use `{instead}`.")
    if block.arriving is not None:
        raise ProgramError(
            f"`{primitive}` needs every message and every processor. Leave out --loss and --crash."
        )


def line_of(life: object) -> str:
    """The user's line at which a program is suspended, or "" if it is not."""
    return describe_place(suspended_lines(life))


def is_within(life: object, module: ModuleType) -> bool:
    """Whether a program is suspended in a subroutine of this module."""
    return any(frame.f_globals is vars(module) for frame, _ in suspended_lines(life))


def some_of(noun: str, ids: Sequence[int | str]) -> str:
    """
    >>> some_of("node", [3]), some_of("node", range(8))
    ('node 3', 'nodes 0, 1, 2, 3, 4 and 3 more')
    """
    more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
    return f"{noun}{'s' * (len(ids) > 1)} {', '.join(map(str, ids[:_NAMED]))}{more}"


def suspended_lines(life: object) -> Iterator[tuple[FrameType, int]]:
    while isinstance(life, GeneratorType) and life.gi_frame is not None:
        yield life.gi_frame, life.gi_frame.f_lineno
        life = life.gi_yieldfrom
