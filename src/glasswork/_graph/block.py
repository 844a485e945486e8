"""One piece of the problem, in the form that the solvers take."""

from typing import NamedTuple

import numpy as np

from .._aligned import aligned_empty, padded
from .._covariance.dense import read_only
from .._covariance.source import Covariance
from .._jit import bare_kernel, exact_kernel
from .._simd import prefetch
from .._team import Team, draw, hand_in, wait_for
from .._types import Array
from .penalty import Penalty

# Stands for an infinite penalty, and is finite in float32, so that zero times it is zero.
FORBIDDEN = 1e30
_ROWS_PER_TICKET = 64


class Block(NamedTuple):
    """A component, or several small ones side by side, rescaled so that W has ones on its diagonal.

    The diagonal penalty is folded into S, so every solver sees an unpenalised diagonal. Rows are padded
    with zeros to whole vectors. The penalty on (i, j) is ``factors[i] * penalties[i or 0, j]``: one row
    serves for all, unless the penalty is a matrix.
    """

    S: Array
    penalties: Array
    factors: Array
    deviations: Array

    @property
    def size(self) -> int:
        return len(self.S)

    def typical_penalty(self) -> float:
        """A scale for tolerances: the lower quartile of one row, kept away from zero and infinity."""
        middle = self.size // 2
        row = np.sort(self.factors[middle] * self.penalties[middle % len(self.penalties), : self.size])
        return min(max(float(row[middle // 2]), 1e-4), 1.0)

    def dense_penalties(self) -> Array:
        dense = self.factors[:, None] * self.penalties[:, : self.size]
        np.fill_diagonal(dense, 0.0)
        return dense


class SparseRows(NamedTuple):
    """A block's symmetric precision: its diagonal, and the other entries of each row in column order."""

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


def make_block(
    source: Covariance,
    penalty: Penalty,
    index: Array,
    labels: Array,
    variances: Array,
    team: Team | None = None,
) -> Block:
    """The block of the variables `index`, given their components and their penalised variances."""
    size, width = len(index), padded(len(index))
    deviations = np.sqrt(variances)
    matrix, positions = source._square(index)
    S = aligned_empty((size, width), np.float64)
    team = (team or Team()).for_work(20 * size * size)
    team.run(_gather_scaled, [None] * team.size, read_only(matrix), positions, labels, 1 / deviations, S)
    del matrix
    with np.errstate(over="ignore"):
        factors = np.minimum(np.sqrt(penalty.level) * penalty.roots(index) / deviations, 1e150)
    if penalty.matrix is None and penalty.zeros is None and penalty.free is None and factors.max() < 1e15:
        penalties = np.full((1, width), FORBIDDEN**0.5)
        penalties[0, :size] = factors
        return Block(S, penalties, factors, deviations)
    return Block(S, _penalty_matrix(penalty.subset(index), factors, width), np.ones(size), deviations)


def _penalty_matrix(penalty: Penalty, factors: Array, width: int) -> Array:
    size = len(factors)
    penalties = np.full((size, width), FORBIDDEN)
    square = penalties[:, :size]
    if penalty.free is not None:
        square[penalty.free.nonzero()] = 0.0
        return penalties
    np.multiply.outer(factors, factors, out=square)
    if penalty.matrix is not None:
        with np.errstate(over="ignore"):
            square *= penalty.matrix
    np.minimum(square, FORBIDDEN, out=square)
    if penalty.zeros is not None:
        square[penalty.zeros.nonzero()] = FORBIDDEN
    return penalties


@exact_kernel
def _gather_scaled(
    tickets: Array, _: None, matrix: Array, positions: Array, labels: Array, scales: Array, S: Array
) -> None:
    size, width = S.shape
    count, several = -(-size // _ROWS_PER_TICKET), False
    for j in range(size):
        several |= labels[j] != labels[0]
    ticket = draw(tickets)
    while ticket < count:
        for i in range(ticket * _ROWS_PER_TICKET, min((ticket + 1) * _ROWS_PER_TICKET, size)):
            row, out = matrix[positions[i]], S[i]
            if 8 * size > len(
                row
            ):  # Reading straight through first is quicker than missing the cache at random.
                for j in range(0, len(row), 8):
                    prefetch(row, j)
            for j in range(size):
                out[j] = row[np.uintp(positions[j])] * (scales[i] * scales[j])
            # Between components the solution's W is zero, and zero is in the box; say so outright.
            for j in range(size if several else 0):
                out[j] = out[j] if labels[i] == labels[j] else 0.0
            for j in range(size, width):
                out[j] = 0.0
            out[i] = 1.0
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, count)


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
