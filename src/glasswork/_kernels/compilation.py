"""The one way in which kernels are compiled."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event
from numba.extending import intrinsic as _intrinsic

from .._runtime import progress
from .dispatch import Callee, Kernel

# Reordered sums let reductions vectorise. The flags that assume away NaN and infinity stay off.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}
_EXPLAINED_AFTER = 2.0


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, cached on disk, without the GIL, with vectorisable arithmetic."""
    return Kernel(function, {"fastmath": _FASTMATH})


def inline_kernel(function: Callable[..., Any]) -> Any:
    """A few lines that other kernels call in their hot loops."""
    return Kernel(function, {"fastmath": _FASTMATH, "inline": "always"})


def exact_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, but every operation rounds as written, so results repeat bit for bit."""
    return Kernel(function, {"fastmath": False})


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, and so is spared reference counts that threads would fight over."""
    return Kernel(function, {"fastmath": _FASTMATH, "_nrt": False})


def exact_inner_kernel(function: Callable[..., Any]) -> Any:
    return inner_kernel(function, fastmath=False)


def merged_kernel(function: Callable[..., Any]) -> Any:
    """An inner kernel that LLVM must inline, where passing its many arrays would cost more than its work."""
    return inner_kernel(function, forceinline=True)


def inner_kernel(function: Callable[..., Any], fastmath: Any = _FASTMATH, **options: Any) -> Any:
    """Part of a bare kernel. Python cannot call it."""
    return Callee(function, {"fastmath": fastmath, "_nrt": False, **options})


def intrinsic(definition: Callable[..., Any]) -> Any:
    """A few LLVM instructions that kernels call like a function, without the definition's first argument."""
    return _intrinsic(definition)


class _CompileNotice(event.Listener):
    """Explains the first wait for a kernel that is not in the cache, and every later one of two seconds.

    Numba compiles under one lock, so the events come one at a time, nested.
    """

    def __init__(self) -> None:
        self._depth, self._started, self._unexplained = 0, 0.0, math.inf
        self._timer: threading.Timer | None = None

    def on_start(self, started: Any) -> None:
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

    def on_end(self, ended: Any) -> None:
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


event.register("numba:compile", _CompileNotice())
