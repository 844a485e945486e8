"""GLASSO's record of each column's regression, and the precision that it implies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...._base.types import Array
from ...._kernels.compilation import bare_kernel, exact_kernel
from ...._kernels.sparse_rows import SparseRows


class ColumnRegressions(NamedTuple):
    """Each column's regression, kept from sweep to sweep. Theta_jj is 1 / residual variance."""

    counts: Array
    positions: Array
    coefficients: Array
    precisions: Array
    changes: Array

    @classmethod
    def of(cls, theta: SparseRows, dtype: DTypeLike) -> "ColumnRegressions":
        size, counts = len(theta.diagonal), theta.starts[1:] - theta.starts[:-1]
        shape = size, min(size, max(192, int(1.5 * counts.max())))
        columns = cls(
            counts,
            np.empty(shape, np.uint16 if size < 2**16 else np.uint32),
            np.empty(shape, dtype),
            theta.diagonal.copy(),
            np.zeros(size),
        )
        if len(theta.values):
            _fill(theta, columns)
        return columns

    @property
    def capacity(self) -> int:
        return self.positions.shape[1]

    def widened(self, capacity: int) -> "ColumnRegressions":
        extra = (0, 0), (0, capacity - self.capacity)
        return self._replace(
            positions=np.pad(self.positions, extra), coefficients=np.pad(self.coefficients, extra)
        )


@bare_kernel
def _fill(theta: SparseRows, columns: ColumnRegressions) -> None:
    for j in range(len(columns.counts)):
        for a in range(columns.counts[j]):
            columns.positions[j, a] = theta.columns[theta.starts[j] + a]
            columns.coefficients[j, a] = -theta.values[theta.starts[j] + a] / theta.diagonal[j]


@bare_kernel
def summarise(columns: ColumnRegressions) -> tuple[float, float, float]:
    """Means over the columns of their weighted change, degree and Theta_jj^2; NaN if W is indefinite."""
    change = degree = steepness = 0.0
    size = len(columns.counts)
    for j in range(size):
        if not (0 < columns.precisions[j] < 1e15 and columns.changes[j] < np.inf):
            return np.nan, 0.0, 0.0
        change += columns.changes[j] * columns.precisions[j] ** 2
        degree += columns.counts[j]
        steepness += columns.precisions[j] ** 2
    return change / size, degree / size, steepness / size


@exact_kernel
def symmetric_precision(columns: ColumnRegressions) -> tuple[Array, Array, Array]:
    """The rows of Theta off its diagonal: the mean of the two columns' values, -beta Theta_jj (2.13).

    A pair is an edge if the later of its two columns has it, since that one knows better.
    """
    counts, positions, coefficients, precisions, _ = columns
    size = len(counts)
    ends, cursors = np.zeros(size + 2, np.int64), np.zeros(size, np.int64)
    for j in range(size):
        for k in positions[j, : counts[j]]:
            if k < j:
                ends[j + 2] += 1
                ends[k + 2] += 1
    for j in range(size):
        ends[j + 2] += ends[j + 1]
    merged, values = np.empty(ends[-1], np.uint32), np.empty(ends[-1])
    # Dealing the lower triangle in order to both of each pair's rows leaves all of them sorted.
    for j in range(size):
        for a in range(counts[j]):
            k = positions[j, a]
            if k >= j:
                break
            b = cursors[k]
            while b < counts[k] and positions[k, b] < j:
                b += 1
            mine = precisions[j] * coefficients[j, a]
            other = precisions[k] * coefficients[k, b] if b < counts[k] and positions[k, b] == j else 0.0
            here, there = ends[j + 1], ends[k + 1]
            merged[here], merged[there] = k, j
            values[here] = values[there] = -0.5 * (mine + other or mine)  # An edge is never zero.
            ends[j + 1], ends[k + 1], cursors[k] = here + 1, there + 1, b
    return ends[:-1], merged, values
