"""A kernel is two of Numba's dispatchers: one that Python calls, and one that other kernels call."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from .._runtime.garbage import rarely_collecting
from .cache import KernelCache

# The versions of Numba on which the short pipeline has been tried. Others compile the usual way, in twice the time.
_TRIED = (0, 61), (0, 68)
_SHARED = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _pipeline(*, for_python: bool) -> Any:
    if not _TRIED[0] <= numba.version_info.short <= _TRIED[1]:
        return Compiler
    from .short_pipeline import ForKernels, ForPython

    return ForPython if for_python else ForKernels


class Callee(CPUDispatcher):
    """Only kernels can call it."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(
            function, {}, _SHARED | options | {"no_cpython_wrapper": True}, _pipeline(for_python=False)
        )

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile it again for each constant that it is passed, and for a counter's first value."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class Kernel(CPUDispatcher):
    """It runs without the GIL, and is cached on disk. Other kernels see a `Callee` in its place."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._callee = Callee(function, options)
        super().__init__(function, {}, _SHARED | options | {"nogil": True}, _pipeline(for_python=True))
        with contextlib.suppress(RuntimeError):  # No writable folder for the cache.
            self._cache = KernelCache(function)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self._callee)

    def compile(self, sig: Any) -> Any:
        is_cached = isinstance(self._cache, KernelCache)
        with (
            rarely_collecting(),
            self._cache.claimed(sig, self.targetctx) if is_cached else contextlib.nullcontext(),
        ):
            return super().compile(sig)

    def is_compiled(self) -> bool:
        """For any types, in this process or on disk."""
        return bool(self.overloads) or (isinstance(self._cache, KernelCache) and self._cache.has_entries())
