import io
import json
import os
import resource
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from framework.cli import main

TABLE = "day;host;guest;km\n1;ann;bo;2,5\n2;bo;cy;4\n3;cy;bo;3\n4;di;di;1\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(TABLE)


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_it_takes_the_reading_options_and_says_what_is_lost(capsys):
    assert main(["convert", "in.csv", "g.tsv", "--columns", "host,guest", "--weights", "km"]) == 0
    out, err = capsys.readouterr()
    assert Path("g.tsv").read_text() == "source\ttarget\tweight\nann\tbo\t2.5\nbo\tcy\t3.0\n"
    assert "4 vertices, 2 edges" in out and "1 loop dropped" in out and "weights   kept" in out
    assert err.startswith("warning: 1 isolated vertex is left out") and err.count("\n") == 1


def test_json_and_the_file_of_names(capsys):
    assert main(["convert", "in.csv", "g.graph", "--columns", "2,3", "--names", "n", "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["format"], fields["keeps_names"], fields["has_weights"]) == ("metis", False, False)
    assert fields["warnings"] == [
        "METIS holds no such names, so the vertices are now 1 to 4, starting with 'ann'. "
        "n lists the old names in order."
    ]
    assert (Path("g.graph").read_text(), Path("n").read_text()) == ("4 2\n2\n1 3\n2\n\n", "ann\nbo\ncy\ndi\n")


def test_a_matching_of_the_array_verifies_against_the_text():
    Path("in.txt").write_text("# ids\n900000000000 7\n7 12\n12 7\n5 5\n12 -4\n")
    assert main(["convert", "in.txt", "g.npy"]) == 0
    assert main(["match", "g.npy", "--model", "sequential", "--output", "m", "--certificate", "a"]) == 0
    assert Path("m").read_text() == "-4\t12\n7\t900000000000\n"
    assert main(["verify", "in.txt", "m", "--certificate", "a", "--epsilon", "0.05"]) == 0


def test_in_a_pipe_the_report_stays_out_of_the_graph(monkeypatch, capfd):
    monkeypatch.setattr(sys, "stdin", io.StringIO("2 1\n2 3\n"))
    assert main(["convert", "-", "/dev/stdout"]) == 0
    out, err = capfd.readouterr()
    assert out == "# source target\n1 2\n2 3\n" and "3 vertices" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["in.csv"], "also an input"),
        (["link.csv"], "also an input"),
        (["g.txt", "--names", "in.csv"], "also an input"),
        (["g.txt", "--names", "g.txt"], "another output"),
        (["g.gml"], "'.gml' is no format"),
        (["g.csv.zip"], "'.zip' is no format"),
        (["nowhere/g.txt"], "does not exist"),
        (["g.txt", "--columns", "2,9"], "columns 2 and 9"),
        (["g.txt", "--names", "/dev/full", "--columns", "2,3"], "no space left"),
    ],
)
def test_a_refusal_is_one_line_and_changes_no_file(arguments, cause, capsys):
    os.link("in.csv", "link.csv")
    Path("g.txt").write_text("older")
    assert main(["convert", "in.csv", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and cause in err
    files = {path.name: path.read_text() for path in Path().iterdir()}
    assert files == {"in.csv": TABLE, "link.csv": TABLE, "g.txt": "older"}


@pytest.mark.parametrize(("room", "cause"), [(100, "Cannot sort the edges"), (8050, "Cannot write g.npy")])
def test_a_disk_that_fills_leaves_the_older_file(room, cause, capsys):
    command = ["convert", "path:n=1001", "g.npy"]
    assert main(command) == 0
    Path("g.npy").write_text("older")
    with files_limited_to(room):
        assert main(command) == 2
    assert capsys.readouterr().err.startswith(f"error: {cause}")
    assert sorted(os.listdir()) == ["g.npy", "in.csv"] and Path("g.npy").read_text() == "older"
