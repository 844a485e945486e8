"""The correlations given hidden factors.

The variables x have the precision K - U U', where K is their precision given the factors. Each factor is then U'x plus
standard noise, and the correlations given them are inv(inv(R) + U U') = R - R U inv(I + U'R U) U'R. Unlike what
principal components leave, that has full rank wherever R does.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse

from ..._base.types import Array
from ..._pickles import Stored
from ..sources.source import Source

_NEGLIGIBLE = 1e-9
_LEAST_LEFT = 1e-3  # A number with less of its deviation left is determined by the categories.


@dataclass(frozen=True, eq=False)
class HiddenFactors(Stored):
    """A row for each standardised variable. `weights` are U, and `loadings` the correlations with the factors."""

    weights: Array
    loadings: Array
    shrinkage: float = 1.0  # The factor by which the weights were lessened after their fit.

    @property
    def rank(self) -> int:
        return int(self.weights.shape[1])

    def among(self, variables: Array) -> "HiddenFactors":
        return HiddenFactors(self.weights[variables], self.loadings[variables], self.shrinkage)

    def beside_categories(self, source: Source) -> "HiddenFactors":
        """From factors of what the categories of `source` leave of its numbers, to the same for all its columns."""
        assert source.blocks is not None
        contrasts, numbers = (
            np.flatnonzero(source.blocks.is_contrast),
            np.flatnonzero(~source.blocks.is_contrast),
        )
        deviations = np.sqrt(source.variances)
        across = source.block(contrasts, np.arange(source.p)) / deviations / deviations[contrasts, None]
        slopes = np.linalg.pinv(across[:, contrasts], _NEGLIGIBLE, hermitian=True) @ across[:, numbers]
        left = np.sqrt((1 - np.sum(slopes * across[:, numbers], axis=0)).clip(_NEGLIGIBLE))[:, None]
        weights, loadings = np.zeros((2, source.p, self.rank))
        weights[numbers], loadings[numbers] = self.weights / left * (left > _LEAST_LEFT), self.loadings * left
        weights[contrasts] = -slopes @ weights[numbers]
        return HiddenFactors(weights, loadings, self.shrinkage)


def loadings_of(source: Source, weights: Array) -> Array:
    """L, with L L' = R U inv(I + U'R U) U'R."""
    scales = np.divide(1.0, np.sqrt(source.variances), out=np.zeros(source.p), where=source.variances > 0)
    used = np.flatnonzero(weights.any(axis=1))
    covariances = (source.times(used, scipy.sparse.csr_array(weights[used].T * scales[used])) * scales).T
    return loadings_from(covariances, weights)


def loadings_from(covariances: Array, weights: Array) -> Array:
    """The same, given R U."""
    signals, axes = np.linalg.eigh(weights.T @ covariances)
    return np.asarray(covariances @ axes / np.sqrt(1 + signals.clip(0)))


def take_factors_out(columns: Array, weights: Array) -> None:
    """In place. The inner products of the columns go from R to R - L L'."""
    scores = columns @ weights
    signals, axes = np.linalg.eigh(scores.T @ scores)
    scores = scores @ axes
    # Each score keeps 1 / (1 + signal) of its variance.
    shares = 1 / (1 + signals + np.sqrt(1 + signals))
    columns -= (scores * shares) @ (scores.T @ columns)
