"""Clusters whose nodes lack mpcsim, and clusters that have no nodes yet."""

import csv
import json
import shutil
import sys
from pathlib import Path

import pytest

import mpcsim
from framework import match
from tests.cluster.namespaces import MPCSIM, PATIENCE, cluster_running, eventually, obstacle

pytestmark = [pytest.mark.exhaustive, pytest.mark.xdist_group("bare nodes")]

PROJECT = Path(mpcsim.__file__).parents[1]
GRAPH = "gnm:n=200,m=300"
MATCH = [*MPCSIM, "match", GRAPH, "--workers=2", "--address=auto", "--json"]

UNINSTALL = f"""
import sys
sys.path[:] = [entry for entry in sys.path if entry != {str(PROJECT)!r}]
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder).lower()]
"""

WHERE = """
import json, sys
import congest, framework, mpcsim, ray

def where(machine):
    yield {}
    import framework
    return [ray.util.get_node_ip_address(), framework.__file__]

if sys.argv[1:]:
    ray.init("auto", runtime_env={"py_modules": [mpcsim, congest, framework]}, log_to_driver=False)
print(json.dumps(dict(mpcsim.run(where, range(2), machines=2, workers=2, address="auto").outputs)))
"""


@pytest.fixture(autouse=True, scope="module")
def _needs_namespaces():
    if reason := obstacle():
        pytest.skip(reason)


@pytest.fixture(scope="module")
def _cluster():
    with cluster_running(nodes=2, cpus=1) as cluster:
        yield cluster


@pytest.fixture
def bare(_cluster):
    for node in _cluster.nodes:
        shutil.rmtree(node.overlay)
        node.overlay.mkdir()
        (node.overlay / "sitecustomize.py").write_text(UNINSTALL)
        assert "No module named 'mpcsim'" in node.run([sys.executable, "-c", "import mpcsim"]).stderr
    return _cluster


def sources(cluster, *arguments):
    done = cluster.head.run([sys.executable, "-c", WHERE, *arguments])
    assert done.returncode == 0, done.stderr
    by_host = json.loads(done.stdout.splitlines()[-1])
    return [by_host[node.host] for node in cluster.nodes]


def test_nodes_with_no_mpcsim_or_another_get_the_drivers(bare):
    for package in ("mpcsim", "congest", "framework"):
        (bare.nodes[0].overlay / package).mkdir()
        (bare.nodes[0].overlay / package / "__init__.py").write_text("raise SystemExit('another version')")
    assert ["/cache/mpcsim/" in path for path in sources(bare)] == [True, True]


def test_a_node_with_the_same_mpcsim_uses_its_own(bare):
    (bare.nodes[0].overlay / "sitecustomize.py").unlink()
    own, shipped = sources(bare)
    assert own == str(PROJECT / "framework" / "__init__.py") and "/cache/mpcsim/" in shipped


def test_the_callers_py_modules_are_used(bare):
    assert ["/py_modules_files/" in path for path in sources(bare, "with py_modules")] == [True, True]


def test_match_and_sweep_run_on_bare_nodes(bare):
    done = bare.head.run(MATCH)
    assert json.loads(done.stdout)["ledger"] == match(GRAPH).as_dict()["ledger"], done.stderr
    (bare.folder / "spec.toml").write_text(f'graph = "{GRAPH}"\nseed = [0, 1]\n')
    done = bare.head.run([*MPCSIM, "sweep", "spec.toml", "--out=swept", "--address=auto"])
    assert done.returncode == 0, done.stderr
    with (bare.folder / "swept" / "results.csv").open() as table:
        assert [row["status"] for row in csv.DictReader(table)] == ["ok", "ok"]


def test_a_library_that_a_node_lacks_is_named(bare):
    node = bare.nodes[1]
    (node.overlay / "sitecustomize.py").write_text(f"{UNINSTALL}sys.modules['numba'] = None")
    done = bare.head.run(MATCH)
    assert done.returncode == 4
    assert f"The node {node.host} cannot load mpcsim" in done.stderr and "import of numba" in done.stderr


def test_a_run_waits_for_nodes_that_come_later():
    with cluster_running(nodes=0, cpus=1) as cluster:
        process = cluster.head.launch(MATCH)
        assert "Waiting up to 300 seconds for 2 CPUs: the cluster has 0" in process.stderr.readline()
        cluster.add_nodes(2)
        assert json.loads(process.communicate(timeout=PATIENCE)[0])["certified"]


def test_rays_autoscaler_starts_the_missing_nodes(tmp_path):
    """Ray's own test provider starts each node as processes on the head."""
    store = {"object_store_memory": 100 * 2**20}
    kinds = {
        "head": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "small": {"resources": {"CPU": 1, **store}, "node_config": {}, "min_workers": 0, "max_workers": 4},
    }
    provider = {"type": "fake_multinode", "use_node_id_as_ip": True, "disable_node_updaters": True}
    config = {
        **{"cluster_name": "test", "max_workers": 4, "head_node_type": "head", "available_node_types": kinds},
        **{"provider": provider | {"disable_launch_config_check": True}, "idle_timeout_minutes": 5},
        **{"auth": {}, "docker": {}, "file_mounts": {}, "cluster_synced_files": []},
        **{f"{when}_commands": [] for when in ("initialization", "setup", "head_setup", "worker_setup")},
        **{f"{who}_start_ray_commands": [] for who in ("head", "worker")},
    }
    (tmp_path / "config.json").write_text(json.dumps(config))
    settings = {"RAY_FAKE_CLUSTER": "1", "AUTOSCALER_UPDATE_INTERVAL_S": "1"}
    options = f"--autoscaling-config {tmp_path / 'config.json'}"
    with cluster_running(nodes=0, cpus=1, environment=settings, head_options=options) as cluster:
        done = cluster.head.run(MATCH, {"MPCSIM_WAIT_SECONDS": "150"})
        assert done.returncode == 0, done.stderr
        assert "for 2 CPUs: the cluster has 0 on 0 nodes" in done.stderr
        assert cluster.head.attempts_without_route() == 0


def test_a_node_that_dies_before_its_worker_has_started_is_done_without():
    """No CPU is to spare, so the two workers must share the one that is left."""
    with cluster_running(nodes=2, cpus=1) as cluster:
        doomed, started = cluster.nodes[0], cluster.folder / "started"
        (doomed.overlay / "sitecustomize.py").write_text(
            f"import time; open('{started}', 'w'); time.sleep(99)"
        )
        process = cluster.head.launch(MATCH)
        eventually(started.exists)
        doomed.kill()
        output, errors = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, errors
        assert json.loads(output)["ledger"] == match(GRAPH).as_dict()["ledger"]
