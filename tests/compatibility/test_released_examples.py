"""The two examples of the release f5d240d that import more than the public names. They stay unedited."""

import runpy
from pathlib import Path

import pytest

RELEASED = Path(__file__).parent / "f5d240d"


@pytest.mark.slow
def test_the_dynamic_comparison_runs(tmp_path):
    example = runpy.run_path(RELEASED / "dynamic_comparison.py")
    rows = example["compare"](half=30, m=120)
    assert list(rows) == ["boosted", "offline", "incremental", "skeleton", "kernel", "levels"]
    assert all(0.5 <= share <= 1 for samples in rows.values() for _, share, _, _ in samples)
    example["draw"](rows).savefig(tmp_path / "comparison.svg")
    assert "size / maximum" in (tmp_path / "comparison.svg").read_text(encoding="utf-8")


def test_the_online_paths_run(tmp_path, capsys):
    runpy.run_path(RELEASED / "online_paths.py")["main"](str(tmp_path / "paths.svg"), [128, 512])
    assert "448" in capsys.readouterr().out  # The ruler with 2⁶ rows.
    assert "n^1.5" in (tmp_path / "paths.svg").read_text(encoding="utf-8")
