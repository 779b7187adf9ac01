import gzip
import json
import subprocess
import sys

import pytest

from framework.cli import main


def run_apart(code, data=b""):
    return subprocess.run([sys.executable, "-c", code], input=data, capture_output=True, check=True).stdout


def test_json_holds_the_counts_and_the_drops(tmp_path, capsys):
    (tmp_path / "g").write_text("p edge 5 4\ne 1 2\ne 2 1\ne 2 3\ne 4 4\n")
    assert main(["info", str(tmp_path / "g"), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    expected = {"vertices": 5, "edges": 2, "format": "dimacs", "loops": 1, "repeats": 1}
    assert {key: report["graph"][key] for key in expected} == expected
    assert report["degrees"] == {"min": 0, "mean": 0.8, "max": 2, "isolated": 2}


def test_doubts_go_to_standard_error_as_plain_text(tmp_path, capsys):
    (tmp_path / "g").write_text("\x1b[31mwho,whom\na,b\nb,c\n")
    assert main(["info", str(tmp_path / "g")]) == 0
    out, err = capsys.readouterr()
    assert "split on commas" in out and "warning" not in out
    assert err.startswith("warning: ") and "\x1b" not in err
    assert main(["info", str(tmp_path / "g"), "--header"]) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("arguments", [["missing.txt"], ["."], ["gnm:n=5,m=5", "--format", "docx"], []])
def test_bad_input_gets_one_line_and_status_2(arguments, capsys):
    assert main(["info", "--json", *arguments]) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.startswith("error: ") and err.count("\n") == 1


def test_a_generator_is_described(capsys):
    assert main(["info", "gnm:n=50,m=70,seed=1"]) == 0
    assert "mean 2.80" in capsys.readouterr().out


@pytest.mark.slow
def test_a_compressed_file_can_be_piped_in():
    code = "from framework.cli import main; main(['info', '-', '--json'])"
    assert json.loads(run_apart(code, gzip.compress(b"3 1\n2\n1\n\n")))["graph"]["vertices"] == 3


def test_help_imports_neither_ray_nor_numba():
    code = "import sys; from framework.cli import main; main(['--help']); main(['info', '--help'])"
    out = run_apart(code + "; print({'ray', 'numba'} & set(sys.modules))")
    assert b"--bipartite" in out and out.splitlines()[-1] == b"set()"


def test_weights_are_described_only_on_request(tmp_path, capsys):
    (tmp_path / "g").write_text("from,to,km,weight\na,b,1200,0.5\nb,c,7,2\n")
    assert main(["info", str(tmp_path / "g"), "--weights", "km"]) == 0
    assert "weights   min 7, max 1,200 (whole numbers)" in capsys.readouterr().out
    assert main(["info", str(tmp_path / "g"), "--weights", "auto", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["weights"] == {"min": 0.5, "max": 2, "whole": False}
    assert main(["info", str(tmp_path / "g"), "--json"]) == 0
    assert "weights" not in json.loads(capsys.readouterr().out)
