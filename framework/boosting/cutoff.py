"""What ends a run from outside its algorithm."""

from typing import NamedTuple


class Cutoff(NamedTuple):
    """No step of a run depends on these. They only decide where it ends."""

    size: int | None = None
    """Under `--stop reached`, the least size within 1+ε of the maximum. Only an observer knows it."""
    calls: int | None = None
    """The most oracle calls that the run may make."""

    def is_reached(self, size: int) -> bool:
        return self.size is not None and size >= self.size


NO_CUTOFF = Cutoff()


class OutOfCallsError(Exception):
    """Raised in place of the first call beyond the limit. The search catches it, and keeps its matching."""
