"""The one way in which kernels are compiled."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic as _intrinsic

from .._runtime import progress
from .._runtime.garbage import rarely_collecting
from .cache import KernelCache
from .pipeline import pipeline

# Reordered sums let reductions vectorise. The flags that assume away NaN and infinity stay off.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}
_SHARED = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_EXPLAINED_AFTER = 2.0


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, cached on disk, without the GIL, with vectorisable arithmetic."""
    return _compile(function, fastmath=_FASTMATH)


def inline_kernel(function: Callable[..., Any]) -> Any:
    """A few lines that other kernels call in their hot loops."""
    return _compile(function, fastmath=_FASTMATH, inline="always")


def exact_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, but every operation rounds as written, so results repeat bit for bit."""
    return _compile(function, fastmath=False)


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, and so is spared reference counts that threads would fight over."""
    return _compile(function, fastmath=_FASTMATH, _nrt=False)


def exact_inner_kernel(function: Callable[..., Any]) -> Any:
    return inner_kernel(function, fastmath=False)


def merged_kernel(function: Callable[..., Any]) -> Any:
    """An inner kernel that LLVM must inline, where passing its many arrays would cost more than its work."""
    return inner_kernel(function, forceinline=True)


def inner_kernel(function: Callable[..., Any], fastmath: Any = _FASTMATH, **options: Any) -> Any:
    """Part of a bare kernel. It compiles faster because Python cannot call it."""
    return _callee(function, fastmath=fastmath, _nrt=False, **options)


def intrinsic(definition: Callable[..., Any]) -> Any:
    """A few LLVM instructions that kernels call like a function, without the definition's first argument."""
    return _intrinsic(definition)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = Kernel(function, {}, _SHARED | options | {"nogil": True}, pipeline(for_python=True))
    dispatcher.callee = _callee(function, **options)
    with contextlib.suppress(RuntimeError):  # No writable folder for the cache.
        dispatcher._cache = KernelCache(function)
    return dispatcher


def _callee(function: Callable[..., Any], **options: Any) -> Any:
    return Callee(function, {}, _SHARED | options | {"no_cpython_wrapper": True}, pipeline(for_python=False))


class Callee(CPUDispatcher):
    """A kernel as other kernels call it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile it again for each constant that it is passed, and for a counter's first value."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class Kernel(CPUDispatcher):
    """A kernel as Python calls it."""

    callee: Callee | None = None

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.callee or self)

    def compile(self, sig: Any) -> Any:
        if not isinstance(self._cache, KernelCache):
            return super().compile(sig)
        with self._cache.claimed(sig, self.targetctx), rarely_collecting():
            return super().compile(sig)

    def is_compiled(self) -> bool:
        """For any types, in this process or on disk."""
        return bool(self.overloads) or (isinstance(self._cache, KernelCache) and self._cache.has_entries())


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
