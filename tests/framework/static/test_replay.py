"""`match --replay`, without a browser."""

import random

import pytest

from framework import Oracle, match
from framework.static.replay import film
from mpcsim import InputError, load_graph
from tests.mpcsim.replay.test_page import acts_of

GRAPH = "grid:n=24,width=6,holes=0.3,seed=2"


def counts(result):
    return result.edges, result.certificate, result.as_dict() | {"seconds": None, "warnings": None}


def views(result):
    return [(act["name"], act["scene"] is not None) for act in acts_of(result.replay)]


def further(*values):
    return pytest.param(*values, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(
    ("options", "shown", "reason"),
    [
        ({"model": "sequential"}, [("Calls", True)], None),
        ({"model": "mpc"}, [("Calls", True), ("Rounds", False)], None),
        further({"model": "induced"}, [("Calls", True)], None),
        further({"model": "congest", "max_calls": 3}, [("Calls", True), ("Rounds", False)], None),
        further({"model": "stream", "stop": "reached"}, [("Calls", True)], None),
        further({"framework": "auction"}, [("Calls", True)], None),
        further({"framework": "layering"}, [("Calls", True)], None),
        further({"model": "congest", "control": "fixed"}, [("Rounds", False)], "other steps"),
        further({"oracle": "filtering"}, [("Rounds", False)], "needs MPC machines"),
    ],
    ids=str,
)
def test_a_replay_changes_no_result_and_no_count(options, shown, reason):
    plain, played = match(GRAPH, 0.02, **options), match(GRAPH, 0.02, **options, replay=True)
    assert counts(played) == counts(plain) and played.trace is None
    assert views(played) == shown
    added = [warning for warning in played.warnings if warning not in plain.warnings]
    assert [reason in warning for warning in added] == ([True] if reason else [])
    assert played._repr_html_().startswith("<iframe") and plain._repr_html_().startswith("<pre>")


@pytest.mark.exhaustive
def test_watching_a_file_takes_no_pass_of_the_stream(tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("".join(f"{u} {v}\n" for u, v in load_graph(GRAPH).edges[::-1]))
    plain, played = (match(path, 0.02, "stream", stop="reached", replay=wish) for wish in (False, True))
    assert counts(played) == counts(plain) and played.ledger.from_disk and views(played) == [("Calls", True)]


@pytest.mark.parametrize("model", ["sequential", further("mpc")])
def test_your_function_is_asked_once_per_call_though_it_answers_by_chance(model):
    asked, chance = [], random.Random(0)

    def one_edge(n, edges):
        asked.append(n)
        return [chance.randrange(len(edges))]

    result = match(GRAPH, 0.25, model, oracle=one_edge, oracle_ratio=12, replay=True)
    assert len(asked) == result.oracle_calls > 5 and result.warnings == ()
    assert views(result)[0] == ("Calls", True)


@pytest.mark.exhaustive
def test_an_oracle_that_answers_otherwise_in_the_repeat_is_not_shown():
    class Fickle(Oracle):
        maximal, runs = True, 0

        def run(self, h, key, call):
            Fickle.runs += call == 1
            while (yield from h.any_live()):
                ids = h.edge_ids(h.live) ^ (5 * Fickle.runs)
                yield from h.match_mutual(ids == (yield from h.least(ids, 2 * h.id_bits)))

    result = match(GRAPH, 0.02, "sequential", oracle=Fickle, replay=True)
    assert "answered otherwise" in result.warnings[0] and views(result) == [("Calls", False)]


@pytest.mark.exhaustive
def test_a_resumed_run_is_shown_from_its_start(tmp_path):
    pages = [match(GRAPH, 0.02, checkpoint=tmp_path, replay=True) for _ in range(2)]
    assert "Resumed" in pages[1].warnings[0] and pages[0].replay.html == pages[1].replay.html


def test_a_large_graph_or_a_long_run_has_its_phases_alone(monkeypatch):
    result = match("gnm:n=501,m=700", model="sequential", replay=True)
    (act,) = acts_of(result.replay)
    assert act["scene"] is None and act["notes"] == list(result.warnings)
    assert "up to 500 vertices" in result.warnings[0]
    sizes = [result.initial_size, *(phase["size"] for phase in result.phases)]
    assert act["timeline"]["lanes"][0]["curves"]["size"] == sizes
    monkeypatch.setattr(film, "MOST_FRAMES", 4)
    assert "steps, and this run has more" in match(GRAPH, 0.02, "sequential", replay=True).warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replay": "run.svg"}, "must end in .html"),
        ({"replay": "no/run.html"}, "does not exist"),
        ({"replay": "m.html"}, "another output"),
        ({"replay": "a.html", "epsilon": 0, "model": "sequential"}, "--epsilon 0"),
    ],
)
def test_what_cannot_be_played_is_refused_before_the_run(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        match(GRAPH, output="m.html", **keys)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.exhaustive
def test_workers_that_read_a_file_give_the_same_page(tmp_path, two_workers):
    path = tmp_path / "edges.txt"
    path.write_text("".join(f"{u} {v}\n" for u, v in load_graph(GRAPH).edges))
    here, there = (match(path, 0.02, workers=workers, replay=True) for workers in (None, 2))
    assert here.replay.html == there.replay.html and views(there)[0] == ("Calls", True)
