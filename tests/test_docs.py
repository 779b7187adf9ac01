"""The commands and the Python in the manual run, and its links and its map lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from framework.cli import app, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOT_RUN = {
    "cluster.md": "its commands need a cluster of several machines",
    "experiments.md": "its sweeps take many minutes",
    "speed.md": "its benchmark takes many minutes, and needs the peers",
}


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


def commands(code):
    return [line for line in code.replace("\\\n", " ").splitlines() if line.strip()]


def run_command(line):
    """`make` and `source` set up what these tests already run in."""
    words = shlex.split(line, comments=True)
    if words[0] == "mpcsim":
        assert main(words[1:]) == 0, line
    elif words[0] not in ("make", "source"):
        subprocess.run(re.sub(r"^python\b", shlex.quote(sys.executable), line), shell=True, check=True)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name not in NOT_RUN], ids=lambda page: page.name
)
def test_a_pages_code_runs_from_top_to_bottom(page, tmp_path, monkeypatch, ray_session):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    names = {}
    for language, code in blocks(page, "toml", "python", "sh"):
        if language == "toml":
            Path(code.split()[1]).write_text(code)
        elif language == "python":
            exec(code, names)
        else:
            for line in commands(code):
                run_command(line)


@pytest.mark.parametrize("name", NOT_RUN)
def test_commands_that_cannot_run_here_use_options_that_exist(name, capsys):
    for _, code in blocks(ROOT / "docs" / name, "sh"):
        for line in commands(code):
            if found := re.search(r"\bmpcsim (\w+) (.*)", line):
                assert main([found[1], "--help"]) == 0
                assert set(re.findall(r"--[\w-]+", found[2])) <= set(
                    re.findall(r"--[\w-]+", capsys.readouterr().out)
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
    for path in re.findall(r"`((?:mpcsim|congest|framework|tests|examples|benchmarks)/[\w/.]*)`", text):
        assert (ROOT / path).exists(), path


def test_the_map_from_the_papers_leads_to_files():
    tables = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").partition("## From the papers")[2]
    rows = [line.split("|")[2:4] for line in tables.splitlines() if line.startswith("|")]
    for folder, column in (("framework", 0), ("tests/framework", 1)):
        paths = [path for row in rows for path in re.findall(r"`(\w+/[\w/.]*)`", row[column])]
        assert len(paths) > 20 and [path for path in paths if not (ROOT / folder / path).exists()] == []


def test_the_readme_lists_every_page_and_every_command():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert [
        c.callback.__name__ for c in app.registered_commands if f"mpcsim {c.callback.__name__}" not in readme
    ] == []
