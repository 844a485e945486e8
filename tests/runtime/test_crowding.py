"""Fewer threads on a busy machine, with the same answer."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import glasswork as gw
from glasswork._runtime import crowding


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(crowding, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    return now


def threads_used(clock, judge, wanted, free_cores, calls):
    used = []
    for _ in range(calls):
        used.append(judge.threads(wanted))
        clock.seconds += 0.2
        if used[-1] > 1:
            judge.record(used[-1], 0.2, 0.2 * 0.9 * min(used[-1], free_cores))
    return used


def test_free_cores_are_all_used(clock):
    assert set(threads_used(clock, crowding.Crowding(), 8, 8, 100)) == {8}


def test_busy_cores_are_seldom_tried_and_are_used_again_once_free(clock):
    judge = crowding.Crowding()
    assert np.mean(np.array(threads_used(clock, judge, 2, 1, 400)) == 2) < 0.05
    assert threads_used(clock, judge, 2, 2, 100)[-20:] == [2] * 20


def test_the_answer_is_the_same_however_the_threads_come_and_go(monkeypatch):
    S = gw.correlation(gw.datasets.type2(200, 700).X)
    alone = gw.glasso(S, 0.1, n_jobs=1)
    turns = itertools.cycle([1, 3, 2])
    monkeypatch.setattr(crowding.crowding, "threads", lambda wanted: min(wanted, next(turns)))
    assert (gw.glasso(S, 0.1, n_jobs=3).precision != alone.precision).nnz == 0


def test_the_clock_counts_the_work_of_an_included_thread():
    def work():
        while time.thread_time() < 0.05:
            pass

    clock = crowding.ProcessorClock()
    with ThreadPoolExecutor(1, initializer=clock.include_this_thread) as pool:
        before = clock.seconds()
        pool.submit(work).result()
        assert clock.seconds() - before >= 0.05
