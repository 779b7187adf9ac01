"""The process that compiles beside a first run."""

import subprocess

import numba
import pytest

from framework import match
from framework.cli import second_compiler as module
from framework.models.distributed import leaders


def compile_something():
    assert numba.njit(lambda: 7)() == 7


def test_it_compiles_the_kernels_for_the_very_types_that_a_run_has():
    kernels = leaders.kernels
    wanted = [kernels.claim_all, kernels.detach_all, kernels.attach_all, kernels.augment_all]
    match("gnm:n=3000,m=5000")
    used = [list(kernel.signatures) for kernel in wanted]
    leaders.compile_kernels()
    assert all(used) and [kernel.signatures for kernel in wanted] == used


def test_it_starts_once_something_is_compiled_and_ends_with_the_run(monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(module, "_COMMAND", "import time; time.sleep(600)")
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    with pytest.raises(KeyboardInterrupt), module.second_compiler():
        assert not started
        compile_something()
        compile_something()
        raise KeyboardInterrupt
    assert [process.returncode is not None for process in started] == [True]


def test_a_run_goes_on_if_no_process_can_be_started(monkeypatch):
    monkeypatch.setattr("sys.executable", "/no/such/python")
    with module.second_compiler():
        compile_something()
