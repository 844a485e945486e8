"""Telling the user why a first run waits. Numba documents its events, though they live in `numba.core`."""

import math
import threading
import time

from numba.core import event

from .._runtime import progress

_EXPLAINED_AFTER = 2.0


class _CompileNotice(event.Listener):
    """Explains the first wait for a kernel that is not in the cache, and every later one of two seconds.

    Numba compiles under one lock, so the events come one at a time, nested.
    """

    def __init__(self) -> None:
        self._depth, self._started, self._unexplained = 0, 0.0, math.inf
        self._timer: threading.Timer | None = None

    def on_start(self, started: event.Event) -> None:
        progress.work_clock.pause()
        module, self._depth = str(started.data["dispatcher"].py_func.__module__), self._depth + 1
        if self._depth > 1 or not module.startswith("glasswork.") or progress.silenced():
            return
        self._started = time.monotonic()
        if self._unexplained == math.inf:
            self._say("glasswork: compiling for this processor; later runs reuse the result.")
        what = module.replace("._", ".").removeprefix("glasswork.")
        again = [f"glasswork: still compiling ({what}); `glasswork compile` does it all ahead."]
        self._timer = threading.Timer(max(_EXPLAINED_AFTER - self._unexplained, 0.0), self._say, again)
        self._timer.start()

    def on_end(self, ended: event.Event) -> None:
        progress.work_clock.resume()
        self._depth -= 1
        if not self._depth and self._timer is not None:
            self._timer.cancel()
            self._timer.join()
            self._timer, self._unexplained = None, self._unexplained + time.monotonic() - self._started

    def _say(self, notice: str) -> None:
        with progress.shown(True):
            progress.say(notice)
        self._started, self._unexplained = time.monotonic(), 0.0


def explain_waits() -> None:
    event.register("numba:compile", _CompileNotice())
