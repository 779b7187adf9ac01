"""What runs inside a Ray actor: one shard's run, from barrier to barrier."""

import os
import pickle
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.engine.backend import Delivery, Post, ShardRun, Times, ignore_progress
from mpcsim.engine.ray import wire
from mpcsim.engine.ray.head_process import USER_HOME
from mpcsim.engine.ray.mesh import Address, LinkError, Mesh
from mpcsim.engine.ray.pickling import dumps, dumps_error
from mpcsim.errors import ClusterError

PROGRESS_SECONDS = 0.25


class Figures(NamedTuple):
    """A report of progress."""

    pickled: bytes


class Report(NamedTuple):
    """What a post held for the driver."""

    pickled: bytes


class Returned(NamedTuple):
    """The shard's run ended with this result."""

    pickled: bytes
    times: Times


class Raised(NamedTuple):
    """The shard's run ended with this exception."""

    pickled: bytes
    traceback: str


class Abandoned(NamedTuple):
    """The shard came to a barrier at which another one's life had ended."""


class CutOff(NamedTuple):
    """The shard lost its connection to another one."""

    reason: str


Outcome = Returned | Raised | Abandoned | CutOff


class ShardHost:
    """Hosts shard number `shard` of `shards`, for one run after another."""

    def __init__(self, shard: int, shards: int) -> None:
        self._shard = shard
        self._shards = shards
        self._peers = [peer for peer in range(shards) if peer != shard]
        self._job = b""
        self._figures: dict[str, Any] | None = None
        if USER_HOME in os.environ:
            os.environ["HOME"] = os.environ[USER_HOME]

    def ready(self) -> None:
        """Returns once the actor is up, with numba loaded as it is in a driver that has read its graph."""
        from mpcsim.columns.operations import extremes

        extremes(np.zeros(1, np.int32))

    def prepare(self, job: bytes, import_path: list[str], directory: str) -> Address:
        """Take the next job and the driver's view of the files, and listen for the other shards."""
        from ray.util import get_node_ip_address

        self._job = job
        sys.path[:] = dict.fromkeys(import_path + sys.path)
        with suppress(OSError):
            os.chdir(directory)
        self._mesh = Mesh(get_node_ip_address())  # type: ignore[no-untyped-call]
        return self._mesh.address

    def run(self, addresses: Sequence[Address], secret: bytes) -> Iterator[Figures | Report | Outcome]:
        """Live the prepared job's life. Yields figures now and then, and at last one outcome."""
        try:
            self._mesh.join(self._shard, addresses, secret)
            yield from self._live()
        except LinkError as error:
            yield CutOff(str(error))
        finally:
            self._mesh.close()

    def _live(self) -> Iterator[Figures | Report | Outcome]:
        shard_run = self._shard_run()
        delivery: Any = None
        next_report = computing = 0.0
        born = time.perf_counter()
        while True:
            try:
                computing -= time.perf_counter()
                try:
                    post = shard_run.send(delivery)
                finally:
                    computing += time.perf_counter()
                delivery = None
                outgoing, own_notice = self._encode(post)
                if post.report is not None:
                    yield Report(dumps(post.report))
                if self._figures is not None and time.monotonic() >= next_report:
                    next_report = time.monotonic() + PROGRESS_SECONDS
                    yield self._take_figures()
            except GeneratorExit:
                raise
            except StopIteration as stop:
                if self._figures is not None:
                    yield self._take_figures()
                exchanging = time.perf_counter() - born - computing - self._mesh.waited
                yield Returned(stop.value, Times(computing, exchanging, self._mesh.waited))
                break
            except BaseException as error:
                yield Raised(dumps_error(error), traceback.format_exc())
                break
            delivery = self._deliver(post, own_notice, self._mesh.exchange(outgoing))
            del post, outgoing  # Sent mail must not stay in memory while the shard computes.
            if delivery is None:
                yield Abandoned()
                return
        # An empty frame says "no more". Hanging up instead could destroy the last post on its way.
        with suppress(LinkError):
            self._mesh.exchange({peer: [] for peer in self._peers})

    def _shard_run(self) -> ShardRun[bytes]:
        """The job's life with the pickling around it, whose failures thus count as the job's."""
        self._figures = None
        try:
            job, self._job = pickle.loads(self._job), b""
        except ImportError as error:
            raise ClusterError(
                f"The worker on node {self._mesh.address[0]} cannot load the program: {error}.\n"
                "Install that module on every node, or send it along with `ray job submit --working-dir`."
            ) from error
        shard_run = job(ignore_progress if self._shard else self._keep_figures)
        del job
        return dumps((yield from shard_run))

    def _keep_figures(self, figures: dict[str, Any]) -> None:
        self._figures = dict(figures)

    def _take_figures(self) -> Figures:
        figures, self._figures = self._figures, None
        return Figures(dumps(figures))

    def _encode(self, post: Post) -> tuple[dict[int, list[memoryview]], Any]:
        """Return a frame for each peer, and the notice as they will read it, so that all shards agree."""
        for receiver in post.parcels:
            if not 0 <= receiver < self._shards:
                raise IndexError(f"a parcel for shard {receiver}, in a run of {self._shards} shards")
        bare = wire.encode(post.notice, None)
        outgoing = {
            peer: wire.encode(post.notice, post.parcels[peer]) if peer in post.parcels else bare
            for peer in self._peers
        }
        return outgoing, wire.decode(np.frombuffer(bare[0], np.uint8))[0]

    def _deliver(self, post: Post, own_notice: Any, frames: dict[int, Array]) -> Delivery | None:
        """Put the barrier's mail in the order of its senders. None if a shard's run has ended."""
        delivery = Delivery([], [])
        for sender in range(self._shards):
            if sender == self._shard:
                notice, parcel = own_notice, post.parcels.get(sender)
            elif len(frames[sender]):
                notice, parcel = wire.decode(frames[sender])
            else:
                return None
            delivery.notices.append(notice)
            if parcel is not None:
                delivery.parcels.append(parcel)
        return delivery
