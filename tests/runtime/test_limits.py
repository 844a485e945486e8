"""Cores and memory, on a machine, in a container and on a Dask worker."""

import os
import threading

import pytest

from glasswork._runtime import limits
from glasswork._runtime.memory import reserved
from glasswork._runtime.parallel import parallel_map, resolve_jobs


@pytest.fixture
def groups(tmp_path, monkeypatch):
    def write(membership, files):
        for name, content in (files | {"cgroup": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        monkeypatch.setattr(limits, "_MEMBERSHIP", tmp_path / "cgroup")
        monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)

    return write


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {"job/memory.max": 900, "job/memory.current": 500, "job/memory.stat": "inactive_file 100"},
        ),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 800, "memory/memory.usage_in_bytes": 300}),
    ],
)
def test_container_memory_counts(groups, membership, files):
    groups(membership, files | {"job/step/memory.max": "max"})
    assert limits.available_bytes() == 500


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("2:cpu,cpuacct:/job", {"cpu/job/cpu.cfs_quota_us": 200000, "cpu/job/cpu.cfs_period_us": 100000}, 2),
        ("2:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_quotas_count_at_any_level(groups, monkeypatch, membership, files, cores):
    groups(membership, files)
    monkeypatch.setattr(limits, "_cores_allowed", lambda: 64)
    assert limits.available_cores.__wrapped__() == cores


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"])
@pytest.mark.parametrize(("value", "threads"), [("3", 3), ("4,2", 4), ("99", 8), ("", 8), ("0", 8), ("x", 8)])
def test_the_default_respects_what_libraries_are_asked(monkeypatch, name, value, threads):
    monkeypatch.setattr(limits, "available_cores", lambda: 8)
    monkeypatch.setattr(os, "environ", {name: value})
    assert (resolve_jobs(None), resolve_jobs(5)) == (threads, 5)


def test_joblibs_workers_do_not_each_take_every_core():
    from joblib import Parallel, delayed

    assert Parallel(n_jobs=-1)([delayed(resolve_jobs)(None)]) == [1]


def test_work_that_would_not_fit_together_takes_turns(monkeypatch):
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", "0.5")
    entered = threading.Event()

    def second(count):
        with reserved(count):
            entered.set()

    for count, at_once in ((1e8, True), (3e8, False)):
        entered.clear()
        with reserved(3e8):
            (thread := threading.Thread(target=second, args=(count,))).start()
            assert entered.wait(30 if at_once else 0.3) == at_once
        thread.join()
        assert entered.is_set()


def test_a_task_gets_the_idle_threads_and_the_memory_limit_of_its_worker():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 3, "memory_limit": "9GB", "dashboard_address": None}
    with distributed.Client(processes=False, **options) as client:
        [(threads, free)] = parallel_map(
            lambda _: (resolve_jobs(None), limits.available_bytes()), [0], client=client
        )
    assert threads == 3
    assert 0 < free < 9e9
