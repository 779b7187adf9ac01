"""While a first run compiles the engine's kernels, a second process compiles those that the run needs later.

The two meet only in numba's cache on disk. If the second is slow or fails, the run compiles all by itself.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

_COMMAND = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from framework.models.distributed.leaders import compile_kernels; compile_kernels()"
)


class _Starter(event.Listener):  # type: ignore[misc]
    """Starts the process when numba first finds a kernel missing from its cache."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._has_tried = False

    def on_start(self, _: Any) -> None:
        if not self._has_tried:
            self._has_tried, nowhere = True, subprocess.DEVNULL
            with suppress(OSError):
                command = [sys.executable, "-c", _COMMAND, *sys.path]
                self.process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def second_compiler() -> Iterator[None]:
    """The process ends with this block. Numba renames each finished file into place, so none is cut short."""
    starter = _Starter()
    try:
        with event.install_listener("numba:compile", starter):
            yield
    finally:
        if starter.process is not None:
            starter.process.kill()
            starter.process.wait()
