import sys

import pytest

from mpcsim.errors import InputError, ProgramError
from mpcsim.programs.user_code import describe_exception, load_function


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


def test_a_file_may_import_its_neighbour_and_its_main_part_is_not_run(tmp_path):
    (tmp_path / "a:b").mkdir()
    (tmp_path / "a:b/beside_mine.py").write_text("FACTOR = 3\n")
    (tmp_path / "a:b/mine.py").write_text(
        "from beside_mine import FACTOR\ndef triple(x): return FACTOR * x\nif __name__ == '__main__': 1 / 0\n"
    )
    assert load_function("a:b/mine.py:triple")(5) == 15


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mine.py", "as FILE.py:FUNCTION"),
        ("mine.py:", "as FILE.py:FUNCTION"),
        ("absent.py:f", "Cannot read absent.py: no such file"),
        (".:f", "Cannot read .: is a directory"),
        ("mine.py:h", "no function 'h'; it defines f, g"),
        ("mine.py:x", "not a function, but of type int"),
    ],
)
def test_a_wrong_name_is_bad_input(tmp_path, text, words):
    (tmp_path / "mine.py").write_text("from os.path import join\nx = 1\ndef f(): pass\ndef g(): pass\n")
    with pytest.raises(InputError, match=words):
        load_function(text)


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        ("def f(:", "SyntaxError"),
        ("import no_such", "ModuleNotFoundError"),
        ("raise SystemExit", "SystemExit"),
    ],
)
def test_a_file_that_fails_to_load_is_reported_by_its_line(tmp_path, line, kind):
    (tmp_path / "mine.py").write_text(f"x = 1\n{line}\n")
    with pytest.raises(ProgramError, match=kind) as caught:
        load_function("mine.py:f")
    assert str(caught.value).endswith(f"\nmine.py, line 2: {line}")


@pytest.mark.parametrize("call", ["json.loads('{')", "numpy.random.default_rng().choice(-1)", "Graph(3)"])
def test_an_exception_inside_a_library_is_traced_to_the_users_innermost_line(tmp_path, call):
    (tmp_path / "mine.py").write_text(
        f"import json, numpy\nfrom mpcsim import Graph\ndef f(): g()\ndef g():\n    {call}\n"
    )
    with pytest.raises((ValueError, TypeError)) as caught:
        load_function("mine.py:f")()
    assert describe_exception(caught.value) == (
        f"{caught.type.__name__}: {caught.value}\nmine.py, line 5: {call}"
    )
