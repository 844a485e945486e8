"""Processes that compile ahead save time, and can do no harm."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from glasswork._kernels import cache, helpers

PROGRAM = """
from glasswork._kernels.helpers import Helper
from tests.kernels.test_helpers import endless
helper = Helper()
helper.start(endless)
print(flush=True)
endless()
"""


def leave_mark():
    (Path(os.environ["MARKS"]) / str(os.getpid())).touch()


def fail_in_a_helper():
    assert os.environ["CALLER"] == str(os.getpid())
    leave_mark()


def endless():
    time.sleep(600)


@pytest.fixture
def marks(tmp_path, monkeypatch):
    monkeypatch.setenv("MARKS", str(tmp_path))
    monkeypatch.setenv("CALLER", str(os.getpid()))
    monkeypatch.setattr(helpers, "processes_worth_using", lambda _: 2)
    before = set(psutil.Process().children())
    yield lambda: {int(path.name) for path in tmp_path.iterdir()}
    assert set(psutil.Process().children()) <= before


def test_helpers_do_the_work(marks):
    names = []
    helpers.run_warm_ups({"a": leave_mark, "b": leave_mark, "c": leave_mark}, names.append)
    assert sorted(names) == ["a", "b", "c"]
    assert marks()
    assert os.getpid() not in marks()


def test_what_fails_there_is_done_here(marks):
    names = []
    helpers.run_warm_ups(dict.fromkeys("abc", fail_in_a_helper), names.append)
    assert sorted(names) == ["a", "b", "c"]
    assert marks() == {os.getpid()}


def test_where_spawning_is_forbidden_all_is_done_here(marks, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(subprocess, "Popen", refuse)
    helpers.run_warm_ups({"a": leave_mark, "b": leave_mark}, lambda _: None)
    assert marks() == {os.getpid()}


def test_a_busy_helper_ends_with_its_block(marks):
    with helpers.Helper() as helper:
        helper.start(endless)
        assert helper.is_alive()
    assert not helper.is_alive()


def test_a_helper_ends_when_its_parent_is_killed():
    root = Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE, cwd=root) as parent:
        parent.stdout.readline()
        (helper,) = psutil.Process(parent.pid).children()
        parent.kill()
    for _ in range(600):
        try:
            if helper.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.1)
    helper.kill()
    pytest.fail("The helper lives on.")


def test_a_program_that_embeds_python_is_not_started_again(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/usr/bin/blender")
    assert helpers.processes_worth_using(8) == 1


def test_one_entry_is_compiled_by_one_at_a_time_but_nobody_waits_for_ever(tmp_path, monkeypatch):
    order = []

    def second():
        with cache._locked(tmp_path / "entry.lock"):
            order.append("second")

    with cache._locked(tmp_path / "entry.lock"):
        (waiting := threading.Thread(target=second)).start()
        waiting.join(0.1)
        order.append("first")
    waiting.join()
    monkeypatch.setattr(cache, "_LONGEST_WAIT", 0.05)
    with cache._locked(tmp_path / "entry.lock"):
        second()
    assert order == ["first", "second", "second"]
    assert not list(tmp_path.iterdir())
