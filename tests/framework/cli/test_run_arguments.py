"""`mpcsim run` with weights, params, inputs, block programs and the other models."""

import json
import shlex
import sys
from pathlib import Path

import pytest

from framework.cli import main

PROGRAMS = """
def offer(node, extra=0):
    with node.step("offer"):
        inbox = yield dict.fromkeys(node.neighbors, node.input)
    return sum(value + node.weights[v] + extra for v, value in inbox.items() if value is not None)

def sleeper(node):
    yield from node.wait()

def degrees(block):
    inbox = yield block.send(block.arcs_of(block.ids))
    yield from block.check("mail came", __import__("numpy").add, len(inbox))
    return block.first_arc[1:] - block.first_arc[:-1]

def weight(block, edges):
    import mpcsim
    return (yield from mpcsim.aggregate(block, [edges["weight"].sum()]))
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("p.py").write_text(PROGRAMS)
    Path("roads.csv").write_text("from,to,km\nRome,Pisa,350\nPisa,Milan,280\n")
    Path("start.txt").write_text("Rome 1\n")

    def run(function, options):
        assert main(["run", f"p.py:{function}", "roads.csv", *shlex.split(options)]) == 0
        return capsys.readouterr()

    return run


def test_one_runs_json_is_the_next_ones_inputs(run):
    options = "--model local --weights km --param extra=10 --json --inputs"
    Path("first.json").write_text(run("offer", f"{options} start.txt").out)
    assert json.loads(Path("first.json").read_text())["outputs"] == [0, 361, 0]
    assert json.loads(run("offer", f"{options} first.json").out)["outputs"] == [721, 650, 651]


def test_the_report_has_the_steps(run):
    assert 'step        "offer": 1 round, 4 messages\n' in run("offer", "--model clique --weights auto").out


def test_sleepers_are_named_once(run):
    printed = run("sleeper", "--model congest --json")
    assert json.loads(printed.out)["asleep"] == [0, 1, 2]
    assert printed.err.count("ended asleep") == 1 and printed.err.startswith("warning: Nodes 0, 1, 2 ended")


def test_block_programs_run_in_either_model(run):
    free = run("degrees", "--model congest --block").out
    assert 'node 1 ("Pisa") 2\n' in free and "lower estimate" in free
    assert "lower estimate" not in run("degrees", "--model congest --block --control paid").out
    assert run("weight", "--model mpc --block --weights km").out.endswith("output      630\n")


def test_an_earlier_run_with_other_ids_causes_a_warning(run):
    options = "--model local --weights km --json"
    Path("first.json").write_text(run("offer", options).out)
    assert run("offer", f"{options} --inputs first.json").err == ""
    Path("roads.csv").write_text("from,to,km\nPisa,Milan,280\nRome,Pisa,350\n")
    assert "numbered the vertices differently" in run("offer", f"{options} --inputs first.json").err


def test_the_report_and_the_json_have_the_faults(run):
    options = "--model congest --weights auto --crash 2@1 --crash 0@7"
    assert 'lost        1 of 3 messages\ncrashed     node 2 ("Milan")\n' in run("offer", options).out
    fields = json.loads(run("offer", f"{options} --loss 1 --json").out)
    assert (fields["loss"], fields["crashes"], fields["crashed"]) == (1, {"2": 1, "0": 7}, [2])
    assert (fields["ledger"]["lost"], fields["outputs"]) == (3, [0, 0, None])


def test_the_report_has_one_word_in_the_singular(run, capsys):
    Path("one.py").write_text("def one(machine):\n    yield {0: 1}\n")
    assert main(["run", "one.py:one", "roads.csv", "--model", "mpc"]) == 0
    assert "messages    1 (1 word)\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *((f"--crash {text}", "as in 3@10") for text in ("1", "1@", "Rome@2", "1@2,2@3", "1@2.5", "²@1")),
        ("--crash 1@2 --crash 1@3", "names 1 twice"),
        ("--crash 3@1", "the ids go from 0 to 2"),
        ("--crash 1@0", "at least 1"),
        *((f"--loss {text}", "probability from 0 to 1") for text in ("10", "nan", "-0.5")),
        *((f"--loss {text}", "such as 0.1") for text in ("10%", "1/10", "0,1")),
    ],
)
def test_bad_faults_get_status_2(run, capsys, options, message):
    assert main(["run", "p.py:sleeper", "roads.csv", "--model", "congest", *options.split()]) == 2
    assert message in capsys.readouterr().err
