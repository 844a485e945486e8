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
    """The rows of Theta off its diagonal: the mean of the two columns' values, -beta Theta_jj (2.13)."""
    size = len(columns.counts)
    ends = np.zeros(size + 2, np.int64)
    for j in range(size):
        for a in range(columns.counts[j]):
            ends[columns.positions[j, a] + 2] += 1
    for j in range(size):
        ends[j + 2] += ends[j + 1]
    entries = ends[size + 1]
    across, across_values = (
        np.empty(entries, columns.positions.dtype),
        np.empty(entries, columns.coefficients.dtype),
    )
    for j in range(size):
        for a in range(columns.counts[j]):
            at = ends[columns.positions[j, a] + 1]
            across[at], across_values[at] = j, columns.coefficients[j, a]
            ends[columns.positions[j, a] + 1] = at + 1
    most = min(2 * entries, size * size) + 1
    starts, merged, values = (
        np.zeros(size + 1, np.int64),
        np.empty(most, np.uint32),
        np.empty(most),
    )
    count = 0
    for j in range(size):
        a, b = 0, ends[j]
        while a < columns.counts[j] or b < ends[j + 1]:
            own = int(columns.positions[j, a]) if a < columns.counts[j] else size
            other = int(across[b]) if b < ends[j + 1] else size
            mine = -(0.5 * columns.precisions[j] * columns.coefficients[j, a]) if own <= other else 0.0
            merged[count] = min(own, other)
            values[count] = mine - (
                0.5 * columns.precisions[other] * across_values[b] if other <= own else 0.0
            )
            # Where only one of the two columns has the entry, the one updated later knows better.
            count += values[count] != 0 and (own == other or (own < other) == (min(own, other) < j))
            a, b = a + (own <= other), b + (other <= own)
        starts[j + 1] = count
    return starts, merged[:count], values[:count]
