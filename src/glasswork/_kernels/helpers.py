"""Other processes that compile into the cache, since Numba compiles one thing at a time in each.

A helper only saves time. Where none can be started, or one fails, the caller compiles what it needs itself.
"""

import collections
import contextlib
import importlib
import os
import queue
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Self

from .._runtime import progress
from .._runtime.limits import available_bytes
from .._runtime.parallel import resolve_jobs
from .cache import is_writable
from .compilation import USES_PRIVATE_NUMBA

_BYTES_EACH = 1e9


def processes_worth_using(n_jobs: int | None) -> int:
    """With the caller's own."""
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    # Processes that write to Numba's own cache at once can mix up its entries.
    if not (is_python and USES_PRIVATE_NUMBA and is_writable()):
        return 1
    return max(1, min(resolve_jobs(n_jobs), int(available_bytes() / _BYTES_EACH)))


class Helper:
    """It ends with its block, or with this process, whatever it is doing."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        # Multiprocessing would run the user's script again, and cannot start from a daemon.
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        with contextlib.suppress(OSError, RuntimeError):
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ
                | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
                text=True,
            )

    def start(self, warm_up: Callable[[], None]) -> None:
        """A warm-up is a function at the top of its module, which calls the kernels on a small problem."""
        if self._process is not None:
            with contextlib.suppress(OSError):
                print(warm_up.__module__, warm_up.__name__, file=self._process.stdin, flush=True)

    def succeeded(self) -> bool:
        """Waits for the warm-up that was started."""
        answers = None if self._process is None else self._process.stdout
        return answers is not None and bool(answers.readline())

    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process is not None:
            self._process.kill()
            with contextlib.suppress(OSError), self._process:  # Which closes the pipes, and waits.
                pass


def run_warm_ups(warm_ups: Mapping[str, Callable[[], None]], announce: Callable[[str], None]) -> None:
    """In their order, in as many processes as there are cores. This one repeats any that failed there."""
    waiting = collections.deque(warm_ups)
    done = set()

    def keep_busy(helper: Helper) -> None:
        with contextlib.suppress(IndexError):
            while helper.is_alive():
                announce(name := waiting.popleft())
                helper.start(warm_ups[name])
                if not helper.succeeded():
                    return
                done.add(name)

    if (count := min(processes_worth_using(None), len(warm_ups))) > 1:
        # The helpers end first, which frees the threads that wait for them.
        with ThreadPoolExecutor(count) as threads, contextlib.ExitStack() as helpers:
            list(threads.map(keep_busy, [helpers.enter_context(Helper()) for _ in range(count)]))
    for name in (name for name in warm_ups if name not in done):
        if name in waiting:
            announce(name)
        _run_quietly(warm_ups[name])


def _run_quietly(warm_up: Callable[[], None]) -> None:
    with progress.shown(False), warnings.catch_warnings(action="ignore"):
        warm_up()


def serve() -> None:
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            requests.put(line)
        os._exit(0)  # The parent has gone.

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            module, name = requests.get().split()
            _run_quietly(getattr(importlib.import_module(module), name))
            print("done", flush=True)
    finally:
        os._exit(1)
