"""What every oracle offers."""

from abc import ABC, abstractmethod

from framework.oracles.ports import Ports
from mpcsim.engine.block import Program


class Oracle(ABC):
    """An algorithm that matches at least 1/c of the most that a graph allows."""

    name: str
    ratio: float = 2
    """c."""
    maximal = False
    """Whether its answers leave no edge of H uncovered. A model then need not look for one."""
    metered = True
    """False for a black box, whose calls are counted but not its rounds."""

    def fingerprint(self) -> str | None:
        """What tells two oracles of one name apart."""
        return None

    @abstractmethod
    def run(self, h: Ports, key: int, call: int) -> Program[None]:
        """Choose a matching of H, which has an edge. All randomness comes from `key`."""
