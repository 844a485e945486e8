"""A sparse symmetric matrix, in the form that kernels take."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .compilation import bare_kernel, exact_kernel


class SparseRows(NamedTuple):
    """Its diagonal, and the other entries of each row in column order."""

    diagonal: Array
    starts: Array
    columns: Array
    values: Array

    @classmethod
    def identity(cls, size: int) -> "SparseRows":
        return cls(np.ones(size), np.zeros(size + 1, np.int64), np.empty(0, np.uint32), np.empty(0))

    @classmethod
    def from_dense(cls, matrix: Array) -> "SparseRows":
        return cls(matrix.diagonal().astype(np.float64), *_off_diagonal(matrix))

    def rows(self) -> Array:
        return np.repeat(np.arange(len(self.diagonal)), np.diff(self.starts))

    def dense(self) -> Array:
        matrix = np.diag(self.diagonal)
        matrix[self.rows(), self.columns] = self.values
        return matrix

    def inverse(self, width: int) -> Array:
        """Exactly symmetric, with rows padded to `width`."""
        size = len(self.diagonal)
        inverse = np.linalg.inv(self.dense()) if len(self.values) else np.diag(1 / self.diagonal)
        W = np.zeros((size, width))
        np.add(inverse, inverse.T, out=W[:, :size])
        W *= 0.5
        return W

    def permuted(self, order: Array) -> "SparseRows":
        """Theta[order][:, order]"""
        starts = np.concatenate([[0], np.cumsum(np.diff(self.starts)[order])])
        result = SparseRows(
            self.diagonal[order], starts, np.empty_like(self.columns), np.empty_like(self.values)
        )
        next_free = np.empty_like(order)
        next_free[order] = starts[:-1]
        _deal_entries(self, order, next_free, result)
        return result

    def scaled(self, factors: Array) -> "SparseRows":
        """D Theta D, for D = diag(factors)."""
        values = np.empty_like(self.values)
        _scale_entries(self.starts, self.columns, self.values, factors, values)
        return self._replace(diagonal=self.diagonal * factors * factors, values=values)


@exact_kernel
def _off_diagonal(matrix: Array) -> tuple[Array, Array, Array]:
    size, most = len(matrix), 1
    for i in range(size):
        for j in range(size):
            most += matrix[i, j] != 0
    starts, columns, values = np.zeros(size + 1, np.int64), np.empty(most, np.uint32), np.empty(most)
    count = 0
    for i in range(size):
        for j in range(size):  # Writing every entry spares a branch that could not be predicted.
            columns[np.uintp(count)], values[np.uintp(count)] = j, matrix[i, j]
            count += (matrix[i, j] != 0) & (i != j)
        starts[i + 1] = count
    return starts, columns[:count], values[:count]


@exact_kernel
def _scale_entries(starts: Array, columns: Array, values: Array, factors: Array, scaled: Array) -> None:
    for i in range(len(factors)):
        for at in range(starts[i], starts[i + 1]):
            scaled[at] = values[at] * (factors[i] * factors[columns[at]])


@bare_kernel
def _deal_entries(theta: SparseRows, order: Array, next_free: Array, result: SparseRows) -> None:
    """By symmetry, dealing each row out to the rows that it names leaves all of them sorted."""
    for i in range(len(order)):
        for at in range(theta.starts[order[i]], theta.starts[order[i] + 1]):
            to = next_free[theta.columns[at]]
            result.columns[to], result.values[to] = i, theta.values[at]
            next_free[theta.columns[at]] = to + 1
