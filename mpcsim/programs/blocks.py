"""Runs a user's block program, and joins what its blocks return into a result that no sharding changes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mpcsim.columns.operations import take
from mpcsim.columns.ordering import stable_order
from mpcsim.engine.block import Block
from mpcsim.engine.mail import row_bytes
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table
from mpcsim.errors import LimitError, ProgramError
from mpcsim.programs.block_rounds import BlockRounds
from mpcsim.programs.conditions import Surroundings
from mpcsim.programs.mistakes import as_generator, hint_for, program_error


def watched(block: Block, surroundings: Surroundings, start: Callable[[], Any]) -> Program[Any]:
    """Run the generator that `start` gives. An exception is reported with its round and the user's line."""
    try:
        life = as_generator(start())
        is_plain = surroundings.faults is None and surroundings.recorder is None
        result = yield from life if is_plain else BlockRounds(block, surroundings, life).run()
    except LimitError:
        raise
    except (Exception, SystemExit) as error:
        raise program_error("the block program", block.round + 1, error, None, hint_for(error)) from error
    return _without_tables(block, result)


def _without_tables(block: Block, result: Any) -> Any:
    """A table becomes its columns, in order of processor. It still counts when the run ends."""
    if isinstance(result, Table):
        block.charge(result.owner, row_bytes(result.columns))
        return take(result.columns, stable_order(result.owner))
    if isinstance(result, dict):
        return {name: _without_tables(block, part) for name, part in result.items()}
    if isinstance(result, tuple):
        return tuple(_without_tables(block, part) for part in result)
    return result


def joined(results: list[Any]) -> Any:
    """Arrays are put end to end, also within dicts and tuples. Any other value must be the same in all.

    >>> joined([(np.array([4, 5]), 15), (np.array([6]), 15)])
    (array([4, 5, 6]), 15)
    """
    first = results[0]
    if any(_form(result) != _form(first) for result in results[1:]):
        raise ProgramError(_UNLIKE)
    if isinstance(first, dict):
        return {name: joined([result[name] for result in results]) for name in first}
    if isinstance(first, tuple):
        return tuple(joined(list(parts)) for parts in zip(*results, strict=True))
    if isinstance(first, np.ndarray) and first.ndim:
        return np.concatenate(results)
    if not all(_same(result, first) for result in results[1:]):
        raise ProgramError(_UNLIKE)
    return first


def _form(result: Any) -> object:
    if isinstance(result, dict):
        return set(result)
    if isinstance(result, np.ndarray) and result.ndim:
        return result.shape[1:]
    return len(result) if isinstance(result, tuple) else None


def _same(one: Any, other: Any) -> bool:
    try:
        return bool(one == other or (one != one and other != other))
    except ValueError:  # A list of arrays has no truth value.
        return False


_UNLIKE = (
    "The blocks returned results that cannot be joined. Return arrays or tables, which are put end to end, "
    "or a value that is the same on every shard."
)
