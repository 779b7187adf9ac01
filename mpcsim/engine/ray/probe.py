"""Finds out whether this process could join the Ray cluster at an address, by joining it.

`cluster.py` runs this file as a script. A failing `ray.init` takes minutes, cannot be interrupted, and may
end its process. The script prints one JSON pair: a verdict, and the address or a detail.
"""

import json
import os
import signal
import socket
import sys

from mpcsim.engine.ray.internals import overridden
from mpcsim.errors import ClusterError

CONNECT_SECONDS = 5


def examine(address: str, seconds: int) -> tuple[str, str]:
    if address != "auto":
        host, _, port = address.rpartition(":")
        try:
            socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
        except (OSError, ValueError) as error:
            return "unreachable", str(getattr(error, "strerror", None) or error).lower()

    import ray

    signal.alarm(seconds)  # It ends this process whatever Ray is doing. A slow import does not count.
    try:
        with overridden():
            ray.init(address, log_to_driver=False)
    except ClusterError as error:
        return "unguarded", str(error)
    except ray.exceptions.AuthenticationError:
        return "token", ""
    except (ConnectionError, RuntimeError) as error:
        # Ray tells these cases apart only by their text. If that changes, the verdict is "failed".
        text = " ".join(f"{error} {error.__cause__ or ''}".split())
        if "Could not find any running Ray instance" in text:
            return "none", ""
        if "No node info found" in text:
            return "outside", ""
        if "Version mismatch" in text:
            return "version", text.partition(": ")[2]
        raise
    address = ray.get_runtime_context().gcs_address
    ray.shutdown()
    return "ready", address


if __name__ == "__main__":
    answer = os.dup(1)
    os.dup2(2, 1)
    try:
        verdict = examine(sys.argv[1], int(sys.argv[2]))
    except Exception as failure:
        verdict = "failed", " ".join(f"{type(failure).__name__}: {failure}".split())
    os.write(answer, json.dumps(verdict).encode())
    os._exit(0)
