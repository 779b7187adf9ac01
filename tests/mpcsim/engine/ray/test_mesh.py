import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

from mpcsim.engine.ray.mesh import LinkError, Mesh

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
