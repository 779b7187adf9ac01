import json
import subprocess
import sys

import pytest

from framework.cli import main

UPDATES = "+ b c\n+ a b\n+ c d\n+ d c\n- a d\n+ d e\n+ e e\n+ x a\n- x a\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "u").write_text(UPDATES)
    return tmp_path


@pytest.mark.parametrize("choice", ["", "--set oracle=matrix", "--algorithm offline --set together=3"])
def test_the_result_and_its_files_pass_verify(capsys, choice):
    files = "--output m --certificate a --final-graph g"
    assert main(f"dynamic u --json --every 4 --epsilon 1/10 {files} {choice}".split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["updates"], result["size"], result["upper_bound"], result["guarantee"]) == (9, 2, 2, 1.1)
    assert (result["graph"]["vertices"], result["graph"]["edges"]) == (6, 4)
    assert result["ignored"] == {"repeated_inserts": 1, "absent_deletes": 1, "loops": 1}
    assert [(sample["update"], sample["size"]) for sample in result["samples"]] == [(4, 2), (8, 3)]
    assert result["seconds"]["solve"] > 0
    assert main(["verify", "g", "m", "--certificate", "a", "--epsilon", "0.1"]) == 0


def test_the_text_tells_of_the_window_and_the_figure_has_both_curves(capsys, folder):
    assert main(["dynamic", "u", "--window", "3", "--every", "5", "--plot", "p.svg"]) == 0
    text = capsys.readouterr().out
    assert "7 insertions, 6 deletions (4 by the window)" in text
    assert "1 repeated insertion, 1 deletion of an absent edge, 1 loop" in text
    assert text.splitlines()[-1].startswith("10 ")
    assert all(label in (folder / "p.svg").read_text() for label in (">size<", ">upper bound<"))


def test_a_file_without_updates_gives_an_empty_matching(capsys, folder):
    (folder / "u").write_text("# 5 0\n")
    assert main(["dynamic", "u", "--json", "--algorithm", "offline"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["graph"]["vertices"], result["size"], result["samples"]) == (5, 0, [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--algorithm bosted", "Did you mean boosted?"),
        ("--set depth=3", "no parameter 'depth'"),
        ("--set oracle", "name=value"),
        ("--set oracle=7", "must be a name"),
        ("--set epsilon=1", "--epsilon"),
        ("--epsilon 2", "--epsilon must be"),
        ("--every 0", "--every"),
        ("--plot p.txt", "--plot must"),
        ("--output u", "also an input"),
        ("--format dynmatch", "u, line 1: expected 1 to insert"),
    ],
)
def test_bad_usage_gets_one_line_and_status_2(capsys, options, message):
    assert main(["dynamic", "u", *options.split()]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error


def test_the_help_and_the_package_import_nothing_heavy():
    script = (
        "import sys, framework.cli, framework.dynamic\n"
        "assert framework.cli.main(['dynamic', '--help']) == 0\n"
        "assert not {'ray', 'numba', 'matplotlib'} & sys.modules.keys()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
