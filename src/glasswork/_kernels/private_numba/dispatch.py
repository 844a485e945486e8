"""A kernel is two of Numba's dispatchers: one that Python calls, and one that other kernels call."""
# Numba's annotations allow signatures in forms that no kernel is given.
# mypy: disable-error-code="override"

from collections.abc import Callable, Mapping, Sequence
from types import FunctionType

from numba import types
from numba.core.registry import CPUDispatcher

from ..._runtime.garbage import rarely_collecting
from .borrowing import borrowed as borrowed
from .kernel_cache import KernelCache
from .short_pipeline import ForKernels, ForPython

_SHARED = {"nopython": True, "no_cfunc_wrapper": True}


class Callee(CPUDispatcher):
    """Only kernels can call it."""

    def __init__(self, function: FunctionType, options: Mapping[str, object], *, allocates: bool) -> None:
        private = {"no_cpython_wrapper": True} | ({} if allocates else {"_nrt": False})
        super().__init__(function, {}, {**_SHARED, **options, **private}, ForKernels)

    def get_call_template(self, args: Sequence, kws: Sequence | dict) -> tuple:
        """Numba would compile it again for each constant that it is passed, and for a counter's first value."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class Kernel(CPUDispatcher):
    """It runs without the GIL, and is cached on disk. Other kernels see a `Callee` in its place."""

    def __init__(self, function: FunctionType, options: Mapping[str, object], *, allocates: bool) -> None:
        self._callee = Callee(function, options, allocates=allocates)
        private = {} if allocates else {"_nrt": False}
        super().__init__(function, {}, {**_SHARED, **options, **private, "nogil": True}, ForPython)
        self._cache = KernelCache(function)

    @property
    def _numba_type_(self) -> types.Dispatcher:
        return types.Dispatcher(self._callee)

    def compile(self, sig: tuple[types.Type, ...]) -> Callable[..., object]:
        with rarely_collecting(), self._cache.claimed(sig, self.targetctx):
            return super().compile(sig)

    def is_compiled(self) -> bool:
        """For any types, in this process or on disk."""
        return bool(self.overloads) or self._cache.entries.exist()


for_python, for_kernels, is_compiled = Kernel, Callee, Kernel.is_compiled
