"""The one way in which kernels are compiled, and the one gate to Numba's private classes.

Those compile in half the time, and give kernels a better cache. Any release of Numba may change them, so on a version
that has not been tried, or if they cannot be imported, `public_numba.py` does the same work.
"""

import contextlib
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, Protocol

import numba

from . import public_numba
from .compile_notice import explain_waits

_OLDEST_TRIED, _NEWEST_TRIED = (0, 61), (0, 68)
# Reordered sums let reductions vectorise. The flags that assume away NaN and infinity stay off.
_FAST = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}
_EXACT = {"error_model": "numpy", "fastmath": False}


def _route() -> ModuleType:
    if _OLDEST_TRIED <= numba.version_info.short <= _NEWEST_TRIED:
        with contextlib.suppress(ImportError, AttributeError):
            from .private_numba import dispatch

            return dispatch
    return public_numba


_ROUTE = _route()
USES_PRIVATE_NUMBA = _ROUTE is not public_numba
borrowed, is_compiled = _ROUTE.borrowed, _ROUTE.is_compiled

explain_waits()


class Compiled(Protocol):
    """A kernel that Python can call."""

    @property
    def overloads(self) -> Mapping[object, object]:
        """Its code, for each type of argument that this process has loaded it for."""

    def __call__(self, *arguments: object) -> object: ...


def kernel(function: Callable[..., object]) -> Any:
    """Compile on first call, cached on disk, without the GIL, with vectorisable arithmetic."""
    return _ROUTE.for_python(function, _FAST, allocates=True)


def inline_kernel(function: Callable[..., object]) -> Any:
    """A few lines that other kernels call in their hot loops."""
    return _ROUTE.for_python(function, _FAST | {"inline": "always"}, allocates=True)


def exact_kernel(function: Callable[..., object]) -> Any:
    """As `kernel`, but every operation rounds as written, so results repeat bit for bit."""
    return _ROUTE.for_python(function, _EXACT, allocates=True)


def bare_kernel(function: Callable[..., object]) -> Any:
    """A kernel that allocates nothing, and so is spared reference counts that threads would fight over."""
    return _ROUTE.for_python(function, _FAST, allocates=False)


def inner_kernel(function: Callable[..., object]) -> Any:
    """Part of a bare kernel. Python must not call it."""
    return _ROUTE.for_kernels(function, _FAST, allocates=False)


def exact_inner_kernel(function: Callable[..., object]) -> Any:
    return _ROUTE.for_kernels(function, _EXACT, allocates=False)


def merged_kernel(function: Callable[..., object]) -> Any:
    """An inner kernel that LLVM must inline, where passing its many arrays would cost more than its work."""
    return _ROUTE.for_kernels(function, _FAST | {"forceinline": True}, allocates=False)
