"""`run` and `run_block`, which run a user's program in CONGEST, LOCAL or the Congested Clique."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from congest.block import UNLIMITED, CongestBlock, PaidControl, default_bandwidth, edge_range, run_blocks
from congest.clique import CliqueBlock
from congest.ledger import CongestLedger
from congest.links import control_links
from congest.nodes import Nodes
from congest.wiring import weights_by_mail
from mpcsim.arrays import Array
from mpcsim.engine.backend import Backend
from mpcsim.engine.launch import Finished
from mpcsim.engine.placement import Placement
from mpcsim.engine.program import Program
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph
from mpcsim.graphs.renumbering import renumbering_warning
from mpcsim.inputs.load import load_for
from mpcsim.option_checks import one_of, whole_number
from mpcsim.programs.arguments import Inputs, hosted_inputs, inputs_by_id, with_params
from mpcsim.programs.blocks import watched
from mpcsim.programs.runs import Results, Run, Settings, Trace, of_blocks, of_processors

MODELS = ("congest", "local", "clique")

_LONG_NUMBER_BITS = 72
"""What msgpack takes for a float, and for an integer beyond 32 bits."""


class _Network(NamedTuple):
    """The keywords that say how the nodes can talk."""

    model: str
    bandwidth: int | None
    control: str


def run(
    program: Callable[..., Program[Any]],
    graph: Any,
    *,
    params: Mapping[str, Any] | None = None,
    inputs: Any = None,
    model: str = "congest",
    seed: int = 0,
    bandwidth: int | None = None,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    transport: str | None = None,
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

    `params` become the program's keywords. `inputs`, a mapping by vertex name or a sequence by id, gives
    `node.input`. The `model` "local" has no limit on bits, and in "clique" a node may write to any other.

    >>> def greatest_neighbor(node):
    ...     inbox = yield {v: node.id for v in node.neighbors}
    ...     return max(inbox.values())
    >>> done = run(greatest_neighbor, [(0, 1), (1, 2)])
    >>> done.outputs, done.ledger.rounds, done.ledger.messages
    ([1, 2, 1], 1, 4)
    """
    settings = Settings(program, shards, workers, address, transport, max_rounds, trace)
    nodes = partial(_run_nodes, with_params(program, params, 1))
    network = _Network(model, bandwidth, control)
    return _run(nodes, graph, inputs, seed, network, settings, partial(of_processors, "node"))


def run_block(
    program: Callable[..., Program[Any]],
    graph: Any,
    *,
    params: Mapping[str, Any] | None = None,
    inputs: Any = None,
    model: str = "congest",
    seed: int = 0,
    bandwidth: int | None = None,
    shards: int = 1,
    workers: int | None = None,
    address: str | None = None,
    transport: str | None = None,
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
    settings = Settings(program, shards, workers, address, transport, max_rounds, trace)
    blocks = partial(_run_block, with_params(program, params, 1))
    return _run(blocks, graph, inputs, seed, _Network(model, bandwidth, control), settings, of_blocks)


def _run(
    program: Callable[[CongestBlock], Program[Any]],
    source: Any,
    inputs: Any,
    seed: int,
    network: _Network,
    settings: Settings,
    join: Callable[[list[Any]], Results],
) -> Run[CongestLedger]:
    seed = whole_number("--seed", seed)
    kind = CliqueBlock if one_of("--model", network.model, MODELS) == "clique" else CongestBlock
    pays = one_of("--control", network.control, ("free", "paid")) == "paid"
    graph = load_for(settings.workers, source)
    paid = PaidControl(control_links(graph), settings.max_rounds is None) if pays else None
    bits, by_id = _bandwidth(network, graph), inputs_by_id(inputs, graph.names, "node")

    def program_for(placement: Placement) -> Callable[[CongestBlock], Program[Any]]:
        edges = edge_range(graph, placement)
        weighted = None if graph.weights is None else (graph.part(*edges), graph.weights_part(*edges))
        return partial(_equipped, program, seed, hosted_inputs(by_id, placement.hosted), weighted)

    def start(backend: Backend, trace: bool, max_rounds: int) -> Finished[Any, CongestLedger]:
        return run_blocks(program_for, backend, graph, bits, trace, max_rounds, paid=paid, kind=kind)

    doubt = renumbering_warning(graph)
    return settings.run(graph.n, start, join, graph.names, [doubt] if doubt else [])


def _bandwidth(network: _Network, graph: Graph) -> int:
    if network.model == "local":
        if network.bandwidth is not None:
            raise InputError("--bandwidth does not apply to --model local, which has no limit on bits.")
        return UNLIMITED
    if network.bandwidth is not None:
        return whole_number("--bandwidth", network.bandwidth, 1)
    # The model takes for granted that a weight fits a message, beside a few ids.
    return default_bandwidth(graph.n) + (_LONG_NUMBER_BITS if _has_long_weights(graph) else 0)


def _has_long_weights(graph: Graph) -> bool:
    weights = graph.weights
    return weights is not None and (
        weights.dtype.kind == "f" or int(abs(weights).max(initial=0)) * graph.n >= 2**31
    )


def _equipped(
    program: Callable[[CongestBlock], Program[Any]],
    seed: int,
    inputs: Inputs,
    weighted: tuple[Callable[[], Array], Callable[[], Array]] | None,
    block: CongestBlock,
) -> Program[Any]:
    """`weighted` loads the shard's range of the edges, and their weights."""
    block.seed, block.inputs = seed, inputs
    if weighted is not None:
        block.weights = yield from weights_by_mail(*(load() for load in weighted))
    return (yield from program(block))


def _run_block(program: Callable[[CongestBlock], Any], block: CongestBlock) -> Program[Any]:
    return watched(block, partial(program, block))


def _run_nodes(program: Callable[..., Any], block: CongestBlock) -> Program[Any]:
    return Nodes(block, program).run()
