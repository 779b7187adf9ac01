"""The cache of compiled kernels: it notices what a kernel imports, and its failures end no run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
import constants
from constants import FIRST
from mpcsim.columns.jit import kernel

@kernel
def number():
    return 10 * FIRST + constants.SECOND

print(number(), sum(number.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[3]),
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
    }

    def run(first, second, before=""):
        (tmp_path / "constants.py").write_text(f"{before}\nFIRST, SECOND = {first}, {second}\n")
        command = [sys.executable, "-B", tmp_path / "kernel.py"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    return run


def test_a_changed_constant_of_another_module_is_compiled_anew(run):
    printed = [run(*constants).stdout for constants in [(1, 2), (1, 2), (3, 2), (3, 4)]]
    assert printed == ["12 0\n", "12 1\n", "32 0\n", "34 0\n"]


def test_a_cache_that_cannot_be_written_is_a_warning(run):
    done = run(1, 2, before="import resource as _r; _r.setrlimit(_r.RLIMIT_FSIZE, (100, 100))")
    assert done.stdout == "12 0\n" and "cannot be cached (file too large)" in done.stderr


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_anew(run, tmp_path, ending):
    run(1, 2)
    (file,) = tmp_path.glob(f"cache/**/kernel.*.{ending}")
    file.write_bytes(file.read_bytes()[:40])
    assert [run(1, 2).stdout for _ in range(2)] == ["12 0\n", "12 1\n"]
