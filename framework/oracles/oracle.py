"""What every oracle offers."""

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any

from framework.oracles.ports import Ports
from mpcsim.engine.program import Program
from mpcsim.errors import InputError

_WEAKEST_ORACLE = 10**6

MPC_MACHINES, INDUCED_SUBGRAPHS = "MPC machines", "queries on induced subgraphs"
"""What an oracle may need, and a model may offer."""


class Oracle(ABC):
    """An algorithm that matches at least 1/c of the most that a graph allows."""

    name: str
    ratio: float = 2
    """c."""
    maximal = False
    """Whether its answers leave no edge of H uncovered. A model then need not look for one."""
    metered = True
    """False for a black box, whose calls are counted but not its rounds."""
    needs: str | None = None
    """What a model must offer it, besides the graph H. With None, it runs on one processor too."""
    is_local = True
    """False if it counts the edges of all of H, or gathers them. It then cannot keep to a fixed budget."""
    default_alpha = 0.5
    """The exponent of an MPC machine's memory, unless the user sets the memory."""

    @classmethod
    def named(cls, text: str) -> "Oracle":
        """The oracle for this value of `--oracle`, which may have an argument after a colon."""
        return cls()

    def check_memory(self, n: int, memory: int) -> None:  # noqa: B027
        """Refuse MPC machines of `memory` words, if they are too small for a graph of n vertices."""

    def fingerprint(self) -> str | None:
        """What tells two oracles of one name apart."""
        return None

    @abstractmethod
    def run(self, h: Ports, key: int, call: int) -> Program[None]:
        """Choose a matching of H, which has an edge. All randomness comes from `key`."""


def checked_ratio(ratio: Any, least: int = 1, label: str = "--oracle-ratio") -> float:
    if not isinstance(ratio, Real) or not least <= float(ratio) <= _WEAKEST_ORACLE:
        raise InputError(f"{label} must be from {least} to {_WEAKEST_ORACLE:,}, not {ratio!r}.")
    return int(float(ratio)) if float(ratio).is_integer() else float(ratio)
