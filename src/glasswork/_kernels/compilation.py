"""The one way in which kernels are compiled."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.extending import intrinsic as _intrinsic

from .._runtime import progress
from .cache import KernelCache

# Reordered sums let reductions vectorise. The flags that assume away NaN and infinity stay off.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}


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


def inner_kernel(function: Callable[..., Any]) -> Any:
    """Part of a bare kernel. It compiles faster because Python cannot call it."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    return numba.njit(fastmath=_FASTMATH, _nrt=False, **options)(function)  # type: ignore[call-overload]


def intrinsic(definition: Callable[..., Any]) -> Any:
    """A few LLVM instructions that kernels call like a function, without the definition's first argument."""
    return _intrinsic(definition)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # No writable folder for the cache.
        dispatcher._cache = KernelCache(function)
    return dispatcher


class _CompileNotice(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    def __init__(self) -> None:
        self._said = threading.Event()

    def on_start(self, started: Any) -> None:
        progress.work_clock.pause()
        ours = str(started.data["dispatcher"].py_func.__module__).startswith("glasswork.")
        if ours and not self._said.is_set():
            self._said.set()
            progress.say("glasswork: compiling for this processor; later runs reuse the result.")

    def on_end(self, ended: Any) -> None:
        progress.work_clock.resume()


event.register("numba:compile", _CompileNotice())
