"""A deadline for a call into Ray's compiled core, which can neither be interrupted nor be left half done."""

import os
import select
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from mpcsim.errors import ClusterError

GRACE_SECONDS = 10
"""How long the call may go on after Ctrl-C or SIGTERM."""

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_DONE = 0


@contextmanager
def undisturbed(seconds: float, what: str) -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the block ends: Ray crashes if it is shut down half connected.

    If the block hangs, nothing can bring this thread back, so a watchdog ends the process.
    """
    received: list[int] = []
    with ExitStack() as stack:
        watched, bell = (stack.enter_context(end) for end in socket.socketpair())
        bell.setblocking(False)
        if threading.current_thread() is threading.main_thread():
            # Python's handlers wait for the call to return, but this writes a signal's number at once.
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(bell.fileno()))
            for number in _ENDING_SIGNALS:
                if (handler := signal.getsignal(number)) is not None:
                    stack.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, _: received.append(number))
        watchdog = threading.Thread(target=_watch, args=(watched, seconds, what), daemon=True)
        watchdog.start()
        stack.callback(watchdog.join)
        stack.callback(bell.send, bytes([_DONE]))
        yield
    if received:
        signal.raise_signal(received[0])


def _watch(watched: socket.socket, seconds: float, what: str) -> None:
    deadline, ending_signal = time.monotonic() + seconds, None
    while select.select([watched], [], [], max(0, deadline - time.monotonic()))[0]:
        (event,) = watched.recv(1)
        if event == _DONE:
            return
        if event in _ENDING_SIGNALS:
            deadline, ending_signal = min(deadline, time.monotonic() + GRACE_SECONDS), event
    if ending_signal is not None:
        os._exit(128 + ending_signal)
    os.write(2, f"error: {what} within {seconds:g} seconds, and cannot be interrupted.\n".encode())
    os._exit(ClusterError.exit_status)
