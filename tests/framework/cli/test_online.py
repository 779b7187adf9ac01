import json

import pytest

from framework.cli import main

WEIGHED = {
    "table.csv": ("cost,who,job\n5,ann,tea\n3,ann,gin\n4.0,bo,tea\n2,bo,tea\n", "cost"),
    "plain.txt": ("1 7 5\n1 8 3\n2 7 4\n", "3"),
    "out.konect": ("% bip weighted\n% 3 2 2\n1 1 5\n1 2 3\n2 1 4\n", "3"),
    "wide.mtx": ("%%MatrixMarket matrix coordinate integer general\n2 3 3\n1 1 5\n1 2 3\n2 1 4\n", "3"),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g").write_text("ann tea\nann gin\nbo tea\n")
    return tmp_path


def online(capsys, *arguments):
    assert main(["online", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("algorithm", ["ranks", "shortest"])
def test_json_holds_the_size_and_the_cost(folder, capsys, algorithm):
    report = online(capsys, "g", "--algorithm", algorithm, "--output", "m")
    expected = {"size": 2, "guarantee": 1, "total_path_length": 4, "max_reassignments": 1}
    assert {key: report[key] for key in expected} == expected
    assert (report["graph"]["vertices"], report["graph"]["edges"]) == (4, 3)
    assert report["seconds"]["solve"] > 0
    assert (folder / "m").read_text() == "ann\tgin\nbo\ttea\n"
    assert main(["verify", "g", "m"]) == 0


def test_the_text_states_the_guarantee_and_sets_costs_beside_bounds(folder, capsys):
    assert main(["online", "g", "--epsilon", "1"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert "size 1, within a factor 2 of the maximum" in map(" ".join, lines)
    assert ["largest", "rank", "1", "1"] in lines


def test_columns_leave_by_name(folder, capsys):
    (folder / "gone").write_text("ctea\n")
    report = online(capsys, "g", "--bipartite", "--remove", "gone", "--output", "m")
    assert (report["size"], report["removed"]) == (1, 1)
    assert (folder / "m").read_text() == "rann\tcgin\n"


@pytest.mark.parametrize("name", WEIGHED)
def test_weights_come_from_the_graphs_own_file(folder, capsys, name):
    (folder / name).write_text(WEIGHED[name][0])
    assert online(capsys, name, "--weights", WEIGHED[name][1], "--seed", "1")["weight"] == 7


def test_a_point_that_may_mark_thousands_gets_a_warning(folder, capsys):
    (folder / "w").write_text("a b 5\nc d 2.000\n")
    assert main(["online", "w", "--weights", "3"]) == 0
    assert "line 2: the point in the weight 2.000" in capsys.readouterr().err


def test_a_symmetric_matrix_weighs_both_triangles(folder, capsys):
    (folder / "s").write_text("%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 5\n2 1 4\n")
    assert online(capsys, "s", "--bipartite", "--weights", "3")["weight"] == 8


def test_a_repeated_entry_keeps_its_greatest_weight_in_both_triangles(folder, capsys):
    (folder / "s").write_text("%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 2\n2 1 5\n2 1 4\n")
    assert online(capsys, "s", "--bipartite", "--weights", "3")["weight"] == 10


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "label"), [("ranks", "largest rank"), ("shortest", "longest path")])
def test_the_plot_is_written(folder, capsys, algorithm, label):
    online(capsys, "zigzag:n=200", "--algorithm", algorithm, "--plot", "p.svg")
    assert label in (folder / "p.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("triangle", "'a' – 'b' – 'c' – 'a' is a cycle of odd length 3"),
        ("g --algorithm fastest", "one of ranks, shortest"),
        ("g --epsilon 2", "--epsilon must be"),
        ("g --plot p.gif", "must end in .png"),
        ("g --output g", "also an input"),
        ("g --weights 3", "g, line 1: no weight in column 3"),
        ("g --weights 2", "holds an end"),
        ("g --weights cost", "the file has no header"),
        ("g --weights 3 --output m", "not both"),
        ("halves --weights 3", "halves, line 2: a weight must be a whole number"),
        ("fan:n=100 --weights 3", "needs a file"),
        ("g --remove row", "'ann', which is not a column"),
        ("g --remove twice", "'tea' twice"),
    ],
)
def test_bad_input_gets_one_line(folder, capsys, arguments, message):
    files = {
        "triangle": "a b\nb c\nc a\n",
        "halves": "1 2 1\n2 3 0.5\n",
        "row": "ann\n",
        "twice": "tea\ntea\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    assert main(["online", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1


def test_a_run_with_nothing_to_plot_is_still_reported(folder, capsys):
    assert main(["online", "bipartite:n=4,m=0", "--plot", "p.png"]) == 2
    out, err = capsys.readouterr()
    assert out.startswith("graph      0 rows") and "nothing to plot" in err and err.count("\n") == 1
