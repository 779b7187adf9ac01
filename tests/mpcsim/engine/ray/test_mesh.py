import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import pytest

from mpcsim.engine.ray.mesh import Mesh
from mpcsim.engine.ray.transport import LinkError, UnreachableError

SECRET = b"s" * 32


@pytest.fixture
def meshes():
    with ExitStack() as stack:
        made = [Mesh("127.0.0.1") for _ in range(3)]
        for mesh in made:
            stack.callback(mesh.close)
        yield made


def join(meshes):
    for shard in reversed(range(len(meshes))):
        meshes[shard].join(shard, [mesh.address for mesh in meshes], SECRET)


def test_frames_beyond_the_systems_buffers_cross_without_deadlock(meshes):
    join(meshes)
    data = np.random.default_rng(0).integers(0, 256, (3, 3, 8_000_000), np.uint8)

    def exchange(shard):
        pieces = {peer: [part.data for part in np.split(data[shard, peer], 2000)] for peer in range(3)}
        return meshes[shard].exchange(pieces)

    with ThreadPoolExecutor(3) as pool:
        for shard, frames in enumerate(pool.map(exchange, range(3))):
            assert frames.keys() == {0, 1, 2} - {shard}
            assert all(np.array_equal(frame, data[peer, shard]) for peer, frame in frames.items())


def test_a_caller_without_the_secret_is_turned_away(meshes):
    with socket.create_connection(meshes[0].address, timeout=30) as stranger:
        stranger.sendall(b"x" * 32 + (1).to_bytes(4, "little"))
        join(meshes)
        assert stranger.recv(1) == b""


def test_a_peer_that_hangs_up_is_named(meshes):
    join(meshes)
    meshes[2].close()
    with pytest.raises(LinkError, match="worker 2"):
        meshes[0].exchange({1: [], 2: []})


def test_only_the_given_ports_are_used(meshes):
    port = meshes[0].address[1]
    with pytest.raises(UnreachableError, match=f"cannot listen on any port from {port} to {port} .*in use"):
        Mesh("127.0.0.1", range(port, port + 1))
    with closing(Mesh("127.0.0.1", range(port, 2**16))) as later:
        assert later.address[1] > port
    meshes[0].close()
    with closing(Mesh("127.0.0.1", range(port, 2**16))) as first:
        assert first.address[1] == port


def test_a_closed_port_is_named_with_the_way_out(meshes):
    meshes[0].close()
    named = f"port {meshes[0].address[1]} of 127.0.0.1 .connection refused.*\n.*--transport ray"
    with pytest.raises(UnreachableError, match=named):
        join(meshes)
