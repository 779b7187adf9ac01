import json
import os
import random
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import mpcsim
from tests.cluster import namespaces
from tests.cluster.kills import Trial
from tests.cluster.namespaces import PATIENCE, child_of, cluster_running, eventually

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]  # One process builds the cluster, once.

MPCSIM = [sys.executable, "-c", "import sys, framework.cli; sys.exit(framework.cli.main())"]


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
def mpc(cluster):
    return Trial(cluster, 2, graph="gnm:n=2000,m=3000", epsilon=0.05, model="mpc")


@pytest.fixture(scope="module")
def congest(cluster):
    """Its graph is in a file that all nodes can reach, with loops, repeats and sparse ids."""
    path = cluster.folder / "edges.npy"
    np.save(path, 10**9 * np.random.default_rng(0).integers(0, 300, (450, 2)).repeat(2, axis=0))
    return Trial(cluster, 2, graph=str(path), epsilon=0.1, model="congest")


def failure(machine, *arguments, **environment):
    """The one error message of a `match` that ends with status 4."""
    done = machine.run([*MPCSIM, "match", "gnm:n=100,m=150", *arguments], environment)
    assert (done.returncode, done.stdout) == (4, ""), done.stderr
    assert done.stderr.startswith("error: ") and len(done.stderr.splitlines()) <= 2
    return done.stderr


@pytest.mark.parametrize("model", ["mpc", "congest"])
def test_a_run_uses_both_nodes_and_equals_the_one_in_process(request, model):
    trial = request.getfixturevalue(model)
    assert trial.actors_by_node == [1, 1]
    assert trial.undisturbed.answer == trial.expected
    assert trial.undisturbed.remarks == []


@pytest.mark.parametrize(
    ("victim", "model"),
    [
        ("actor", "congest"),
        pytest.param("node", "mpc", marks=pytest.mark.exhaustive),
        pytest.param("driver", "mpc", marks=pytest.mark.exhaustive),
    ],
)
def test_a_kill_changes_neither_matching_nor_ledger(request, victim, model):
    trial = request.getfixturevalue(model)
    assert trial.kill(victim, random.Random(victim)).answer == trial.expected


def test_too_few_cpus(cluster):
    message = failure(cluster.head, "--workers", "5", "--address", "auto")
    assert "Too few CPUs for 5 workers: the cluster has 4 on 2 nodes" in message


def test_a_wrong_token(cluster):
    assert "same token" in failure(
        cluster.head, "--workers=2", "--address", cluster.address, RAY_AUTH_TOKEN="0"
    )


def test_a_driver_on_no_node_and_the_count_of_attempts_without_a_route(cluster):
    machine = cluster.add_machine()
    assert "not a node of the Ray cluster" in failure(machine, "--workers=2", "--address", cluster.address)
    assert machine.attempts_without_route() == 0
    machine.unplug()
    machine.run(["bash", "-c", f"echo > /dev/tcp/{cluster.head.host}/{namespaces.PORT}"])
    assert machine.attempts_without_route() > 0


CALLERS_RAY = """
import json, pathlib, shutil, sys
import ray, mpcsim
from mpcsim.errors import ClusterError

address, overlay, edited, hidden = sys.argv[1:]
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
link = pathlib.Path(overlay, "mpcsim")
link.symlink_to(edited)
said["different"] = attempt()
link.unlink()
pathlib.Path(overlay, "sitecustomize.py").write_text("import sys; sys.modules['mpcsim'] = None")
ray.shutdown()
said["missing"] = attempt(address=address)
print(json.dumps(said))
"""


def test_the_callers_ray_is_used_and_nodes_that_lack_something_are_named(cluster, tmp_path):
    node = cluster.nodes[1]
    edited = shutil.copytree(
        Path(mpcsim.__file__).parent, tmp_path / "mpcsim", ignore=lambda *_: ["__pycache__"]
    )
    with (edited / "rows.py").open("a") as file:
        file.write("# An edit.\n")
    try:
        script = [sys.executable, "-c", CALLERS_RAY, cluster.address, node.overlay, edited, node.scratch]
        done = cluster.head.run(script)
    finally:
        shutil.rmtree(node.overlay)
        node.overlay.mkdir()
    assert done.returncode == 0, done.stderr
    said = json.loads(done.stdout.splitlines()[-1])
    assert sorted(said["same"]) == sorted(node.host for node in cluster.nodes)
    assert "cannot also join 127.0.0.1:1" in said["another"]
    assert "cannot load the program: No module named 'only_here'" in said["module"]
    assert f"Node {node.host} has a different version of mpcsim" in said["different"]
    assert f"mpcsim is missing on node {node.host}" in said["missing"]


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
