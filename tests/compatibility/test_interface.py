"""All that the release f5d240d offered is still there. Additions are allowed.

`f5d240d/interface.json` was made from that release by `interface.py`. A failure here is mended in the
product, and never in that file.
"""

import json
from pathlib import Path

import pytest

import framework
import mpcsim
from tests.compatibility.interface import describe

RELEASED = json.loads((Path(__file__).parent / "f5d240d/interface.json").read_text(encoding="utf-8"))
ORDERED = ("signatures", "arguments")

# The only exceptions: what was called a block's `book` is now its `tally`. The engine saves and resumes it,
# and the released manual never offered it to a program.
for block in ("mpcsim.run_block: block", "congest.run_block: block"):
    RELEASED["attributes"][block].remove("book")
for resume in ("mpcsim.MpcBlock.resume", "congest.CongestBlock.resume"):
    RELEASED["signatures"][resume] = ["self", "tally"]

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("interface")]  # One process describes it, once.


@pytest.fixture(scope="module")
def current():
    return describe()


@pytest.mark.parametrize("part", [part for part in RELEASED if part not in ORDERED])
def test_nothing_is_missing(part, current):
    missing = {
        name: gone
        for name, texts in RELEASED[part].items()
        if (gone := [text for text in texts if text not in current[part].get(name, [])])
    }
    assert missing == {}


def test_every_call_still_fits_its_signature(current):
    now = current["signatures"]
    broken = {
        name: (released, now.get(name))
        for name, released in RELEASED["signatures"].items()
        if name not in now or not keeps_calls(released, now[name])
    }
    assert broken == {}


def test_commands_take_the_same_arguments_and_require_no_new_option(current):
    for command, arguments in RELEASED["arguments"].items():
        assert current["arguments"][command] == arguments
        added = set(current["options"][command]) - set(RELEASED["options"][command])
        assert [option for option in added if option.endswith("required)")] == []


def test_the_reading_options_pass_through_the_double_stars(tmp_path):
    path = tmp_path / "graph.txt"
    path.write_text("from;to\na;a\n")
    reading = {"format": "edges", "columns": "from,to", "header": True, "delimiter": ";", "encoding": "utf-8"}
    limits = {"max_vertices": 9, "max_line_bytes": 999, "max_nesting": 9, "max_bytes": 999}
    assert mpcsim.load_graph(path, bipartite=True, **reading, **limits).m == 1
    assert framework.match(path, model="sequential", bipartite=True, **reading, **limits).size == 1


def keeps_calls(released, current):
    """Whether each call that fitted the released parameters fits the current ones, and means the same."""
    old_positional, old_keywords = _split(released)
    new_positional, new_keywords = _split(current)
    added_positional = new_positional[len(old_positional) :]
    added = {*added_positional, *new_keywords} - old_keywords
    return (
        new_positional[: len(old_positional)] == old_positional
        and old_keywords <= {*added_positional, *new_keywords}
        and all("=" in text or text.startswith("*") for text in added)
    )


def _split(parameters):
    """Those that can be given by position, in order, and the set of the others."""
    positional = []
    for text in parameters:
        if text in ("*", "**kwargs"):
            break
        positional.append(text)
        if text == "*args":
            break
    return positional, set(parameters[len(positional) :]) - {"*"}


@pytest.mark.parametrize(
    ("current", "kept"),
    [
        ("a b=1 * c=2 d=3", True),
        ("a b=1 * d=3 c=2", True),
        ("a b=1 e=0 * c=2 d=3 f=0 **kwargs", True),
        ("a b=1 c=2 * d=3", True),
        ("a b=2 * c=2 d=3", False),
        ("x b=1 * c=2 d=3", False),
        ("a e=0 b=1 * c=2 d=3", False),
        ("a * b=1 c=2 d=3", False),
        ("a / b=1 * c=2 d=3", False),
        ("a b=1 * c=2 **kwargs", False),
        ("a b=1 * c=2 d=3 e", False),
    ],
)
def test_a_signature_may_only_gain_parameters_with_defaults(current, kept):
    assert keeps_calls(["a", "b=1", "*", "c=2", "d=3"], current.split()) == kept
