"""Stops a run that has used up its seconds."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event

from mpcsim.engine.backend import Progress, ignore_progress

GRACE_SECONDS = 2.0
"""How long a run that is overdue may take to reach the end of its pass-bundle, before it is interrupted."""
_ALARM_SECONDS = 0.1
_WATCH_SECONDS = 1.0
"""How much longer a watch waits than the alarm, which stops a run more gently."""


class OutOfTime(BaseException):
    """Not an `Exception`, which a user's oracle might catch."""


class _Clock(event.Listener):  # type: ignore[misc]
    """Stands still while numba compiles or loads a kernel, which only a process's first run pays for."""

    def __init__(self, limit: float) -> None:
        self._deadline = time.monotonic() + limit
        self._stops: list[float] = []

    def on_start(self, _: Any) -> None:
        self._stops.append(time.monotonic())

    def on_end(self, _: Any) -> None:
        if len(self._stops) == 1:
            self._deadline += time.monotonic() - self._stops[0]
        self._stops.pop()

    def check(self, grace: float = 0) -> None:
        if not self._stops and time.monotonic() > self._deadline + grace:
            raise OutOfTime


@contextmanager
def time_limited(seconds: float | None, interrupt: bool) -> Iterator[Progress]:
    """A `Progress` that raises `OutOfTime`. With `interrupt`, an alarm also stops a run that is silent."""
    if seconds is None:
        yield ignore_progress
        return
    clock = _Clock(seconds)
    with ExitStack() as stack:
        stack.enter_context(event.install_listener("numba:compiler_lock", clock))
        if interrupt and _alarm_is_free():
            before = signal.signal(signal.SIGALRM, lambda *_: clock.check(GRACE_SECONDS))
            stack.callback(signal.signal, signal.SIGALRM, before)
            stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
            signal.setitimer(signal.ITIMER_REAL, seconds + GRACE_SECONDS, _ALARM_SECONDS)
        yield lambda figures: clock.check()


@contextmanager
def watched(seconds: float | None, give_up: Callable[[], object]) -> Iterator[None]:
    """Another thread calls `give_up` if the block is overdue, even within a compiled loop."""
    if seconds is None:
        yield
        return
    clock, has_ended = _Clock(seconds), threading.Event()

    def watch() -> None:
        try:
            while not has_ended.wait(_ALARM_SECONDS):
                clock.check(GRACE_SECONDS + _WATCH_SECONDS)
        except OutOfTime:
            give_up()

    with event.install_listener("numba:compiler_lock", clock):
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            has_ended.set()


def _alarm_is_free() -> bool:
    return (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getitimer(signal.ITIMER_REAL)[0] == 0
    )
