"""Turning what users pass into numeric arrays."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

import numpy as np

from .frames import as_pandas, is_frame, refuse_annotated
from .types import Array, Names, Rectangle

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_CHUNK_CELLS = 1 << 17  # Fits in the processor's cache.


def is_sparse(value: object) -> TypeGuard["csr_array"]:
    return hasattr(type(value), "toarray")


def is_mapped(values: object) -> bool:
    """Whether it lies in a file. A copy of a memory map has its class, and no mode."""
    return isinstance(values, np.memmap) and values.mode is not None


def column_chunks(values: Array, places: Array) -> Iterator[tuple[Array, Array]]:
    """A few of those rising places at a time, and a copy of their columns, one to a row."""
    width = max(8, _CHUNK_CELLS // len(values))
    for first in range(0, len(places), width):
        own = places[first : first + width]
        is_run = own[-1] - own[0] < len(own)  # A slice is read much faster.
        yield own, np.array(values[:, slice(own[0], own[-1] + 1) if is_run else own].T, np.float64, order="C")


def dense_floats(values: Rectangle) -> Array:
    return np.asarray(values.toarray() if is_sparse(values) else values, np.float64)


def with_quiet_gaps(values: Any) -> Any:
    """R's NA is a signalling NaN, at which NumPy warns, and `np.fmax` forgets what came before. This makes it plain.

    It copies only an array, sparse matrix or pandas frame that holds one.
    """
    is_pandas = is_frame(values) and hasattr(values, "iloc")
    cells = values.data if is_sparse(values) and hasattr(values, "data") else values
    try:
        with np.errstate(all="ignore", invalid="raise"):
            cells = values.select_dtypes(np.floating).to_numpy() if is_pandas else cells
            if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
                cells.sum()
    except FloatingPointError:
        with np.errstate(invalid="ignore"):
            return values.mask(values.isna()) if is_pandas else values * 1
    return values


def unmasked(value: Any) -> Any:
    """A masked array with NaN in its gaps. Else `value`."""
    if not np.ma.isMaskedArray(value) or value.dtype.kind not in "biufO":
        return value
    return np.ma.filled(value.astype(np.float64), np.nan)


def numeric_array(value: Any, what: str) -> tuple[Array, Names | None]:
    """The real numbers in `value`, not copied if that can be avoided, and its column names if it has any."""
    if is_frame(value := as_pandas(value)):
        return _frame_values(value, what), list(value.columns)
    refuse_annotated(value, what)
    if is_sparse(value):
        value = value.toarray()
    try:
        array = value if isinstance(value, np.memmap) else np.asarray(unmasked(value))
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{what} must hold real numbers; got values of type {array.dtype}.")
    return array, None


def _frame_values(frame: Any, what: str) -> Array:
    values = frame.to_numpy()
    if values.dtype.kind in "biuf":
        return values
    for name, dtype in zip(frame.columns, frame.dtypes, strict=True):
        if getattr(dtype, "kind", "O") not in "biuf":
            raise ValueError(f"Column {name!r} of {what} is not numeric ({dtype}); drop or encode it.")
    return frame.to_numpy(dtype=np.float64, na_value=np.nan)


class Cell(NamedTuple):
    value: float
    row: int
    column: int


def first_cell(values: Rectangle, test: Callable[[Array], Array]) -> Cell | None:
    """The first stored value that passes the test."""
    if is_sparse(values):
        for at in np.flatnonzero(test(values.data))[:1]:
            return Cell(
                values.data[at], int(np.searchsorted(values.indptr, at, "right")) - 1, int(values.indices[at])
            )
        return None
    step = max(
        1, 2**22 // max(1, values.shape[1])
    )  # In pieces, since a mapped file may be larger than memory.
    for start in range(0, len(values), step):
        if (passed := test(values[start : start + step])).any():
            row, column = divmod(int(passed.argmax()), values.shape[1])
            return Cell(values[start + row, column], start + row, column)
    return None


def close_pairs(values: Array, distance: float) -> tuple[Array, Array]:
    """The lesser and the greater position of each pair of values that are within that distance."""
    order = np.argsort(values)
    counts = np.searchsorted(values[order], values[order] + distance, "right") - np.arange(1, len(order) + 1)
    lower = np.repeat(np.arange(len(order)), counts)
    upper = lower + 1 + np.arange(len(lower)) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.minimum(order[lower], order[upper]), np.maximum(order[lower], order[upper])


def read_only(array: Array) -> Array:
    """A view that cannot be written. Kernels compile once if all their input is of this kind."""
    view = array.view()
    view.flags.writeable = False
    return view
