"""The replay of MPC, against its recording."""

import numpy as np
import pytest

import mpcsim
from tests.browser.viewer import number, points_of

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
exhaustive = pytest.mark.exhaustive

MACHINES, MEMORY = 16, 60


def pass_on(machine):
    """Along a binary tree towards machine 0."""
    rows = [float(row) for row in machine.data]
    for level in (1, 2, 4):
        is_sender = machine.id % (2 * level) == level
        inbox = yield {machine.id - level: rows} if is_sender else {}
        rows = [] if is_sender else rows + [row for part in inbox.values() for row in part]


def columns(viewer):
    """Where each machine's column on the stage has its middle."""
    width = viewer.page.locator("#stage").bounding_box()["width"]
    return 20 + (np.arange(MACHINES) + 0.5) * (width - 40) / MACHINES


def test_each_round_shows_the_recorded_loads_against_the_limit(view, tmp_path):
    path = tmp_path / "run.html"
    run = mpcsim.run(pass_on, range(48), machines=MACHINES, memory=MEMORY, trace=True, replay=path)
    viewer = view(path)
    middles = columns(viewer)
    viewer.click_stage(middles[4], 200)
    for round, shown in list(enumerate(viewer.frames()))[1:]:
        loads, line, sent = run._recording.loads(round), run.trace[round - 1], run.messages(round)
        for name, field in (("kept", "peak_memory"), ("sent", "peak_sent"), ("received", "peak_received")):
            bars, words = shown.bars[name], {id: getattr(load, name) for id, load in loads.items()}
            drawn = {int(id): height / bars["limit"] * MEMORY for id, height in bars["heights"].items()}
            assert drawn == pytest.approx({id: count for id, count in words.items() if count}, abs=0.01)
            assert (
                number(shown.readouts[f"Most words at a machine/{name}"])
                == line[field]
                == max(words.values())
            )
            assert number(shown.tables["loads"][name]) == words[4]
        ends = abs(points_of(shown.paths["busy"] + shown.paths["own"])[:, :1] - middles).argmin(axis=1)
        assert sorted(zip(ends[::2], ends[1::2], strict=True)) == [letter[:2] for letter in sent]
        assert shown.tables["inbox"] == {f"from {u}": repr(said) for u, v, said in sent if v == 4}
        assert shown.tables["outbox"] == {f"to {v}": repr(said) for u, v, said in sent if u == 4}
        assert shown.tables["state"]["rows"] == repr(run.state(4, round)["rows"])
    assert shown.position == "Round 3 of 3"


def all_to_five(machine):
    yield {}
    yield {5: [0.5] * 8}


def hoard(machine):
    yield {}
    machine.pile = [row / 2 for row in range(200 * (machine.id == 5))]
    yield {}


@exhaustive
@pytest.mark.parametrize(("program", "kind"), [(all_to_five, "received"), (hoard, "kept")])
def test_a_broken_limit_opens_at_the_bar_that_is_too_high(view, tmp_path, program, kind):
    with pytest.raises(mpcsim.LimitError) as caught:
        mpcsim.run(program, range(16), machines=MACHINES, memory=MEMORY, shards=3, replay=tmp_path / "a.html")
    shown = view(tmp_path / "a.html").read()
    assert (shown.position, shown.failure) == ("Round 2 of 2", str(caught.value))
    assert {name: bars["over"] for name, bars in shown.bars.items() if bars["over"]} == {kind: [5]}
    height = shown.bars[kind]["heights"]["5"] / shown.bars[kind]["limit"]
    assert height * MEMORY == pytest.approx(caught.value.amount, abs=0.01)
    assert number(shown.tables["loads"][kind]) == caught.value.amount


@exhaustive
def test_lost_messages_and_crashed_machines_are_marked(view, tmp_path):
    faults = {"loss": 0.3, "crashes": {8: 2}}
    run = mpcsim.run(pass_on, range(48), machines=MACHINES, **faults, replay=tmp_path / "a.html")
    viewer = view(tmp_path / "a.html")
    for round, shown in list(enumerate(viewer.frames()))[1:]:
        assert shown.paths["lost"].count("M") == len(run.messages(round, lost=True))
        assert shown.paths["sent"].count("M") == len(run.messages(round, lost=False))
        assert ("wreck" in shown.paths) == (round >= 2)
    assert run.ledger.lost > 2 and viewer.page.get_attribute("#stage .wreck", "data-id") == "8"


@exhaustive
def test_the_rows_of_a_block_program_travel_together(view, tmp_path):
    def gather(block, table):
        yield block.send(table.owner, 0, value=table["value"])

    mpcsim.run_block(gather, np.arange(32), machines=MACHINES, replay=tmp_path / "a.html")
    viewer = view(tmp_path / "a.html")
    viewer.page.select_option("#chosen", "3")
    shown = viewer.read()
    assert shown.tables["outbox"] == {"to 0": "[{'value': 6}, {'value': 7}]"}
    assert shown.sentence.startswith("32 messages")
