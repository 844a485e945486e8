"""How a fit fills a row that it has not seen."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .solvers.lowrank import LowRank
from .solvers.pattern import Pattern

_HIGH_RANK = 64  # Below it a row's ridge regression is quicker than a call of LAPACK.
_TRACE = 1e-14  # Of ridge, for a row with too few entries beside a tiny alpha.


class RowRule(NamedTuple):
    """A new row is output @ c, where c is the ridge regression, with penalty 1, of its entries on design."""

    design: Array
    output: Array

    def coefficients(self, pattern: Pattern, values: Array) -> Array:
        """Each row's c."""
        (m, n), rank = pattern.shape, self.design.shape[1]
        if rank < _HIGH_RANK or n - pattern.size / m > rank or n > 10 * rank:
            return pattern.ridge(values, self.design, 1.0)[0]
        # With fewer gaps than factors, solve for the gaps: they are those that leave no residual there.
        solved = np.linalg.solve(self.design.T @ self.design + np.eye(rank), self.design.T)
        to_residual = np.eye(n) - self.design @ solved
        table = np.full((m, n), np.nan)
        table[np.repeat(np.arange(m), np.diff(pattern.indptr)), pattern.indices] = values
        is_gap = np.isnan(table)
        table[is_gap] = 0.0
        for row, residual, gaps in zip(table, table @ to_residual, map(np.flatnonzero, is_gap), strict=True):
            row[gaps] = -np.linalg.solve(
                to_residual[gaps][:, gaps] + _TRACE * np.eye(len(gaps)), residual[gaps]
            )
        return table @ solved.T


def ridge_rule(z: LowRank, core: Array, alpha: float) -> RowRule:
    """By Theorem 8, each row of u sqrt(d) is a ridge regression on v sqrt(d)."""
    design = z.v * np.sqrt(z.d / alpha)
    return RowRule(design, z.v @ core.T / np.sqrt(z.d * alpha))


def nonconvex_rule(z: LowRank, alpha: float, gamma: float, noise: float) -> RowRule:
    """At a fixed point, each row of u d is a ridge regression on v with penalties slope / d.

    Where MC+ is flat that leaves no penalty, and a row with few entries would be wild. So no penalty
    is below noise variance / variance of the coefficient, as for a Gaussian prior.
    """
    slopes = np.maximum(alpha - z.d / gamma, 0.0)
    design = z.v / np.sqrt(np.maximum(np.maximum(slopes / z.d, noise * len(z.u) / z.d**2), 1e-10))
    return RowRule(design, design)
