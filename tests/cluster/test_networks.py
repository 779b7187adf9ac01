"""Clusters behind a firewall, and with TLS."""

import json
import re
import subprocess
import sys

import pytest

from framework import match
from tests.cluster.namespaces import MPCSIM, PATIENCE, cluster_running, obstacle

pytestmark = [pytest.mark.exhaustive, pytest.mark.xdist_group("networks")]

GRAPH = "gnm:n=100000,m=150000,seed=1"  # That of `make demo`. Some of its mail goes through the object store.


@pytest.fixture(scope="module")
def ledger():
    return match(GRAPH).as_dict()["ledger"]


def main_job(cluster, *options):
    done = cluster.head.run([*MPCSIM, "match", GRAPH, "--workers=2", "--address=auto", "--json", *options])
    assert [machine.attempts_without_route() for machine in (cluster.head, *cluster.nodes)] == [0, 0, 0]
    return done


def assert_succeeds(done, transport, ledger):
    assert (done.returncode, done.stderr) == (0, "")
    result = json.loads(done.stdout)
    assert (result["transport"], result["certified"], result["ledger"]) == (transport, True, ledger)


@pytest.fixture(scope="module")
def _walled():
    if reason := obstacle("nft"):
        pytest.skip(reason)
    with cluster_running(nodes=2, cpus=1) as cluster:
        yield cluster


@pytest.fixture
def walled(_walled):
    for machine in (_walled.head, *_walled.nodes):
        machine.open_only()
    return _walled


def test_rays_own_ports_are_enough(walled, ledger):
    assert_succeeds(main_job(walled), "ray", ledger)


def test_direct_names_the_closed_port_and_the_way_out(walled):
    done = main_job(walled, "--transport=direct")
    assert done.returncode == 4
    assert re.search(r"cannot connect to port \d+ of 10\.77\.0\.[23] \(timed out", done.stderr)
    assert "--transport ray" in done.stderr and "direct:7000-7015" in done.stderr


def test_direct_keeps_to_the_ports_that_were_opened(walled, ledger):
    for node in walled.nodes:
        node.open_only("7000-7001")
    assert_succeeds(main_job(walled, "--transport=direct:7000-7001"), "direct", ledger)


def test_nodes_that_reach_only_the_head_are_named(walled):
    first, second = walled.nodes
    first.filter(f"ip saddr {second.host} reject")
    done = main_job(walled)
    assert done.returncode == 4
    assert "cannot call the one on" in done.stderr and "Open Ray's worker ports" in done.stderr


@pytest.fixture(scope="module")
def encrypted(tmp_path_factory):
    if reason := obstacle("openssl"):
        pytest.skip(reason)
    key, certificate = (tmp_path_factory.mktemp("tls") / name for name in ("key", "certificate"))
    names = "subjectAltName=DNS:localhost,IP:127.0.0.1,IP:10.77.0.1,IP:10.77.0.2,IP:10.77.0.3"
    make = f"openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext {names}".split()
    subprocess.run([*make, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    files = {"SERVER_KEY": key, "SERVER_CERT": certificate, "CA_CERT": certificate}
    settings = {"RAY_USE_TLS": "1"} | {f"RAY_TLS_{name}": str(file) for name, file in files.items()}
    with cluster_running(nodes=2, cpus=1, environment=settings) as cluster:
        yield cluster


def test_a_cluster_with_tls_runs_the_main_job(encrypted, ledger):
    done = main_job(encrypted)
    # With TLS, Ray's gRPC prints these two lines at exit, also in a script that only calls `ray.init`.
    done.stderr = re.sub(r".*(absl::InitializeLog|grpc_wait_for_shutdown_with_timeout).*\n", "", done.stderr)
    assert_succeeds(done, "ray", ledger)


LISTEN = """
import os, socket, sys
tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
tap.bind(("wire", 0))
tap.settimeout(0.1)
print("listening", flush=True)
seen = False
while not os.path.exists(sys.argv[1]):
    try:
        seen |= b"watchword" in tap.recv(2**17)
    except TimeoutError:
        pass
print(seen)
"""
WHISPER = """
def whisper(machine):
    for _ in range(100):
        inbox = yield {1 - machine.id: "drowhctaw"[::-1]}
    return len(inbox[1 - machine.id])
"""


@pytest.mark.parametrize(("transport", "readable"), [("ray", False), ("direct", True)])
def test_with_tls_only_direct_mail_can_be_read_on_the_wire(encrypted, transport, readable):
    program, ended = encrypted.folder / "whisper.py", encrypted.folder / f"{transport} ended"
    program.write_text(WHISPER)
    listener = encrypted.nodes[0].launch([sys.executable, "-c", LISTEN, ended])
    assert listener.stdout.readline() == "listening\n"
    options = f"--model=mpc --machines=2 --workers=2 --address=auto --transport={transport} --json".split()
    done = encrypted.head.run([*MPCSIM, "run", f"{program}:whisper", "path:n=3", *options])
    ended.touch()
    assert listener.communicate(timeout=PATIENCE)[0] == f"{readable}\n"
    assert [json.loads(done.stdout)[name] for name in ("outputs", "transport")] == [[9, 9], transport]
