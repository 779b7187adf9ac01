"""Holds back every packet that netfilter puts into queue 0: python delay.py MILLISECONDS

`tc netem` does the same, but some kernels lack it. The packets stay in the kernel, and this script sees only
their numbers. The messages are those of linux/netfilter/nfnetlink_queue.h.
"""

import os
import select
import socket
import struct
import sys
import time
from collections import deque

NETLINK_NETFILTER, QUEUE_SUBSYSTEM, REQUEST = 12, 3, 1
PACKET, CONFIGURE, VERDICT_UP_TO = 0, 2, 3
RECEIVE_BUFFER_FORCED = 33
NUMBER = slice(24, 28)
"""Where a packet's message has its number."""

SETTINGS = {
    1: struct.pack(">BxH", 1, 0),  # Bind to the queue.
    2: struct.pack(">IB3x", 0, 1),  # Copy no content.
    3: struct.pack(">I", 100_000),  # The queue's length.
    4: struct.pack(">I", 4),  # With the next: do not cut large packets up.
    5: struct.pack(">I", 4),
}


def message(kind: int, attributes: dict[int, bytes]) -> bytes:
    body = bytes(4) + b"".join(
        struct.pack("=HH", 4 + len(value), key) + value for key, value in attributes.items()
    )
    return struct.pack("=IHHII", 16 + len(body), QUEUE_SUBSYSTEM << 8 | kind, REQUEST, 0, 0) + body


def hold_back(seconds: float) -> None:
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))  # Busy workers must not lengthen the delay.
    kernel = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_NETFILTER)
    kernel.setsockopt(socket.SOL_SOCKET, RECEIVE_BUFFER_FORCED, 2**26)
    kernel.send(message(CONFIGURE, SETTINGS))
    print("ready", flush=True)
    held: deque[tuple[float, bytes]] = deque()
    while True:
        if select.select([kernel], [], [], max(0, held[0][0] - time.monotonic()) if held else None)[0]:
            news = kernel.recv(4096)
            assert struct.unpack_from("=H", news, 4)[0] == QUEUE_SUBSYSTEM << 8 | PACKET, "the kernel refused"
            held.append((time.monotonic() + seconds, news[NUMBER]))
        last = None
        while held and held[0][0] <= time.monotonic():
            last = held.popleft()[1]
        if last is not None:
            kernel.send(message(VERDICT_UP_TO, {2: struct.pack(">I", 1) + last}))  # Accept.


if __name__ == "__main__":
    hold_back(float(sys.argv[1]) / 1000)
