"""Matching algorithms. `match` finds a (1+ε)-approximate maximum matching, and `verify` checks one."""

from typing import TYPE_CHECKING

__all__ = ["Result", "match", "sweep", "verify"]

if TYPE_CHECKING:
    from framework.experiments.sweeping import sweep
    from framework.matching import match
    from framework.result import Result
    from framework.verification import verify
else:
    from mpcsim.exports import on_first_use as _on_first_use

    __getattr__, __dir__ = _on_first_use(
        globals(),
        {
            "framework.experiments.sweeping": ["sweep"],
            "framework.matching": ["match"],
            "framework.result": ["Result"],
            "framework.verification": ["verify"],
        },
    )
