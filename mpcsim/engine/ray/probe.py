"""Finds out whether this process could join the Ray cluster at an address.

`cluster.py` runs this file as a script. Ray's own attempt takes minutes to fail, cannot be interrupted,
and may end its process. The script prints one JSON pair: a verdict, and the address or a detail.
"""

import json
import os
import signal
import socket
import sys
from typing import Any

CONNECT_SECONDS = 5


def examine(address: str, seconds: int) -> tuple[str, str]:
    from ray import _raylet
    from ray._common.usage import usage_lib
    from ray._private import services, utils
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray.exceptions import AuthenticationError

    signal.alarm(seconds)  # It ends this process whatever Ray is doing. A slow import does not count.
    ray_core: Any = _raylet
    ray_services: Any = services
    try:
        address = ray_services.canonicalize_bootstrap_address(address)
    except ConnectionError:
        return "none", ""
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        return "unreachable", str(getattr(error, "strerror", None) or error).lower()
    try:
        ensure_token_if_auth_enabled(create_token_if_missing=False)
        head = ray_core.GcsClient(address=address)
        nodes = head.get_all_node_info(timeout=CONNECT_SECONDS).values()
    except AuthenticationError:
        return "token", ""
    try:
        if versions := usage_lib.get_cluster_metadata(head):
            utils.check_version_info(versions, "the driver's machine")
    except RuntimeError as error:
        return "version", " ".join(str(error).partition(":")[2].split())
    here = ray_services.find_node_ids()
    if not any(node.state == node.ALIVE and node.node_id.hex() in here for node in nodes):
        return "outside", ""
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
