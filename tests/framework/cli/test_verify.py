import json
from pathlib import Path

import pytest

from framework.cli import main


@pytest.fixture(autouse=True)
def star(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("star.csv").write_text('hub,a\nhub,"b, c"\nhub,d\n')
    Path("good").write_text("hub\tb, c\n")
    Path("bad").write_text("a\td\n")
    Path("proof").write_text("hub\n")


def test_a_proven_matching_is_valid(capsys):
    assert main(["verify", "star.csv", "good", "--certificate", "proof", "--epsilon", "1/16", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["valid"], report["size"], report["upper_bound"]) == (True, 1, 1)
    assert (report["graph"]["vertices"], report["graph"]["edges"]) == (4, 3)


def test_an_unproven_ratio_is_a_fault(capsys):
    assert main(["verify", "star.csv", "good"]) == 0
    assert main(["verify", "star.csv", "good", "--epsilon", "0.5"]) == 1
    assert "not proven" in capsys.readouterr().out


def test_a_fault_is_reported_with_its_line(capsys):
    assert main(["verify", "star.csv", "bad", "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert report["valid"] is False and report["faults"][0].startswith("bad, line 1: ")


@pytest.mark.parametrize(
    "arguments", [["star.csv", "none"], ["star.csv", "good", "--epsilon", "x"], ["-", "-"]]
)
def test_bad_input_is_not_a_fault(arguments, capsys):
    assert main(["verify", *arguments]) == 2
    assert capsys.readouterr().err.startswith("error: ")
