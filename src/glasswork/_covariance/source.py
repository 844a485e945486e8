"""What everything downstream may ask of a covariance matrix."""

import abc
import contextlib
import hashlib
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._errors import TooLargeError
from .._memory import available_bytes, describe_bytes
from .._types import Array

Names = Sequence[Hashable]

_NO_DATA = np.empty((0, 0))
_TILE_COLUMNS = 2048


class Tile(NamedTuple):
    """A rectangle of S, for screening.

    An exact tile holds S itself. A rough one holds correlations to within `slack`, and carries the
    standardised columns, and every variable's scale, from which any entry can be made exact.
    """

    first_column: int
    values: Array
    slack: float = 0.0
    row_data: Array = _NO_DATA
    column_data: Array = _NO_DATA
    scale: Array = _NO_DATA.ravel()


class Covariance(abc.ABC):
    """A p x p covariance or correlation matrix that need not be in memory.

    `n` is the number of observations, where known, and `names` names the variables.
    ``numpy.asarray`` makes it dense. An entry has the same value however it is asked for.
    """

    # The means and units in which new observations are measured, where S came straight from a table.
    _location: tuple[Array, Array] | None = None

    def __init__(self, variances: Array, n: int | None, names: Names | None, /) -> None:
        self._variances = variances
        self._p = len(variances)
        self.n = n
        self.names: Names = range(self._p) if names is None else names

    @property
    def shape(self) -> tuple[int, int]:
        return self._p, self._p

    def diagonal(self) -> Array:
        return self._variances.copy()

    def block(self, rows: Any, columns: Any = None) -> Array:
        """S[rows][:, columns] for positions or slices; the square block if `columns` is left out."""
        rows = self._positions(rows)
        return self._block(rows, rows if columns is None else self._positions(columns))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        needed = 8 * self._p**2
        if needed > 1e8 and needed > available_bytes():
            raise TooLargeError(
                f"A dense {self._p:,} x {self._p:,} matrix needs {describe_bytes(needed)}, more than is free. "
                "Pass the lazy object itself, or take a block of it."
            )
        return self.block(slice(None)).astype(dtype or np.float64, copy=False)

    def __repr__(self) -> str:
        return f"<Covariance of {self._p:,} variables" + (f", n = {self.n:,}>" if self.n else ">")

    def _positions(self, selection: Any) -> Array:
        if isinstance(selection, slice):
            return np.arange(*selection.indices(self._p))
        with contextlib.suppress(IndexError):
            positions = np.atleast_1d(np.arange(self._p)[selection])
            if positions.ndim == 1:
                return positions
        raise ValueError(f"A block takes a slice, or a flat list of positions from 0 to {self._p - 1}.")

    def _names_at(self, index: Array) -> Names:
        return [self.names[i] for i in index]

    def _describe(self, index: int) -> str:
        return describe_variable(self.names, index)

    @abc.abstractmethod
    def _block(self, rows: Array, columns: Array) -> Array:
        """A new array with those entries."""

    @abc.abstractmethod
    def _subset(self, index: Array) -> "Covariance":
        """The source of those variables alone, small enough to send to another machine."""

    @abc.abstractmethod
    def _content(self) -> Iterator[Array]:
        """Arrays that together determine the matrix."""

    def _square(self, index: Array) -> tuple[Array, Array]:
        """A matrix, right to rounding and not to be written to, and the positions in it of the variables `index`."""
        return self._block(index, index), np.arange(len(index))

    def _strip_height(self) -> int:
        """How many rows one screening task takes."""
        return 256

    def _tiles(self, start: int, stop: int, *, exact: bool = False) -> Iterator[Tile]:
        """Rows start:stop, from the diagonal rightwards. Each tile is valid until the next is drawn."""
        rows = np.arange(start, stop)
        for first in range(start, self._p, _TILE_COLUMNS):
            yield Tile(first, self._block(rows, np.arange(first, min(first + _TILE_COLUMNS, self._p))))

    def _times(self, index: Array, coefficients: Any) -> Array:
        """coefficients @ S[index], for a SciPy sparse matrix with few rows."""
        product = np.zeros((coefficients.shape[0], self._p))
        for first in range(0, len(index), 256):
            part = slice(first, first + 256)
            product += coefficients[:, part] @ self._block(index[part], np.arange(self._p))
        return product

    def _fingerprint(self) -> str:
        digest = hashlib.sha256(f"{self.n} {self._p}".encode())
        for array in self._content():
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()


def describe_variable(names: Names | None, index: int) -> str:
    """How messages refer to a variable: by name, or else counting from one."""
    if names is None or isinstance(names, range):
        return f"variable {index + 1}"
    return f"variable {names[index]!r}"
