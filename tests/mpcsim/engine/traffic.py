"""Runs a command in a network namespace with loopback only, and lists the addresses that it tried to use.

Nothing can leave such a namespace, so what succeeds there shows nothing. The attempts do.
"""

import ipaddress
import re
import shutil
import subprocess
from typing import NamedTuple

import pytest

_ISOLATED = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
_CALLS = "bind,listen,connect,sendto,sendmsg,sendmmsg"
_TRACED = ["strace", "-f", "--seccomp-bpf", "-qq", "-yy", "-e", "signal=none", "-e", f"trace={_CALLS}", "-o"]

_CALL = re.compile(r"(\d+) +(\w+)\(")
_ADDRESS = re.compile(r'sin6?_port=htons\((\d+)\).*?(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"')
# Listening without binding takes every address, and strace then knows the socket by its inode alone.
_UNBOUND_LISTEN = re.compile(r"listen\(\d+<TCP(v6)?:\[\d+\]>")


class Attempt(NamedTuple):
    thread: int
    call: str
    host: str
    port: int

    def stays_local(self):
        address = ipaddress.ip_address(self.host)
        # A name server on loopback passes the question on.
        return (getattr(address, "ipv4_mapped", None) or address).is_loopback and self.port != 53


def require_tracing():
    for tool in ("unshare", "ip", "strace"):
        if shutil.which(tool) is None:
            pytest.skip(f"{tool} is not installed")
    trial = subprocess.run([*_ISOLATED, *_TRACED, "/dev/null", "true"], capture_output=True, text=True)
    if trial.returncode:
        pytest.skip(f"cannot trace in a network namespace: {trial.stderr.strip()}")


def traced(command, log):
    """The command line that logs the attempts of `command` and its descendants, and ends when all have."""
    return [*_ISOLATED, *_TRACED, log, *command]


def attempts(log_text):
    found = []
    for line in log_text.splitlines():
        if call := _CALL.match(line):
            addresses = [("0", "0.0.0.0")] if _UNBOUND_LISTEN.search(line) else _ADDRESS.findall(line)
            found += [Attempt(int(call[1]), call[2], host, int(port)) for port, host in addresses]
    return found
