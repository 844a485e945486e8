"""What the certificates on listed pairs share.

Each has a symmetric V near the inverse of Theta that is in the box off the list. A sparse correction E moves it into
the box on the list, and onto its bound wherever Theta is non-zero. In the norm |A|^2 = tr(A Theta A Theta), the q of
`dense_gap` is then at most (|V - inverse| + |E|)^2.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.accumulator import Accumulator, add_entry, add_row, clear
from ..._kernels.cholesky.large import large_logdet
from ..._kernels.compilation import bare_kernel, inner_kernel
from ..._kernels.sparse_rows import SparseRows
from ..problem.bounds import Bounds
from .totals import EPSILON, Certificate, bounded, made_positive_definite


@inner_kernel
def corrected(bounds: Bounds, at: int, entry: float, v: float) -> float:
    """Where V should be at a listed pair, at which Theta has this entry."""
    s, penalty = bounds.S[at], bounds.penalties[at]
    return s + math.copysign(penalty, entry) if entry != 0 else min(max(v, s - penalty), s + penalty)


def correction_norms(theta: SparseRows, E: SparseRows) -> tuple[Array, float]:
    """Each variable's part of |E|^2, and a bound on the eigenvalues of Theta E."""
    parts, lengths = np.empty((2, len(theta.diagonal)))
    measure_corrections(theta, E, Accumulator.new(len(parts)), parts, lengths)
    return parts, float(lengths.max())


def certificate_from(
    bounds: Bounds, theta: SparseRows, entries: Array, logdet: float, q: float, radius: float
) -> Certificate:
    """`entries` are Theta's on the list."""
    support = np.flatnonzero(entries)
    fits, costs = bounds.S[support] * entries[support], bounds.penalties[support] * np.abs(entries[support])
    trace = float(theta.diagonal.sum())
    floor = 4 * EPSILON * (trace + float((abs(fits) + costs).sum()))
    return bounded(theta, trace + float((fits + costs).sum()) - logdet, floor, q, radius)


@inner_kernel
def add_symmetric_row(total: Accumulator, count: int, weight: float, matrix: SparseRows, k: int) -> int:
    count = add_entry(total, count, k, weight * matrix.diagonal[k])
    return add_row(
        total, count, weight, matrix.columns, matrix.values, matrix.starts[k], matrix.starts[k + 1]
    )


@inner_kernel
def _row_times(matrix: SparseRows, k: int, vector: Array) -> float:
    product = matrix.diagonal[k] * vector[k]
    for at in range(np.uintp(matrix.starts[k]), np.uintp(matrix.starts[k + 1])):
        product += matrix.values[at] * vector[matrix.columns[at]]
    return product


@bare_kernel
def measure_corrections(
    theta: SparseRows, E: SparseRows, column: Accumulator, parts: Array, lengths: Array
) -> None:
    for j in range(len(parts)):
        count = add_symmetric_row(column, 0, E.diagonal[j], theta, j)
        for at in range(E.starts[j], E.starts[j + 1]):
            count = add_symmetric_row(column, count, E.values[at], theta, np.intp(E.columns[at]))
        parts[j], lengths[j] = theta.diagonal[j] * _row_times(E, j, column.sums), 0.0
        for at in range(theta.starts[j], theta.starts[j + 1]):
            parts[j] += theta.values[at] * _row_times(E, np.intp(theta.columns[at]), column.sums)
        for k in column.touched[:count]:
            lengths[j] += abs(column.sums[k])
        clear(column, count)


def logdet_within(theta: SparseRows, tol: float) -> float:
    """The gap does not depend on it, and the objective needs it only to well within `tol`."""
    return large_logdet(theta, len(theta.diagonal) * min(max(0.1 * tol, 1e-12), 1e-9))[0]


def without_a_bound(bounds: Bounds, theta: SparseRows, tol: float) -> Certificate:
    """Far from the optimum, a positive definite Theta and its objective. A dual point would need a dense matrix."""

    def objective(candidate: SparseRows) -> float:
        return certificate_from(
            bounds, candidate, bounds.aligned(candidate), logdet_within(candidate, tol), 1, 1
        ).objective

    return Certificate(*made_positive_definite(theta, objective), math.inf, 0.0)
