"""The meters, against recounts that share no code with them."""

from collections import Counter
from dataclasses import asdict

import numpy as np
import pytest

import congest
import mpcsim
from mpcsim.arrays import NONE
from mpcsim.engine.mail import Mail
from mpcsim.engine.meter import OUT_OF_RANGE, MemoryMeter, TrafficMeter


def expected_load(loads, limit):
    over = min((place for place in loads if loads[place] > limit), default=NONE)
    return max(loads.values(), default=0), over, loads[over]


def test_scales_match_a_counter_and_forget_each_round():
    random, scales = np.random.default_rng(1), TrafficMeter(100, 140, limit=12)
    breaches = 0
    for count in range(60):
        places, costs = random.integers(100, 140, count, np.int32), random.integers(1, 6, count)
        load = scales.weigh(places, costs)
        assert load == expected_load(Counter(places.repeat(costs).tolist()), 12)
        assert scales.weigh(places, 4) == expected_load(Counter(places.repeat(4).tolist()), 12)
        breaches += load[1] != NONE
    assert 0 < breaches < 60


@pytest.mark.parametrize("limit", [3, 8, 100])
@pytest.mark.parametrize("places", [[], [5], [5, 5, 5], [3, 5, 8], [3, 5, 5, 8, 8, 8]])
def test_places_in_rising_order_weigh_the_same(places, limit):
    scales, places = TrafficMeter(3, 9, limit), np.array(places, np.int32)
    for costs in (4, np.arange(1, len(places) + 1)):
        assert scales.weigh(places, costs) == expected_load(Counter(places.repeat(costs).tolist()), limit)


@pytest.mark.parametrize("stray", [-5, 2, 9])
def test_neither_meter_books_a_place_that_it_does_not_have(stray):
    places = np.array([4, stray], np.int32)
    assert TrafficMeter(3, 9, 100).weigh(places, 1)[1] == OUT_OF_RANGE
    with pytest.raises(IndexError):
        MemoryMeter(3, 9, 100).add(places, 1)


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("rows", [5, 300, 9000])
def test_unordered_mail_arrives_whole_and_is_metered_like_any(shards, rows):
    source, to = np.random.default_rng(5).integers(0, 11, (2, rows), np.int32)

    def program(block, table, unordered):
        own = np.isin(source, block.ids).nonzero()[0]
        inbox = yield Mail(source[own], to[own], {"row": own}, unordered=unordered)
        assert np.array_equal(inbox.to, to[inbox["row"]])
        return inbox["row"]

    def run(unordered, memory):
        params = {"unordered": unordered}
        return mpcsim.run_block(program, [], machines=11, memory=memory, shards=shards, params=params)

    ordered, unordered = run(False, 4096), run(True, 4096)
    assert unordered.ledger == ordered.ledger and sorted(unordered.outputs) == list(range(rows))
    with pytest.raises(mpcsim.LimitError):
        run(True, max(ordered.ledger.peak_sent, ordered.ledger.peak_received) - 1)


def test_stock_follows_rises_and_falls_over_several_pages():
    random, stock, held = np.random.default_rng(2), MemoryMeter(7, 1507, limit=95), Counter()
    for _ in range(200):
        places = random.choice([NONE, 7, 518, 519, 1000, 1506], 3, replace=False).astype(np.int32)
        amounts = random.integers(0, 110, 3).tolist()
        stock.add(places, np.array(amounts) - [held[place] for place in places.tolist()])
        for place, amount in zip(places.tolist(), amounts, strict=True):
            held[place] = amount if place != NONE else 0
        assert stock.load() == expected_load(held, 95)


def words(size):
    return -(-int(size) // 8)


def most(places, cost):
    return max(Counter(places.tolist()).values(), default=0) * cost


@pytest.mark.parametrize("shards", [1, 4])
def test_mpc_ledger_and_trace_match_a_recount(shards):
    random = np.random.default_rng(3)
    plan = [(*random.integers(0, 11, (2, random.integers(0, 80))), size) for size in (0, 1, 8, 9, 20, 3)]

    def program(block, table):
        for source, to, size in plan:
            own = np.isin(source, block.ids)
            with block.step("odd" if size % 2 else "even"):
                filler = np.zeros((own.sum(), size), np.uint8)
                table = block.keep(source[own], filler=filler)
                yield block.send(table.owner, to[own], filler=filler)

    run = mpcsim.run_block(program, [], machines=11, shards=shards, trace=True)
    recount = [
        {
            "round": round,
            "step": "odd" if size % 2 else "even",
            "messages": len(to),
            "words": len(to) * max(1, words(size)),
            "peak_memory": words(most(source, size)),
            "peak_sent": most(source, max(1, words(size))),
            "peak_received": most(to, max(1, words(size))),
        }
        for round, (source, to, size) in enumerate(plan, 1)
    ]
    assert run.trace == recount
    for cost, rounds in [(run.ledger, recount), (run.ledger.steps["odd"], recount[1::2])]:
        assert cost.rounds == len(rounds)
        for name in recount[0].keys() - {"round", "step"}:
            combine = max if name.startswith("peak") else sum
            assert asdict(cost)[name] == combine(figures[name] for figures in rounds)


@pytest.mark.parametrize("shards", [1, 4])
def test_congest_ledger_matches_a_recount(shards):
    random, graph = np.random.default_rng(4), mpcsim.load_graph("gnm:n=12,m=25")
    arcs = np.concatenate([graph.edges, graph.edges[:, ::-1]])
    plan = [(arcs[random.integers(0, 50, 40)], width) for width in (1, 6, 3)]

    def program(block):
        for pairs, width in plan:
            own = pairs[np.isin(pairs[:, 0], block.ids)]
            yield block.send(block.arcs_between(*own.T), a=(1, width), b=(3, 2))
        return (yield from block.check("a test", np.add, [len(block.ids), len(block.tail)])).tolist()

    run = congest.run_block(program, graph, shards=shards)
    peak = max(most(pairs[:, 0] * 12 + pairs[:, 1], width + 2) for pairs, width in plan)
    assert (run.ledger.rounds, run.ledger.messages, run.ledger.bits) == (3, 120, 40 * (3 + 8 + 5))
    assert run.ledger.peak_edge_bits == peak
    assert (run.outputs, run.ledger.global_checks) == ([12, 50], 1)
    assert asdict(run.ledger.checks["a test"]) == {"count": 1, "words": 2}
