"""Chooses a node of a cluster for each worker, and checks that the nodes have this very package."""

import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from mpcsim.engine.ray.calls import gather
from mpcsim.engine.ray.cluster import answers
from mpcsim.engine.ray.session import require_ray
from mpcsim.errors import ClusterError
from mpcsim.wording import counted

CPU_SECONDS = 10
"""How long to wait for CPUs that the cluster has, but that are in use."""


class Node(NamedTuple):
    id: str
    host: str
    cpus: float
    free: float


def actor_options(workers: int, replacing: bool, seconds: float) -> list[dict[str, Any]]:
    """Ray's options for each worker's actor: its node, and the CPUs that it reserves there.

    Each worker gets a CPU. Workers that are `replacing` lost ones share the CPUs, if too few are left.
    """
    import ray

    seats = spread(workers, _nodes_with_room(workers, replacing))
    load = Counter(seats)
    installed = ray.remote(num_cpus=0, max_retries=0)(_describer())
    calls = [installed.options(scheduling_strategy=_on(node)).remote() for node in load]
    for node, theirs in zip(load, gather(calls, seconds), strict=True):
        _require_same(node, theirs)
    return [
        {
            "num_cpus": min(1, math.floor(1000 * node.free / load[node]) / 1000),
            "scheduling_strategy": _on(node),
        }
        for node in seats
    ]


def spread(workers: int, nodes: list[Node]) -> list[Node]:
    """A node for each worker: the one with the fewest workers so far, of those that have a CPU left.

    >>> small, large = Node("s", "", 1, 1), Node("l", "", 8, 8)
    >>> [node.id for node in spread(4, [small, large])]
    ['l', 's', 'l', 'l']
    """
    load = {node: 0 for node in nodes if node.free >= 1}

    def crowding(node: Node) -> tuple[float, ...]:
        return max(1, (load[node] + 1) / math.floor(node.free)), load[node], -node.free

    seats = []
    for _ in range(workers):
        seats.append(min(load, key=crowding))
        load[seats[-1]] += 1
    return seats


def _nodes_with_room(workers: int, replacing: bool) -> list[Node]:
    deadline = time.monotonic() + CPU_SECONDS
    while True:
        nodes = _live_nodes()
        total, free = sum(int(node.cpus) for node in nodes), sum(int(node.free) for node in nodes)
        needed = max(1, min(workers, total)) if replacing else workers
        is_final = total < needed or time.monotonic() > deadline
        if free >= needed or (is_final and replacing and free):
            return nodes
        if is_final:
            raise ClusterError(
                f"Too few CPUs for {counted(workers, 'worker')}: the cluster has {total:,} on "
                f"{counted(len(nodes), 'node')}, of which {free:,} can be had.\n"
                "Each worker takes one. Lower --workers, or add nodes."
            )
        time.sleep(0.1)


def _live_nodes() -> list[Node]:
    import ray._private.state

    require_ray(at_once=True)
    state: Any = ray._private.state
    listed = [node for node in state.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    free = state.available_resources_per_node()
    with ThreadPoolExecutor(64) as pool:
        heard = pool.map(lambda node: answers(node["NodeManagerAddress"], node["NodeManagerPort"]), listed)
    return [
        Node(id, node["NodeManagerAddress"], node["Resources"]["CPU"], free.get(id, {}).get("CPU", 0))
        for node, answered in zip(listed, heard, strict=True)
        if answered and (id := node["NodeID"])
    ]


def _on(node: Node) -> Any:
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    return NodeAffinitySchedulingStrategy(node.id, soft=False)


def _describer() -> Callable[[], tuple[str, str] | None]:
    """A local function travels as code, so it runs where this package is missing."""

    def describe() -> tuple[str, str] | None:
        """Where the package is, and a digest of its source: a version number misses a checkout's edits."""
        import hashlib
        from importlib.util import find_spec

        spec = find_spec("mpcsim")
        if spec is None or spec.origin is None:
            return None
        root, digest = Path(spec.origin).parents[1], hashlib.sha256()
        for package in ("mpcsim", "congest", "framework"):
            for file in sorted((root / package).rglob("[!.]*.py")):
                if not any(part.startswith(".") for part in file.relative_to(root).parts):
                    digest.update(file.relative_to(root).as_posix().encode() + file.read_bytes())
        return str(root), digest.hexdigest()[:12]

    return describe


def _require_same(node: Node, theirs: tuple[str, str] | None) -> None:
    advice = "Install the same mpcsim on every node, for the Python that runs `ray start`."
    if theirs is None:
        raise ClusterError(f"The package mpcsim is missing on node {node.host}.\n{advice}")
    ours = _describer()()
    if ours is not None and ours[1] != theirs[1]:
        raise ClusterError(
            f"Node {node.host} has a different version of mpcsim: source {theirs[1]} in {theirs[0]}, "
            f"where this machine has {ours[1]} in {ours[0]}.\n{advice}"
        )
