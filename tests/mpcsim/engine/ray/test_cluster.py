import socket
import sys
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

import congest
import mpcsim
from framework import match
from mpcsim.engine.ray import cluster, nodes, session
from mpcsim.engine.ray.cluster import joinable, same_head
from mpcsim.engine.ray.session import ray_running
from mpcsim.errors import ClusterError, InputError, WorkerLostError


def program(*_):
    yield {}


STARTS = [
    lambda **where: match([(0, 1)], **where),
    lambda **where: mpcsim.run(program, [1], **where),
    lambda **where: mpcsim.run_block(program, [1], **where),
    lambda **where: congest.run(program, [(0, 1)], **where),
    lambda **where: congest.run_block(program, [(0, 1)], **where),
]


@pytest.mark.parametrize("start", STARTS)
def test_an_address_needs_a_host_a_port_and_workers(start):
    for address in ("local", "", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:65536", "ray://127.0.0.1:1", 6379):
        with pytest.raises(InputError, match="HOST:PORT"):
            start(address=address, workers=2)
    with pytest.raises(InputError, match="needs --workers"):
        start(address="127.0.0.1:1")


def test_auto_does_not_follow_a_variable_that_would_start_a_ray(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "local")
    with pytest.raises(InputError, match="RAY_ADDRESS"):
        joinable("auto")


@pytest.mark.slow
def test_a_closed_port_is_unreachable():
    with (
        socket.socket() as closed,
        pytest.raises(ClusterError, match="cannot be reached: connection refused"),
    ):
        closed.bind(("127.0.0.1", 0))
        joinable(f"127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.slow
def test_a_server_that_never_answers_is_given_up(monkeypatch):
    monkeypatch.setattr(cluster, "PROBE_SECONDS", 1)
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_AUTH_TOKEN", "any")
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        pytest.raises(ClusterError, match="No Ray cluster answered"),
    ):
        joinable(f"127.0.0.1:{mute.getsockname()[1]}")


def test_a_private_ray_does_not_stand_in_for_an_address(ray_session):
    with pytest.raises(ClusterError, match="drives a private Ray"), ray_running(2, "auto"):
        pass


def test_a_shutdown_that_hangs_on_a_lost_head_is_left_behind(monkeypatch):
    monkeypatch.setattr(session, "_LEAVING_SECONDS", 0.01)
    monkeypatch.setitem(sys.modules, "ray", SimpleNamespace(is_initialized=lambda: True, shutdown=object()))
    shared, released = session._Shared(), threading.Event()
    shared.watch = SimpleNamespace(lost="The head no longer answers.")
    shared.enter(1, None)
    shared._ending.callback(released.wait, 60)
    shared.leave()
    with pytest.raises(ClusterError, match="Restart Python"):
        shared.enter(1, None)
    released.set()


def test_a_head_is_known_by_its_port_and_host():
    addresses = ["auto", "127.0.0.2:7", "127.0.0.1:7", "127.0.0.2:8", "127.0.0.3:7"]
    assert [same_head(address, "127.0.0.2:7") for address in addresses] == [True, True, True, False, False]


@pytest.mark.parametrize("cpus", [[1], [1, 1], [3, 1, 2], [8, 8]])
def test_workers_that_share_cpus_fit_on_the_nodes(cpus):
    for workers in range(1, 40):
        part = nodes.share(workers, sum(cpus))
        assert sum(int(own / part + 1e-9) for own in cpus) >= workers
        assert (part == 1) == (workers <= sum(cpus))


@pytest.mark.parametrize("text", ["soon", "-1", "nan"])
def test_the_time_to_wait_must_be_a_number(monkeypatch, text):
    monkeypatch.setenv("MPCSIM_WAIT_SECONDS", text)
    with pytest.raises(InputError, match="MPCSIM_WAIT_SECONDS must be a number"), nodes.reserved(1):
        pass


@pytest.mark.parametrize("start", STARTS)
def test_a_bad_transport_is_refused_before_ray_starts(start):
    for text in ("tcp", "", "ray:7000", "direct:", "direct:9-8", "direct:0", "direct:1-65536", 7000):
        with pytest.raises(InputError, match="--transport"):
            start(transport=text, workers=2)


def test_a_transport_without_workers_is_pointed_out():
    remark = "--transport does not apply to a run without --workers."
    result = match([(0, 1)], transport="ray")
    assert (result.warnings, result.as_dict()["transport"]) == ((remark,), None)
    with pytest.warns(mpcsim.RunWarning, match=remark):
        assert mpcsim.run(program, [1], transport="ray").transport is None


@pytest.mark.parametrize(
    ("alive", "answering", "complaint"),
    [("ab", "ab", None), ("b", "b", "its node is gone"), ("ab", "b", "its node, a, no longer answers")],
)
def test_a_dead_or_silent_node_means_a_lost_worker(monkeypatch, alive, answering, complaint):
    monkeypatch.setattr(nodes, "_listed", lambda: [nodes.Node(name, name, 1, 1) for name in alive + "c"])
    monkeypatch.setattr(nodes, "answers", lambda host, port: host in answering)
    with pytest.raises(WorkerLostError, match=complaint) if complaint else nullcontext():
        nodes.Seats([], "ab").check(at_once=True)
