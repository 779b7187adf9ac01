"""Runs `match` on a cluster, and kills a part of it on the way."""

import json
import os
import signal
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

from framework import match
from tests.cluster import driver
from tests.cluster.namespaces import child_of, eventually

VICTIMS = ("actor", "node", "driver", "silent node")


class Ending(NamedTuple):
    answer: dict
    remarks: list[str]
    transport: str
    hit: bool = False
    """False if the run was over before the kill."""


class Trial:
    """Keywords for `match`. Making a trial runs them in this process, and undisturbed on the cluster."""

    def __init__(self, cluster, workers, transport, **keywords):
        self.expected = driver.answer(match(**keywords))
        self._cluster = cluster
        self._keywords = keywords | {"workers": workers, "address": cluster.address, "transport": transport}
        process = self._under_way()
        start = time.monotonic()
        self.actors_by_node = [len(node.actors()) for node in cluster.nodes]
        line = process.stdout.readline()
        self._seconds = time.monotonic() - start
        self.undisturbed = _ending(process, line)

    def kill(self, victim, random, while_starting=False):
        """Kill at a random moment. If the run has ended by then, do it again, earlier."""
        moment = random.random() * self._seconds
        while True:
            ending = self._kill(victim, random, moment, while_starting)
            if ending.hit or ending.answer != self.expected:
                return ending
            assert moment > 0.001, f"killing the {victim} has no effect"
            moment /= 2

    def _kill(self, victim, random, moment, while_starting):
        cluster = self._cluster
        eventually(lambda: not cluster.actors())
        saving = {"checkpoint": tempfile.mkdtemp(dir=cluster.folder)} if victim == "driver" else {}
        process = self._launch(**saving) if while_starting else self._under_way(**saving)
        own = child_of(process)
        hosts = eventually(lambda: [(node, actor) for node in cluster.nodes for actor in node.actors()])
        node, actor = random.choice(hosts)
        time.sleep(random.random() / 2 if while_starting else moment)
        if victim == "driver":
            with suppress(ProcessLookupError):
                os.kill(own, signal.SIGKILL)
            hit = "answer" not in process.communicate()[0]
            eventually(lambda: not cluster.actors())
            return _ending(self._launch(**saving))._replace(hit=hit)
        if victim == "actor":
            with suppress(ProcessLookupError):
                os.kill(actor, signal.SIGKILL)
        else:
            node.kill() if victim == "node" else node.unplug()
        ending = _ending(process)
        hit = while_starting or any("A worker was lost" in remark for remark in ending.remarks)
        if victim != "actor":
            cluster.replace(node)
        return ending._replace(hit=hit)

    def _launch(self, **more):
        command = [sys.executable, "-m", driver.__name__, json.dumps(self._keywords | more)]
        return self._cluster.head.launch(command)

    def _under_way(self, **more):
        process = self._launch(**more)
        assert process.stdout.readline() == "under way\n", process.communicate()
        return process


def _ending(process, read=""):
    with process:
        output, errors = read + process.stdout.read(), process.stderr.read()
    assert (process.returncode, errors) == (0, ""), errors
    return Ending(**json.loads(output.splitlines()[-1]))
