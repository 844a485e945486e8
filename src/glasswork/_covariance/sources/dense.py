"""A covariance matrix that is already in memory."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._base.arrays import numeric_array, read_only
from ..._base.types import Array, Names, Sparse, TableLike
from ..._kernels.compilation import bare_kernel
from ..._kernels.vectors import above, load, magnitude, prefetch, splat, transpose_tile
from ..._runtime.parallel import as_finished, resolve_jobs
from .padded import PaddedSource
from .source import Source, Tile, describe_variable

# Asymmetry, relative to the two standard deviations, that rounding in single precision could explain.
_ROUNDING = 1e-6
_BAND, _SHARED_FROM = 128, 1400
# Up to this many variables, a matrix that will be read many times is worth holding.
HELD_UP_TO = 2000


class DenseSource(Source):
    """Wraps a symmetric, C-contiguous float64 matrix without copying it."""

    def __init__(self, matrix: Array, n: int | None = None, names: Names | None = None) -> None:
        super().__init__(matrix.diagonal().copy(), n, names)
        self.matrix = read_only(matrix)

    def block(self, rows: Array, columns: Array) -> Array:
        return self.matrix[np.ix_(rows, columns)]

    def subset(self, index: Array) -> Source:
        return DenseSource(self.block(index, index), self.n, self.names_at(index))

    def content(self) -> Iterator[Array]:
        yield self.matrix

    def square(self, index: Array) -> tuple[Array, Array]:
        return self.matrix, index

    def whole(self) -> Array:
        return self.matrix

    def entries(self, rows: Array, columns: Array) -> Array:
        return self.matrix[rows, columns]

    def times(self, index: Array, coefficients: Sparse) -> Array:
        placing = csr_array((np.ones(len(index)), index, np.arange(len(index) + 1)), (len(index), self.p))
        return np.asarray(coefficients @ placing @ self.matrix)

    def view(self, index: Array) -> Source:
        return PaddedSource(self, index, self.variances[index], self.n)

    def strip_height(self) -> int:
        return 4096 if self.p < _SHARED_FROM else max(256, self.p // 8)

    def tiles(self, start: int, stop: int, *, exact: bool = False, sought: float = 0.0) -> Iterator[Tile]:
        yield Tile(0, self.matrix[start:stop])


def checked_matrix(S: TableLike, n_jobs: int | None = 1) -> DenseSource:
    values, names = numeric_array(S, "S")
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.size == 0:
        raise ValueError(
            f"S must be a square covariance or correlation matrix; got shape {values.shape}. "
            "If it is data, pass glasswork.correlation(X) or glasswork.covariance(X)."
        )
    # A symmetric matrix is its own transpose, so Fortran order needs no copy.
    matrix = np.ascontiguousarray(values.T if values.flags.f_contiguous else values, np.float64)
    variances = matrix.diagonal()
    if not _is_finite_and_symmetric(read_only(matrix), n_jobs):
        matrix = _symmetrised(np.asarray(values, np.float64), names)
    if variances.min() < 0:
        first = int(np.argmax(variances < 0))
        raise ValueError(
            f"S is not a covariance matrix: {describe_variable(names, first)} has negative variance "
            f"({variances[first]:g})."
        )
    return DenseSource(matrix, None, names)


def _is_finite_and_symmetric(matrix: Array, n_jobs: int | None) -> bool:
    def are_sound(firsts: range) -> bool:
        tile = np.empty((8, 8))
        return all(_band_is_sound(matrix, first, tile) for first in firsts)

    firsts = range(0, len(matrix), _BAND)
    if len(matrix) < _SHARED_FROM:
        return are_sound(firsts)
    threads = resolve_jobs(n_jobs)
    return all(
        sound
        for _, sound in as_finished(are_sound, [firsts[k::threads] for k in range(threads)], n_jobs=threads)
    )


def _symmetrised(matrix: Array, names: Names | None) -> Array:
    """The mean of the two triangles if they differ by rounding alone; otherwise the reason why not."""

    def pair(i: int, j: int) -> str:
        return f"{describe_variable(names, i)} and {describe_variable(names, j)}"

    deviations = np.sqrt(np.abs(matrix.diagonal()))
    mean = np.empty(matrix.shape)
    fault = _average_triangles(read_only(np.ascontiguousarray(matrix)), deviations, mean)
    if fault < 0:
        return mean
    if not np.isfinite(matrix).all():
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        raise ValueError(
            f"S holds {'NaN' if np.isnan(matrix[i, j]) else 'infinity'} for {pair(i, j)}. "
            "Look for missing values or constant columns in the data."
        )
    i, j = divmod(fault, len(matrix))
    raise ValueError(
        f"S is not symmetric: it holds both {matrix[i, j]:g} and {matrix[j, i]:g} for {pair(i, j)}. "
        "If it is data, pass glasswork.correlation(X) or glasswork.covariance(X)."
    )


@bare_kernel
def _band_is_sound(matrix: Array, first: int, tile: Array) -> bool:
    """Whether the rows from `first` are finite and equal their columns. The first band takes the ragged edge too."""
    p = len(matrix)
    whole = p - p % 8
    tiny = splat(tile, 5e-324)
    equal = 255
    for j in range(first, whole, 8):
        for i in range(first, min(first + _BAND, j + 8), 8):
            for row in range(8):
                prefetch(matrix, (min(j + 8, whole - 8) + row) * p + i)
                prefetch(matrix, (i + row) * p + j + 24)
            transpose_tile(matrix, j * p + i, p, tile, 0, 8)
            for row in range(8):  # A NaN or infinity leaves NaN, which is not below anything.
                equal &= above(tiny, magnitude(load(matrix, (i + row) * p + j) - load(tile, 8 * row)))
    for i in range(whole, 0 if first else p):
        for j in range(p):
            if matrix[i, j] - matrix[j, i] != 0:
                return False
    return equal == 255


@bare_kernel
def _average_triangles(matrix: Array, deviations: Array, mean: Array) -> int:
    """Fill `mean`. Return the flat position of a pair that is too far apart or not finite, else -1."""
    p = len(matrix)
    for first in range(0, p, 32):
        for i in range(p):
            for j in range(first, min(first + 32, p)):
                if not abs(matrix[i, j] - matrix[j, i]) <= _ROUNDING * (deviations[i] * deviations[j]):
                    return min(i, j) * p + max(i, j)
                mean[i, j] = 0.5 * (matrix[i, j] + matrix[j, i])
    return -1


def held(source: Source) -> Source:
    """The same matrix, in memory if it is small."""
    if isinstance(source, DenseSource) or source.p > HELD_UP_TO:
        return source
    return holding(np.asarray(source), source)


def holding(matrix: Array, source: Source) -> DenseSource:
    """`matrix`, as an estimate from the same observations as `source`."""
    dense = DenseSource(matrix, source.n, source.names)
    dense.location = source.location
    dense.blocks = source.blocks
    return dense
