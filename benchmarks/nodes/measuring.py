"""Runs `mpcsim match` with one worker per node, with each transport, with and without a delay."""

import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import NamedTuple

from framework import match
from tests.cluster.namespaces import MPCSIM, NODE_PORTS, Cluster, child_of, cluster_running

NODES = (2, 4, 8)
TRANSPORTS = ("direct", "ray")
DELAYS = (0, 1)
"""Milliseconds from one node to another, each way."""

_KNOCK = """
import socket, statistics, sys, time
def knock():
    start = time.perf_counter()
    socket.create_connection((sys.argv[1], int(sys.argv[2]))).close()
    return time.perf_counter() - start
print(f"{1000 * statistics.median(knock() for _ in range(101)):.2f}")
"""


class Workload(NamedTuple):
    graph: str
    epsilon: float


class Measured(NamedTuple):
    graph: str
    rounds: int
    words: int
    nodes: int
    transport: str
    delay: int
    seconds: float


def measure(workloads: list[Workload]) -> Iterator[Measured]:
    """Every run's ledger is compared with that of one process."""
    ledgers = {load: match(load.graph, epsilon=load.epsilon).as_dict()["ledger"] for load in workloads}
    for load in workloads:
        match(load.graph, epsilon=load.epsilon, shards=2)  # Compiles what the workers need besides.
    with cluster_running(nodes=0, cpus=1) as cluster:
        for nodes, delay in product(NODES, DELAYS):
            cluster.add_nodes(nodes - len(cluster.nodes))
            with delayed(cluster, delay):
                print(f"{nodes} nodes: a round trip takes {round_trip(cluster)} ms", file=sys.stderr)
                for load, transport in product(workloads, TRANSPORTS):
                    options = f"--epsilon={load.epsilon} --workers={nodes} --transport={transport}".split()
                    done = cluster.head.run(
                        [*MPCSIM, "match", load.graph, *options, "--address=auto", "--json"]
                    )
                    assert done.returncode == 0, done.stderr
                    result, ledger = json.loads(done.stdout), ledgers[load]
                    assert result["ledger"] == ledger and not result["warnings"]
                    seconds = result["seconds"]["solve"]
                    yield Measured(
                        load.graph, ledger["rounds"], ledger["words"], nodes, transport, delay, seconds
                    )


@contextmanager
def delayed(cluster: Cluster, milliseconds: int) -> Iterator[None]:
    """The head's bridge forwards all that the nodes send to each other."""
    if not milliseconds:
        yield
        return
    script = Path(__file__).with_name("delay.py")
    holder = cluster.head.launch([sys.executable, script, milliseconds])
    assert holder.stdout.readline() == "ready\n", holder.stderr.read()
    cluster.head.shell("echo 1 > /proc/sys/net/bridge/bridge-nf-call-iptables")
    cluster.head.shell("iptables --append FORWARD --jump NFQUEUE --queue-num 0")
    yield
    cluster.head.shell("iptables --flush FORWARD")
    os.kill(child_of(holder), signal.SIGTERM)
    holder.communicate()


def round_trip(cluster: Cluster) -> str:
    first, second = cluster.nodes[:2]
    done = first.run([sys.executable, "-c", _KNOCK, second.host, NODE_PORTS["node_manager_port"]])
    assert done.returncode == 0, done.stderr
    return str(done.stdout.strip())
