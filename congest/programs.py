"""`run` and `run_block`, which run a user's program in the CONGEST model."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from congest.block import CongestBlock, PaidControl, default_bandwidth, run_blocks
from congest.ledger import CongestLedger
from congest.links import control_links
from mpcsim.arrays import Array
from mpcsim.engine.backend import Backend
from mpcsim.engine.launch import Finished
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import Program
from mpcsim.inputs.load import load_for
from mpcsim.option_checks import one_of, whole_number
from mpcsim.programs.adapter import Adapter
from mpcsim.programs.blocks import joined, watched
from mpcsim.programs.processor import Processor
from mpcsim.programs.runs import Run, Settings, Trace, one_list


class Node(Processor):
    """What a CONGEST program knows: `id`, `n`, `neighbors` in rising order, `bandwidth` and `round`."""

    __slots__ = ("bandwidth", "n", "neighbors")

    def __init__(self, block: CongestBlock, id: int, seed: int, neighbors: list[int]) -> None:
        super().__init__(block, id, seed)
        self.n = block.count
        self.bandwidth = block.bandwidth
        self.neighbors = neighbors


def run(
    program: Callable[[Node], Program[Any]],
    graph: Any,
    *,
    seed: int = 0,
    bandwidth: int | None = None,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    max_rounds: int | None = None,
    trace: Trace = False,
    control: str = "free",
) -> Run[CongestLedger]:
    """Run the generator `program` once on each node of `graph`, which is anything `load_graph` takes.

    `inbox = yield {neighbor: message}` is one round, and `inbox = yield from node.wait()` sleeps until mail
    comes. A message costs its msgpack encoding, and an edge carries `bandwidth` bits per round in each
    direction: by default max(64, 8·⌈log₂ n⌉). The run ends when every node has returned or sleeps with no
    mail on its way, and fails after `max_rounds`: by default 10,000 + 4·n. `control` matters only to
    block programs, since a node has no global check to make.

    >>> def greatest_neighbor(node):
    ...     inbox = yield {v: node.id for v in node.neighbors}
    ...     return max(inbox.values())
    >>> done = run(greatest_neighbor, [(0, 1), (1, 2)])
    >>> done.outputs, done.ledger.rounds, done.ledger.messages
    ([1, 2, 1], 1, 4)
    """
    settings = Settings(program, shards, workers, address, max_rounds, trace)
    nodes = partial(_run_nodes, program, whole_number("--seed", seed))
    return _run(nodes, graph, bandwidth, control, settings, one_list)


def run_block(
    program: Callable[[CongestBlock], Program[Any]],
    graph: Any,
    *,
    bandwidth: int | None = None,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    max_rounds: int | None = None,
    trace: Trace = False,
    control: str = "free",
) -> Run[CongestLedger]:
    """Run the generator `program` once on each shard's block of nodes. The keywords are those of `run`.

    `inbox = yield block.send(arcs, name=(values, bits))` is one round. The arrays that the blocks return
    are put end to end in `outputs`. With `control="paid"`, `block.check` and `Trees` learn all that they
    need from messages, and pay for it in rounds.

    >>> def tell_ids(block):
    ...     inbox = yield block.send(block.arcs_of(block.ids), id=(block.tail, 2))
    ...     return inbox["id"]
    >>> done = run_block(tell_ids, [(0, 1), (1, 2)], shards=2)
    >>> done.outputs.tolist(), done.ledger.bits
    ([1, 0, 2, 1], 8)
    """
    settings = Settings(program, shards, workers, address, max_rounds, trace)
    return _run(partial(_run_block, program), graph, bandwidth, control, settings, joined)


def _run(
    program: Callable[[CongestBlock], Program[Any]],
    source: Any,
    bandwidth: int | None,
    control: str,
    settings: Settings,
    join: Callable[[list[Any]], Any],
) -> Run[CongestLedger]:
    one_of("--control", control, ("free", "paid"))
    graph = load_for(settings.workers, source)
    paid = PaidControl(control_links(graph), settings.max_rounds is None) if control == "paid" else None
    bits = default_bandwidth(graph.n) if bandwidth is None else whole_number("--bandwidth", bandwidth, 1)

    def start(backend: Backend, trace: bool, max_rounds: int) -> Finished[Any, CongestLedger]:
        return run_blocks(lambda _: program, backend, graph, bits, trace, max_rounds, paid=paid)

    return settings.run(graph.n, start, join)


def _run_block(program: Callable[[CongestBlock], Any], block: CongestBlock) -> Program[Any]:
    return watched(block, partial(program, block))


def _run_nodes(program: Callable[[Node], Any], seed: int, block: CongestBlock) -> Program[list[Any]]:
    return _Nodes(block, program, seed).run()


class _Nodes(Adapter[Node]):
    _block: CongestBlock

    def __init__(self, block: CongestBlock, program: Callable[[Node], Any], seed: int) -> None:
        heads = block.head.tolist()
        bounds = enumerate(pairwise(block.first_arc.tolist()), block.first)
        super().__init__(block, program, [Node(block, id, seed, heads[a:b]) for id, (a, b) in bounds])

    def _outbox(self, senders: Array, receivers: Array, messages: list[bytes]) -> Mail:
        return self._block.send_bytes(self._block.arcs_between(senders, receivers), messages)
