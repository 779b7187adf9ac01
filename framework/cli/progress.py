"""What a long run shows on standard error while it works."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from mpcsim.engine.backend import Progress, ignore_progress

_LABELS = {
    "phase": "phase",
    "size": "size",
    "upper_bound": "bound",
    "oracle_calls": "calls",
    "round": "round",
}
_QUIET_SECONDS = 0.5


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once that numba is at work, if that takes long enough to be noticed."""

    def __init__(self) -> None:
        self._starts: list[float] = []
        self._seconds = 0.0

    def on_start(self, _: Any) -> None:
        self._starts.append(time.perf_counter())

    def on_end(self, _: Any) -> None:
        seconds = time.perf_counter() - self._starts.pop()
        if not self._starts:
            if self._seconds <= _QUIET_SECONDS < self._seconds + seconds:
                print("Compiling the hot loops. Later runs reuse them.", file=sys.stderr)
            self._seconds += seconds


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A line of the latest figures, if standard error is a terminal. It is gone when the block ends."""
    with event.install_listener("numba:compile", _CompileNotice()):
        if not sys.stderr.isatty():
            yield ignore_progress
            return
        from rich.console import Console

        with Console(stderr=True).status("Reading, and finding a first matching") as status:
            yield lambda figures: status.update(describe(figures))


def describe(figures: dict[str, Any]) -> str:
    """
    >>> describe({"phase": 2, "size": 25_000, "round": None})
    'phase 2, size 25,000'
    """
    return ", ".join(
        f"{label} {figures[name]:,}" for name, label in _LABELS.items() if figures.get(name) is not None
    )
