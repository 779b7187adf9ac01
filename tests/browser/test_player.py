"""The controls, and the page in a notebook and on a phone."""

import math

import pytest

import congest
import mpcsim
from framework import match

pytestmark = [pytest.mark.slow, pytest.mark.exhaustive, pytest.mark.xdist_group("browser")]


def count(processor):
    for _ in range(40):
        yield {}


@pytest.fixture
def forty_rounds(tmp_path):
    congest.run(count, "cycle:n=8", replay=tmp_path / "run.html")
    return tmp_path / "run.html"


def test_keys_and_buttons_step_and_stop_at_the_ends(view, forty_rounds):
    viewer = view(forty_rounds)
    keys = {"Shift+ArrowRight": 10, "ArrowLeft": 9, "PageDown": 10, "End": 40, "ArrowRight": 40, "PageUp": 39}
    for key, frame in keys.items():
        viewer.press(key, frame)
    for button, frame in (("first", 0), ("back", 0), ("forward", 1), ("last", 40), ("back", 39)):
        viewer.page.click(f"#{button}")
        viewer.wait_for(frame)
    assert viewer.read().position == "Round 39 of 40"


def test_a_frame_that_is_still_being_unpacked_is_not_called_missing(view, forty_rounds):
    page = view(forty_rounds).page
    page.add_init_script("""
        const json = Response.prototype.json;
        let calls = 0;  // The first call unpacks the set-up, and the second the frames.
        Response.prototype.json = function () { return calls++ ? new Promise(() => {}) : json.call(this); };
    """)
    page.reload()
    assert page.wait_for_selector("#sentence:not(:empty)").text_content() == "Loading…"


def test_it_plays_pauses_and_stops_at_the_end(view, forty_rounds):
    viewer = view(forty_rounds)
    clock = viewer.page.clock
    clock.install(time=0)
    clock.pause_at(10**6)
    viewer.page.click("#play")
    clock.run_for(2500)
    viewer.press("Space", 3)
    clock.run_for(5000)
    assert viewer.frame == 3 and viewer.page.get_attribute("#play", "aria-pressed") == "false"
    viewer.page.select_option("#speed", "16")
    viewer.press("Space", 4)
    clock.run_for(5000)
    viewer.wait_for(40)
    assert viewer.page.get_attribute("#play", "aria-pressed") == "false"


def test_dragging_on_the_time_line_scrubs(view, forty_rounds):
    viewer = view(forty_rounds)
    box, mouse = viewer.page.locator("#timeline").bounding_box(), viewer.page.mouse
    mouse.move(box["x"] + box["width"] * 5.5 / 41, box["y"] + 40)
    mouse.down()
    viewer.wait_for(5)
    mouse.move(box["x"] + box["width"] * 35.5 / 41, 100)
    viewer.wait_for(35)
    mouse.up()
    mouse.move(box["x"], box["y"] + 40)
    assert viewer.read().position == "Round 35 of 40"


def test_zooming_spreads_the_nodes_and_dragging_moves_them(view, forty_rounds):
    viewer = view(forty_rounds)

    def places():
        return [vertex["place"] for vertex in viewer.read().vertices[:2]]

    before = places()
    viewer.page.click("[title='Zoom in']")
    zoomed = places()
    assert math.dist(*zoomed) == pytest.approx(1.5 * math.dist(*before))
    viewer.page.mouse.move(500, 300)
    viewer.page.mouse.down()
    viewer.page.mouse.move(540, 300)
    assert places()[0] == pytest.approx([zoomed[0][0] + 40, zoomed[0][1]])


def test_a_notebook_gets_the_same_page_in_a_frame(view, tmp_path):
    run = congest.run(count, [("</iframe>", '"><script>alert(1)</script>')], replay=True)
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{run._repr_html_()}", encoding="utf-8")
    viewer = view(tmp_path / "notebook.html")
    viewer.click_vertex(1)
    viewer.press("End", 40)
    assert viewer.read().title == 'Node "><script>alert(1)</script> (id 1): returned'


@pytest.mark.parametrize(
    "start",
    [
        lambda: congest.run(count, [("x" * 300, "y")], replay=True),
        lambda: mpcsim.run(count, range(1000), machines=200, replay=True),
        lambda: match("gnm:n=30,m=45", replay=True),
        lambda: match("gnm:n=600,m=900", replay=True),
        lambda: match(mpcsim.Graph([], n=0), model="sequential", replay=True),
    ],
    ids=["graph", "machines", "matching", "time line", "empty"],
)
def test_nothing_sticks_out_on_a_phone(view, tmp_path, start):
    start().replay.save(tmp_path / "a.html")
    viewer = view(tmp_path / "a.html", width=360, height=740)
    viewer.press("End", viewer.last)
    assert viewer.page.evaluate("document.documentElement.scrollWidth") == 360
    assert viewer.page.locator("#play").bounding_box()["y"] < 700
    viewer.page.set_viewport_size({"width": 1, "height": 1})  # No room at all must cause no error.
    viewer.press("Home", 0)
    viewer.press("End", viewer.last)
