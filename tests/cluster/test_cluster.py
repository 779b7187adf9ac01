import json
import os
import random
import signal
import sys
from functools import cache

import numpy as np
import pytest

from tests.cluster import namespaces
from tests.cluster.kills import VICTIMS, Trial
from tests.cluster.namespaces import MPCSIM, PATIENCE, child_of, cluster_running, eventually

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]  # One process builds the cluster, once.


@pytest.fixture(scope="module")
def cluster():
    if reason := namespaces.obstacle():
        pytest.skip(reason)
    with cluster_running(nodes=2, cpus=2) as cluster:
        yield cluster


@pytest.fixture(autouse=True)
def _keeps_to_the_cluster(cluster):
    yield
    machines = [cluster.head, *cluster.nodes]
    assert [machine.attempts_without_route() for machine in machines] == [0] * len(machines)


@pytest.fixture(scope="module")
def trial(cluster):
    """CONGEST's graph is in a file that all nodes can reach, with loops, repeats and sparse ids."""
    path = cluster.folder / "edges.npy"
    np.save(path, 10**9 * np.random.default_rng(0).integers(0, 300, (450, 2)).repeat(2, axis=0))
    runs = {
        "mpc": {"graph": "gnm:n=2000,m=3000", "epsilon": 0.05},
        "congest": {"graph": str(path), "epsilon": 0.1},
    }
    return cache(lambda model, transport: Trial(cluster, 2, transport, model=model, **runs[model]))


def exhaustive(*values):
    return pytest.param(*values, marks=pytest.mark.exhaustive)


def failure(machine, *arguments, **environment):
    """The one error message of a `match` that ends with status 4."""
    done = machine.run([*MPCSIM, "match", "gnm:n=100,m=150", *arguments], environment)
    assert (done.returncode, done.stdout) == (4, ""), done.stderr
    assert done.stderr.startswith("error: ") and len(done.stderr.splitlines()) <= 2
    return done.stderr


@pytest.mark.parametrize(
    ("model", "transport"),
    [
        ("congest", None),
        exhaustive("mpc", "direct"),
        exhaustive("mpc", None),
        exhaustive("congest", "direct"),
    ],
)
def test_a_run_uses_both_nodes_and_equals_the_one_in_process(trial, model, transport):
    made = trial(model, transport)
    assert made.actors_by_node == [1, 1]
    assert made.undisturbed.answer == made.expected
    assert (made.undisturbed.remarks, made.undisturbed.transport) == ([], transport or "ray")


@pytest.mark.parametrize(
    ("victim", "model", "transport"),
    [
        ("actor", "congest", None),
        exhaustive("actor", "congest", "direct"),
        *(exhaustive(victim, "mpc", transport) for victim in VICTIMS[1:] for transport in (None, "direct")),
    ],
)
def test_a_kill_changes_neither_matching_nor_ledger(trial, victim, model, transport):
    made = trial(model, transport)
    assert made.kill(victim, random.Random(victim)).answer == made.expected


def test_too_few_cpus(cluster):
    message = failure(cluster.head, "--workers", "5", "--address", "auto", MPCSIM_WAIT_SECONDS="0")
    assert "Too few CPUs for 5 workers: the cluster has 4 on 2 nodes" in message


@pytest.mark.exhaustive
def test_more_workers_than_nodes_are_spread_evenly(cluster):
    eventually(lambda: not cluster.actors())
    made = Trial(cluster, 4, None, graph="gnm:n=2000,m=3000")
    assert (made.actors_by_node, made.undisturbed.answer) == ([2, 2], made.expected)


def test_a_wrong_token(cluster):
    assert "same token" in failure(
        cluster.head, "--workers=2", "--address", cluster.address, RAY_AUTH_TOKEN="0"
    )


@pytest.mark.exhaustive
def test_a_driver_on_no_node_and_the_count_of_attempts_without_a_route(cluster):
    machine = cluster.add_machine()
    assert "not a node of the Ray cluster" in failure(machine, "--workers=2", "--address", cluster.address)
    assert machine.attempts_without_route() == 0
    machine.unplug()
    machine.run(["bash", "-c", f"echo > /dev/tcp/{cluster.head.host}/{namespaces.PORT}"])
    assert machine.attempts_without_route() > 0


CALLERS_RAY = """
import json, pathlib, sys
import ray, mpcsim
from mpcsim.errors import ClusterError

address, hidden = sys.argv[1:]
ray.init(address, log_to_driver=False)

def where(machine):
    yield {}
    return ray.util.get_node_ip_address()

def attempt(program=where, data=range(2), **keywords):
    try:
        return mpcsim.run(program, data, machines=2, workers=2, **keywords).outputs
    except ClusterError as error:
        return str(error)

said = {"same": attempt(address=address), "another": attempt(address="127.0.0.1:1")}
sys.path.append(hidden)
pathlib.Path(hidden, "only_here.py").write_text("def program(machine): yield {}")
import only_here
said["module"] = attempt(only_here.program)
print(json.dumps(said))
"""


@pytest.mark.exhaustive
def test_the_callers_ray_is_used_and_a_module_that_nodes_lack_is_named(cluster):
    done = cluster.head.run([sys.executable, "-c", CALLERS_RAY, cluster.address, cluster.head.scratch])
    assert done.returncode == 0, done.stderr
    said = json.loads(done.stdout.splitlines()[-1])
    assert sorted(said["same"]) == sorted(node.host for node in cluster.nodes)
    assert "cannot also join 127.0.0.1:1" in said["another"]
    assert "cannot load the program: No module named 'only_here'" in said["module"]


@pytest.fixture
def endless(cluster):
    """A command whose two actors are computing, and will never reach a barrier."""
    program = cluster.folder / "endless.py"
    program.write_text("def spin(machine):\n open(f'spinning{machine.id}', 'w')\n while True: pass\n yield")
    options = ["--model=mpc", "--machines=2", "--workers=2", "--address", cluster.address]
    eventually(lambda: not cluster.actors())
    process = cluster.head.launch([*MPCSIM, "run", f"{program}:spin", "gnm:n=10,m=15", *options])
    eventually(lambda: len(list(cluster.folder.glob("spinning*"))) == 2)
    for mark in cluster.folder.glob("spinning*"):
        mark.unlink()
    assert len(cluster.actors()) == 2
    return process


def test_ctrl_c_ends_the_actors_but_not_the_cluster(cluster, endless):
    servers = cluster.head.processes("gcs_server\0")
    os.kill(child_of(endless), signal.SIGINT)
    assert (endless.communicate(timeout=PATIENCE), endless.returncode) == (("", ""), 130)
    eventually(lambda: not cluster.actors())
    assert cluster.head.processes("gcs_server\0") == servers != []


def test_the_loss_of_the_head_is_a_cluster_error(cluster, endless):
    """It ends the cluster, so it comes last."""
    [server] = cluster.head.processes("gcs_server\0")
    os.kill(server, signal.SIGKILL)
    errors = endless.communicate(timeout=PATIENCE)[1]
    assert endless.returncode == 4
    assert f"head, at {cluster.address}, no longer answers" in errors
