"""What everything downstream may ask of a covariance matrix."""

import abc
import copy
import hashlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._base.blocks import Blocks
from ..._base.errors import TooLargeError
from ..._base.types import Array, Names, Sparse
from ..._base.wording import Message, Wording
from ..._pickles import Stored
from ..._runtime.limits import available_bytes
from ..._runtime.memory import describe_bytes

_NO_DATA = np.empty((0, 0))
_TILE_COLUMNS = 2048


class Tile(NamedTuple):
    """A rectangle of S, for screening.

    An exact tile holds S itself. A rough one holds correlations to within `slack`, and carries the
    standardised rows, the way to any standardised columns, and every variable's scale, from which any entry can
    be made exact. An entry's own slack may be `tighter`: the sum of a part for its row and one for its column.
    """

    first_column: int
    values: Array
    slack: float = 0.0
    row_data: Array = _NO_DATA
    column_data: Callable[[Array | slice], Array] = lambda _: _NO_DATA
    scale: Array = _NO_DATA.ravel()
    tighter: tuple[Array, Array] | None = None


class Source(Stored):
    """A p x p matrix as the solvers read it. An entry has the same value however it is asked for."""

    # The means and units in which new observations are measured, where S came straight from a table.
    location: tuple[Array, Array] | None = None
    blocks: Blocks | None = None  # If some variables are categories. `p` and `names` are still the columns'.

    def __init__(self, variances: Array, n: int | None, names: Names | None, /) -> None:
        self.variances = variances
        self.p = len(variances)
        self.n = n
        self.names: Names = range(self.p) if names is None else names

    @property
    def shape(self) -> tuple[int, int]:
        return self.p, self.p

    @property
    def variables(self) -> Names:
        """The names of the graph's nodes, which are the columns' unless some are categories."""
        return self.names if self.blocks is None else self.blocks.names

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        needed = 8 * self.p**2
        if needed > 1e8 and needed > available_bytes():
            raise TooLargeError(
                f"A dense {self.p:,} x {self.p:,} matrix needs {describe_bytes(needed)}, more than is free. "
                "Pass the lazy object itself, or take a block of it."
            )
        index = np.arange(self.p)
        return self.block(index, index).astype(dtype or np.float64, copy=False)

    def refuse_categories(self, method: str) -> None:
        if self.blocks is not None:
            category = describe_variable(self.variables, int(self.blocks.is_category.argmax()))
            cause = f"{method} takes only numbers, and {category} is a category."
            raise ValueError(Message(cause, "leave such columns out", "adjust for them"))

    def names_at(self, index: Array) -> Names:
        return [self.names[i] for i in index]

    def describe(self, index: int) -> str:
        return describe_variable(self.names, index)

    @abc.abstractmethod
    def block(self, rows: Array, columns: Array) -> Array:
        """A new array with those entries."""

    def subset(self, index: Array) -> "Source":
        """The source of those variables alone, small enough to send to another machine."""
        subset = copy.copy(self)
        Source.__init__(subset, self.variances[index], self.n, self.names_at(index))
        subset.location = subset.blocks = None
        subset._narrow(index)
        return subset

    def _narrow(self, index: Array) -> None:
        """In a copy, replace what a subclass holds for each variable by the part for those."""
        raise NotImplementedError

    @abc.abstractmethod
    def content(self) -> Iterator[Array]:
        """Arrays that together determine the matrix."""

    def square(self, index: Array) -> tuple[Array, Array]:
        """A matrix, right to rounding and not to be written to, and the positions in it of the variables `index`."""
        return self.block(index, index), np.arange(len(index))

    def whole(self) -> Array:
        """The matrix, not to be written to."""
        return self.__array__()

    def entries(self, rows: Array, columns: Array) -> Array:
        """S[rows[k], columns[k]] for pairs of different variables, right to rounding."""
        values, order = np.empty(len(rows)), np.argsort(rows, kind="stable")
        for part in np.split(order, np.searchsorted(rows[order], np.unique(rows)[64::64])):
            (down, i), (across, j) = (np.unique(side[part], return_inverse=True) for side in (rows, columns))
            values[part] = self.block(down, across)[i, j]
        return values

    def view(self, index: Array) -> "Source":
        """As `subset`, in memory that never grows as the square of their number."""
        return self.subset(index)

    def strip_height(self) -> int:
        """How many rows one screening task takes."""
        return 256

    def tiles(self, start: int, stop: int, *, exact: bool = False, sought: float = 0.0) -> Iterator[Tile]:
        """Rows start:stop, from the diagonal rightwards. Each tile is valid until the next is drawn.

        Where only entries above `sought` matter, and that is far above chance, tiles may be rougher.
        """
        rows = np.arange(start, stop)
        for first in range(start, self.p, _TILE_COLUMNS):
            yield Tile(first, self.block(rows, np.arange(first, min(first + _TILE_COLUMNS, self.p))))

    def times(self, index: Array, coefficients: Sparse) -> Array:
        """coefficients @ S[index], for a SciPy sparse matrix with few rows."""
        product = np.zeros((coefficients.shape[0], self.p))
        for first in range(0, len(index), 256):
            part = slice(first, first + 256)
            product += coefficients[:, part] @ self.block(index[part], np.arange(self.p))
        return product

    def unit_rows(self, index: Array) -> Array | None:
        """Float32 rows whose inner products are the correlations of those variables, if they are to be had."""
        return None

    def fingerprint(self) -> str:
        digest = hashlib.sha256(f"{self.n} {self.p}".encode())
        for array in self.content():
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()


def describe_variable(names: Names | None, index: int) -> str:
    """How messages refer to a variable: by name, or else counting from one."""
    if names is None or isinstance(names, range):
        return f"variable {index + 1}"
    return f"variable {names[index]!r}"


def check_room(cells: int, what: str) -> None:
    if 8 * cells > 1e8 and 8 * cells > available_bytes():
        lazy = Wording(
            'a "pearson", "spearman" or "nonparanormal" correlation of a table without gaps',
            "--method pearson, spearman or nonparanormal with --missing impute, mean or complete",
        )
        cause = f"{what} needs {describe_bytes(8 * cells)}, more than is free."
        raise TooLargeError(Message(cause, "use fewer columns", lazy))
