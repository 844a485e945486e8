"""NumPy and Matrix Market files."""

import io
import math
import re
from typing import IO

import numpy as np

from ...._base.types import Array, Rectangle
from .. import limits
from ..cells.grid import ArrayGrid
from .parsing import choose, parsing
from .source import RawFile, RefusedError, empty


def npy_array(source: RawFile) -> Rectangle:
    with parsing(source.name, "npy"):
        if source.mappable is None:
            _check_array_header(source, io.BytesIO(source.data))
            return checked_array(source.name, np.load(io.BytesIO(source.data), allow_pickle=False))
        with source.mappable.open("rb") as stream:
            _check_array_header(source, stream)
        return checked_array(source.name, np.load(source.mappable, mmap_mode="r", allow_pickle=False))


def npz_array(source: RawFile, member: str | None) -> Rectangle:
    import scipy.sparse

    with parsing(source.name, "npz"), np.load(io.BytesIO(source.data), allow_pickle=False) as arrays:
        sparse = {"format", "shape", "data"} <= set(arrays.files)
        chosen = arrays.files if sparse else [choose(source.name, "array", arrays.files, member)]
        for key in chosen:
            with arrays.zip.open(f"{key}.npy") as stream:
                _check_array_header(source, stream)
        if not sparse:
            return checked_array(source.name, arrays[chosen[0]])
        rows, columns = map(int, arrays["shape"])
        limits.check_shape(source.name, rows, columns, stored=0)
        matrix = scipy.sparse.load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return checked_array(source.name, scipy.sparse.coo_array(matrix))


def market_grid(source: RawFile) -> ArrayGrid:
    import scipy.io
    import scipy.sparse

    with parsing(source.name, "Matrix Market"):
        rows, columns, entries, form, _, _ = scipy.io.mminfo(io.BytesIO(source.data))
        sparse = form == "coordinate"
        limits.check_shape(source.name, rows, columns, stored=entries if sparse else None)
        if entries > 2 * len(source.data):  # Refuse before room is made for entries that are not there.
            raise EOFError
        matrix = scipy.io.mmread(io.BytesIO(source.data))
        values = checked_array(source.name, scipy.sparse.coo_array(matrix) if sparse else matrix)
    is_of_genes = re.search(rb"(?i)%.*(?:cell|space) ?ranger", source.data[:1000])
    return ArrayGrid(source.name, values, rows_are_variables=True if is_of_genes else None)


def compressed_array(
    name: str, form: str, entries: Array, indices: Array, starts: Array, shape: Array
) -> Rectangle:
    """From the three arrays of a "csr" or "csc" matrix, which are checked before anything indexes with them."""
    import scipy.sparse

    rows, columns = map(int, shape)
    limits.check_shape(name, rows, columns, stored=len(entries))
    build = scipy.sparse.csr_array if form == "csr" else scipy.sparse.csc_array
    matrix = build((entries, indices, starts), shape=(rows, columns))
    matrix.check_format(full_check=True)
    return checked_array(name, matrix)


def _check_array_header(source: RawFile, stream: IO[bytes]) -> None:
    name = source.name
    first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise RefusedError(
            f"{name} holds pickled Python objects, which are never loaded. Save numbers instead."
        )
    if 0 in shape and len(shape) > 1:
        raise empty(name)
    rows = math.prod(shape[:1]) if source.mappable is None else 0  # A mapped file takes no memory.
    limits.check_shape(name, rows, math.prod(shape[1:]), packed=source.size)


def checked_array(name: str, values: Rectangle) -> Rectangle:
    if values.ndim not in (1, 2) or values.dtype.kind not in "biuf":
        raise RefusedError(
            f"{name} holds an array of shape {values.shape} and type {values.dtype}. "
            "Save a two-dimensional array of real numbers."
        )
    if 0 in values.shape:
        raise empty(name)
    return values.reshape(-1, 1) if values.ndim == 1 else values
