"""What stands in a predictor's gap, in the fitted rows and in new ones. The target has no say in it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.types import Array, Rectangle

_MOST_ROWS = 5000  # They settle the correlations well enough.
_MOST_CELLS = 1 << 19  # Of the basis, which is saved.
_NARROW = 100  # Columns. A wider table without gaps is not worth decomposing for those of new rows.
_LEAST_NOISE = 0.01  # Of a column's variance. It bounds the work, and what a stray value can do.
_STEPS, _SETTLED = 30, 1e-12


@dataclass(frozen=True, eq=False)
class Filling:
    """A gap's expected value given the rest of its row, for a Gaussian of standardised precision I - basis basis'.

    A basis without columns leaves the means.
    """

    means: Array
    scales: Array
    basis: Array

    @classmethod
    def of(cls, X: Rectangle, *, by_others: bool) -> Self:
        """A column without values gets zeros."""
        p, gaps = X.shape[1], X != X
        seen = np.maximum(X.shape[0] - gaps.sum(axis=0), 1)
        zeros = cls(np.zeros(p), np.ones(p), np.empty((p, 0)))
        means = zeros.filled(X).sum(axis=0, dtype=float) / seen
        if not by_others or is_sparse(X) or (p > _NARROW and not gaps.any()):
            return cls(means, zeros.scales, zeros.basis)
        rows = X[:: 1 + (len(X) - 1) // _MOST_ROWS]
        scales = deviations_from(means, rows)
        filling = cls(means, np.where(scales > 1e-12 * np.abs(means), scales, 1.0), zeros.basis)
        # Means in the gaps weaken the correlations, and each round restores some of that.
        for _ in range(3 if gaps.any() and len(rows) > 2 * p else 1):
            filling = cls(means, filling.scales, _basis((filling.filled(rows) - means) / filling.scales))
        return filling

    def filled(self, X: Rectangle) -> Rectangle:
        """A copy, if it has gaps."""
        if is_sparse(X):
            if not np.isnan(X.data).any():
                return X
            filled = X.tocsr(copy=True)
            filled.data = np.where(np.isnan(filled.data), self.means[filled.indices], filled.data)
            return filled
        if not len(rows := np.flatnonzero(np.isnan(X).any(axis=1))):
            return X
        filled, gaps = np.array(X, float), np.isnan(X[rows])
        z = self._expected(np.where(gaps, 0.0, (filled[rows] - self.means) / self.scales), gaps)
        filled[rows] = np.where(gaps, self.means + self.scales * z, filled[rows])
        return filled

    def _expected(self, z: Array, gaps: Array) -> Array:
        """By conjugate gradients on each row's gaps, for all the rows that are not yet settled at once."""
        rows = np.arange(len(z))
        step = residual = gaps * (z @ self.basis @ self.basis.T)
        squares = np.sum(residual**2, axis=1, keepdims=True)
        for _ in range(_STEPS):
            left = squares[:, 0] > _SETTLED
            rows, step, residual, before = rows[left], step[left], residual[left], squares[left]
            change = gaps[rows] * (step - step @ self.basis @ self.basis.T)
            length = before / np.sum(step * change, axis=1, keepdims=True)
            z[rows] += length * step
            residual = residual - length * change
            squares = np.sum(residual**2, axis=1, keepdims=True)
            step = residual + squares / before * step
        return z


def deviations_from(means: Array, rows: Array) -> Array:
    """Of the values that are there, in units of any size."""
    sizes = np.nan_to_num(np.abs(rows - means))
    units = sizes.max(axis=0) + 1e-300
    return np.asarray(
        units * np.sqrt(np.sum((sizes / units) ** 2, axis=0) / np.sum(rows == rows, axis=0).clip(1))
    )


def _basis(z: Array) -> Array:
    """The principal axes of the correlations, plus the noise that so few rows and so few axes call for."""
    n, p = z.shape
    variances, axes = np.linalg.eigh((z.T @ z if p <= n else z @ z.T) / n)
    rank = min(n, p, _MOST_CELLS // p)
    left, variances = variances[:-rank].sum() / p, variances[-rank:].clip(1e-12)
    axes = axes[:, -rank:] if p <= n else z.T @ axes[:, -rank:] / np.sqrt(n * variances)
    return np.asarray(axes * np.sqrt(variances / (variances + _LEAST_NOISE + p / n + left)))
