"""Doing some Python work on a second core, in a copy of this process that needs to import and be sent nothing."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import TypeVar

from .parallel import resolve_jobs

Value = TypeVar("Value")

_is_allowed = False


def allow() -> None:
    """Only the command line's own process does. A program that imports glasswork may hold anything."""
    global _is_allowed
    _is_allowed = sys.platform == "linux"  # On macOS, the system's libraries do not survive a fork.


@contextlib.contextmanager
def meanwhile(work: Callable[[], Value]) -> Iterator[Callable[[], Value]]:
    """Gives a function that returns the result of `work`. If no copy can start, or it fails, that does the work."""
    if (started := _forked(work)) is None:
        yield work
        return
    child, answers = started
    try:
        with open(answers, "rb") as pipe:

            def result() -> Value:
                try:
                    value: Value = pickle.load(pipe)
                except (EOFError, pickle.UnpicklingError):
                    return work()
                return value

            yield result
    finally:
        with contextlib.suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _forked(work: Callable[[], object]) -> tuple[int, int] | None:
    """The copy's process and the pipe that it answers on."""
    if not _is_allowed or threading.active_count() > 1 or resolve_jobs(None) < 2:
        return None
    answers, far_end = os.pipe()
    try:
        with warnings.catch_warnings(action="ignore"):  # Python counts the threads of BLAS, which are idle.
            child = os.fork()
    except OSError:
        os.close(answers)
        os.close(far_end)
        return None
    if child:
        os.close(far_end)
        return child, answers
    try:
        os.close(answers)
        with open(far_end, "wb") as pipe:
            pickle.dump(work(), pipe)
    finally:
        os._exit(0)
