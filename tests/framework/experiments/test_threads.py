"""A sweep's runs do not compete for the cores."""

from contextlib import nullcontext

import numpy as np
import pytest

from framework import sweep
from framework.experiments import dispatch
from framework.static.model_table import mpc
from mpcsim.columns import threads

pytestmark = pytest.mark.usefixtures("no_figures")


def test_a_run_takes_one_thread_unless_it_is_given_more(tmp_path, monkeypatch):
    seen, run_mpc = [], mpc.run_mpc

    def watched(*arguments, **keywords):
        seen.append(len(threads.in_parts(len, (), np.empty(9 * threads.ROWS_PER_THREAD, bool))))
        return run_mpc(*arguments, **keywords)

    monkeypatch.setattr(mpc, "run_mpc", watched)
    monkeypatch.setattr(threads, "cores_at_hand", lambda: 8)
    done = sweep({"graph": "path:n=8", "threads": ["default", 3]}, tmp_path)
    assert seen == [1, 3] and [row["threads"] for row in done.rows] == [None, 3]


def test_runs_with_threads_are_no_tasks_beside_others(tmp_path, monkeypatch):
    as_tasks = []

    def one_by_one(runs, spec, workers, keep):
        as_tasks.extend(run.options["threads"] for run in runs if run.options["model"] == "mpc")
        for run in runs:
            keep(dispatch.measure(run, spec.folder, spec.time_limit))

    monkeypatch.setattr(dispatch, "ray_running", lambda *_: nullcontext())
    monkeypatch.setattr(dispatch, "_as_tasks", one_by_one)
    done = sweep({"graph": "path:n=8", "threads": ["default", 3]}, tmp_path, workers=2)
    assert as_tasks == [None] and len(done.rows) == 2
