"""Kernels through Numba's public interface alone. It always counts references, whatever a kernel `allocates`."""

from collections.abc import Callable, Mapping
from types import FunctionType
from typing import TYPE_CHECKING

import numba
from numba.extending import register_jitable

from .cache import source_digest

if TYPE_CHECKING:
    from numba.core.dispatcher import Dispatcher


def for_python(function: FunctionType, options: Mapping[str, object], *, allocates: bool) -> object:
    # Numba's cache watches only a kernel's own file, but names its entries for the function.
    function.__qualname__ += f"_{source_digest(function)}"
    njit: Callable[..., Callable[[FunctionType], object]] = numba.njit
    try:
        return njit(nogil=True, cache=True, **options)(function)
    except RuntimeError:  # No folder can be written.
        return njit(nogil=True, **options)(function)


def for_kernels(function: Callable[..., object], options: Mapping[str, object], *, allocates: bool) -> object:
    return register_jitable(**options)(function)


def is_compiled(kernel: "Dispatcher") -> bool:
    """Numba does not tell what its cache holds."""
    return bool(kernel.signatures)


@register_jitable
def borrowed(arrays: tuple) -> tuple:
    return arrays
