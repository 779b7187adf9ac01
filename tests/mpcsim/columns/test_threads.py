"""How rows are shared among threads, and how many threads there are."""

import os
import threading

import numpy as np
import pytest

from mpcsim.columns.threads import ROWS_PER_THREAD, cores_at_hand, in_parts, using_threads

ROWS = np.arange(5 * ROWS_PER_THREAD + 3)


def parts_of(rows=ROWS):
    return in_parts(np.copy, (), rows)


@pytest.mark.parametrize(("threads", "parts"), [(1, 1), (3, 3), (64, 5)])
def test_the_parts_cover_the_rows_in_order(threads, parts):
    with using_threads(threads):
        found = parts_of()
    assert len(found) == parts and np.array_equal(np.concatenate(found), ROWS)


def test_the_parts_run_at_the_same_time():
    all_have_begun = threading.Barrier(3, timeout=60)
    with using_threads(3):
        assert sorted(in_parts(lambda rows: all_have_begun.wait(), (), ROWS)) == [0, 1, 2]


def test_few_rows_start_no_thread_and_none_outlives_its_run():
    before = set(threading.enumerate())
    with using_threads(4):
        assert len(parts_of(ROWS[:1000])) == 1 and set(threading.enumerate()) <= before
        parts_of()
    assert set(threading.enumerate()) <= before and len(parts_of()) == 1


def test_an_error_in_any_part_reaches_the_caller():
    def refuse_the_last_row(rows):
        if rows[-1] == ROWS[-1]:
            raise MemoryError

    with using_threads(2), pytest.raises(MemoryError):
        in_parts(refuse_the_last_row, (), ROWS)


def test_the_default_follows_an_enclosing_limit_and_a_given_number_does_not():
    with using_threads(3):
        with using_threads(None):
            assert len(parts_of()) == 3
        with using_threads(2):
            assert len(parts_of()) == 2


@pytest.mark.parametrize(("variable", "cores"), [("1", 1), ("3", 3), ("99", 4), ("0", 1), ("many", 4)])
def test_a_scheduler_may_lower_the_cores_at_hand(monkeypatch, variable, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(4), raising=False)
    monkeypatch.setattr("pathlib.Path.read_text", lambda path: "max 100000")
    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    assert cores_at_hand() == cores


def test_a_containers_quota_lowers_the_cores_at_hand(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.setattr("pathlib.Path.read_text", lambda path: "250000 100000")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert cores_at_hand() == 3
