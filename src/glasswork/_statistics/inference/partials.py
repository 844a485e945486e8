"""What both estimators of the partial correlations give, and the statistics that follow from it."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.residuals import ResidualEvidence
from .error_model import ErrorModel

_LARGEST = 1 - 1e-15


class PartialPairs(NamedTuple):
    """Pairs with row < column, their partial correlations, and the degrees of freedom of those."""

    row: Array
    column: Array
    partial: Array
    freedom: Array

    def at(self, which: Array) -> "PartialPairs":
        return PartialPairs(*(part[which] for part in self))

    def statistics(self) -> Array:
        size = np.minimum(np.abs(self.partial), _LARGEST)
        return np.asarray(size * np.sqrt(self.freedom / (1 - size**2)))

    def p_values(self) -> Array:
        from scipy.special import stdtr

        return np.asarray(2 * stdtr(self.freedom, -self.statistics()))

    def intervals(self, confidence: float) -> tuple[Array, Array]:
        """On Fisher's scale, and just so wide that they leave out zero when the p-value is below 1 - confidence."""
        from scipy.special import stdtrit

        grid = np.geomspace(self.freedom.min(initial=1e9), self.freedom.max(initial=1), 256)
        grid.sort()
        quantiles = np.interp(self.freedom, grid, stdtrit(grid, 0.5 + confidence / 2))
        reach = np.arcsinh(quantiles / np.sqrt(self.freedom))
        centre = np.arctanh(np.clip(self.partial, -_LARGEST, _LARGEST))
        return np.tanh(centre - reach), np.tanh(centre + reach)


def strips_of(model: ErrorModel, height: int) -> list[Array]:
    """The columns, about so many at a time. A variable's stay together."""
    cuts = np.arange(height, model.source.p, height)
    if (blocks := model.blocks) is not None:
        cuts = np.setdiff1d(blocks.starts[blocks.owners[cuts]], [0])
    return np.split(np.arange(model.source.p), cuts)


def upper_pairs(
    model: ErrorModel, residuals: ResidualEvidence, first: int, strip: Array, given: Array, inflation: Array
) -> PartialPairs:
    """The pairs of a strip of partial correlations, which starts at row `first`.

    given: how many others each variable was regressed on.
    inflation: like `strip`, how many times the noise of the estimate multiplies each one's variance if it is no edge.
    """
    rows, columns = np.nonzero(np.arange(first, first + len(strip))[:, None] < np.arange(strip.shape[1]))
    partial, inflation = np.clip(strip[rows, columns], -1, 1), inflation[rows, columns]
    rows += first
    freedom = (model.rows_of(rows, columns) - 2 - (given[rows] + given[columns]) / 2) / inflation
    freedom /= residuals.inflation(rows, columns, partial)
    if model.noise.any():
        # Sampling error fades as a correlation nears one, but this share of it does not, and can carry it past one.
        share, freedom = 1 - 1 / inflation, np.maximum(freedom, 1.0)
        reach = np.minimum(1 - np.minimum(share / freedom, 0.5), _LARGEST)
        partial = np.clip(partial, -reach, reach)
        freedom /= 1 + share * partial**2 / (1 - partial**2)
    if count := model.removed.shape[1]:
        # Removing factors shifts a partial correlation by about this much, even after the correction, at any n.
        leverage = np.einsum("ij,ij->i", model.removed, model.removed)
        leverage = (leverage + leverage.mean()) / 2
        freedom = 1 / (1 / freedom + leverage[rows] * leverage[columns] / count)
    return PartialPairs(rows, columns, partial, np.maximum(freedom, 1.0))
