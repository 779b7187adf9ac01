import json
import os
import pty
import subprocess
import sys
from importlib.metadata import version

import pytest

from framework import match
from framework.cli import main
from mpcsim import InputError

GRAPH = "gnm:n=2000,m=3000"
COMMAND = [sys.executable, "-c", "import sys, framework.cli; sys.exit(framework.cli.main())"]


def as_json(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("model", "ledger"),
    [
        ("sequential", None),
        ("mpc", {"machines", "memory_limit", "peak_memory", "peak_sent", "peak_received"}),
        ("congest", {"bandwidth", "peak_edge_bits", "global_checks"}),
    ],
)
def test_json_has_the_promised_fields(capsys, model, ledger):
    result = as_json(capsys, "match", GRAPH, "--model", model, "--epsilon", "1/16", "--seed", 3)
    assert (result["model"], result["epsilon"], result["seed"], result["certified"]) == (
        model,
        0.0625,
        3,
        True,
    )
    assert (result["graph"]["vertices"], result["graph"]["edges"]) == (2000, 3000)
    assert result["initial_size"] < result["size"] <= result["upper_bound"] and result["seconds"].keys() >= {
        "read",
        "solve",
    }
    assert (
        result["oracle_calls"]
        < result["bounds"]["oracle_calls"]
        == as_json(capsys, "bounds", "--epsilon", "1/16")["bounds"]["oracle_calls"]
    )
    assert (
        result["ledger"] is None
        if ledger is None
        else result["ledger"].keys() >= ledger | {"rounds", "messages", "steps"}
    )


def test_the_report_sets_each_figure_beside_its_bound(capsys):
    result = as_json(capsys, "match", GRAPH)
    assert main(["match", GRAPH]) == 0
    lines = {line[:26].strip(): line[26:].split() for line in capsys.readouterr().out.splitlines()}
    assert lines["oracle calls"] == [f"{result['oracle_calls']:,}", "9.02e+20"]
    assert lines["words kept by a machine"] == [f"{result['ledger']['peak_memory']:,}", "4,096"]
    assert lines["rounds"][0] == f"{result['ledger']['rounds']:,}"


def test_the_congest_report_says_that_control_was_free(capsys):
    assert main(["match", GRAPH, "--model", "congest"]) == 0
    report = capsys.readouterr().out
    assert "lower estimate" in report and "--control paid or --control fixed" in report


def test_awkward_names_survive_the_files_and_verify_confirms_them(tmp_path, capsys):
    graph, pairs, barrier, trace = (tmp_path / name for name in ("g.csv", "m", "a", "t"))
    graph.write_text('"hub, the","=1+1"\n"hub, the",b\n"hub, the","#c"\n"d\te",é\n', encoding="utf-8")
    result = as_json(
        capsys, "match", graph, "--no-header", "--output", pairs, "--certificate", barrier, "--trace", trace
    )
    verdict = as_json(capsys, "verify", graph, pairs, "--no-header", "--certificate", barrier, "--epsilon", 0)
    assert verdict["valid"] and verdict["size"] == verdict["upper_bound"] == result["size"] == 2
    rounds = [json.loads(line)["round"] for line in trace.read_text().splitlines()]
    assert rounds == list(range(1, result["ledger"]["rounds"] + 1))
    again = as_json(capsys, "match", graph, "--no-header", "--initial", pairs)
    assert (again["initial"], again["oracle_calls"] < result["oracle_calls"]) == (str(pairs), True)


def test_an_oracle_from_a_file_may_print(tmp_path, capsys):
    (tmp_path / "own.py").write_text("def first(n, edges):\n    print('called')\n    return [0]\n")
    result = as_json(
        capsys, "match", "gnm:n=30,m=40", "--oracle", f"{tmp_path}/own.py:first", "--oracle-ratio", 15
    )
    assert result["certified"] and result["oracle_ratio"] == 15 and not result["oracle_metered"]


def test_too_little_memory_exits_with_3_and_says_what_would_do(capsys):
    assert main(["match", GRAPH, "--memory", "64"]) == 3
    error = capsys.readouterr().err
    assert error.startswith("error: machine ") and "its limit is 64" in error
    assert main(["match", GRAPH, "--memory", error.split("--memory ")[1].split()[0]]) == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["match", "missing.txt"],
        ["match", GRAPH, "--epsilon", "small"],
        ["match", GRAPH, "--epsilon", "-1"],
        ["match", GRAPH, "--model", "pram"],
        ["match", GRAPH, "--memory", "many"],
        ["match", GRAPH, "--workers", "0"],
        ["match", GRAPH, "--output", "no/such/folder/m"],
        ["match", GRAPH, "--initial", "missing.txt"],
        ["match", GRAPH, "--colour"],
        ["bounds", "--epsilon", "0"],
        ["bounds", "--oracle-ratio", "0"],
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, capsys):
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.startswith("error: ") and err.count("\n") == 1


@pytest.mark.parametrize("option", ["--output", "--certificate", "--trace"])
def test_the_input_is_never_written_over(tmp_path, option):
    (tmp_path / "g").write_text("1 2\n")
    assert main(["match", str(tmp_path / "g"), option, str(tmp_path / "g")]) == 2
    assert (tmp_path / "g").read_text() == "1 2\n"


def test_bounds_prints_the_schedule(capsys):
    assert main(["bounds", "--epsilon", "0.25"]) == 0
    out = capsys.readouterr().out
    assert "183,918,914,150,404" in out and "1/1024" in out


@pytest.mark.slow
def test_a_terminal_shows_progress_and_standard_output_stays_clean():
    terminal, device = pty.openpty()
    command, environment = (
        [*COMMAND, "match", "gnm:n=5000,m=7500", "--json"],
        os.environ | {"TERM": "xterm"},
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=device, env=environment) as process:
        os.close(device)
        shown = b""
        try:
            while piece := os.read(terminal, 4096):
                shown += piece
        except OSError:  # The other end has closed.
            os.close(terminal)
        assert json.load(process.stdout)["certified"]
    assert b"phase" in shown and b"calls" in shown


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_reader_that_stops_early_changes_no_exit_status(options):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "bounds", *options], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_version_is_shown(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"mpcsim {version('mpcsim')}\n"


def test_one_edge_is_no_plural(capsys):
    assert main(["match", "gnm:n=2,m=1"]) == 0
    assert "2 vertices, 1 edge\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("option", "keywords"), [("--loss=0.1", {"loss": 0.1}), ("--crash=1@2", {"crashes": {1: 2}})]
)
def test_match_says_that_it_has_no_faults(option, keywords, capsys):
    assert main(["match", GRAPH, option]) == 2
    assert "match has no faults" in capsys.readouterr().err
    with pytest.raises(InputError, match="match has no faults"):
        match(GRAPH, **keywords)


def test_match_says_what_it_has_in_place_of_a_recording():
    with pytest.raises(InputError, match="give trace or replay"):
        match(GRAPH, record=True)
