"""Partial correlations for wide data with categories.

The columns choose their neighbours one by one. Then each variable is regressed on the whole of every variable that
any of its columns chose, and its residuals are whitened.
"""

import numpy as np
import scipy.sparse

from ..._base.types import Array
from ..._covariance.sources.whitened import inverse_root
from ..._covariance.stepwise import COLLINEAR, correlations_among
from .debiased import DebiasedPartials
from .error_model import ErrorModel


class DebiasedBlocks(DebiasedPartials):
    def __init__(self, model: ErrorModel) -> None:
        assert model.blocks is not None
        self._starts, self._owners = model.blocks.starts, model.blocks.owners
        super().__init__(model)
        for first in self._starts[:-1]:
            own = self._own(first)
            given = self._whole(np.concatenate([self._members[j][1:] for j in own]))
            index = np.concatenate([own, given])
            slopes, left = _regression(correlations_among(self._source, index), len(own))
            whitening = inverse_root(left)
            for j, weights in zip(own, np.hstack([whitening, -whitening @ slopes]), strict=True):
                self._members[j], self._weights[j], self._left[j] = index, weights, 1.0

    def _own(self, j: int) -> Array:
        return np.arange(*self._starts[self._owners[j] : self._owners[j] + 2])

    def _whole(self, columns: Array) -> Array:
        """With the other columns of their variables, unless those would use up the rows."""
        whole = np.unique(np.concatenate([columns, *map(self._own, columns)]))
        return whole if 2 * len(whole) < self._model.n else np.unique(columns)[: self._model.n // 2]

    def _put_in_neighbours(
        self, nodes: Array, chosen: scipy.sparse.csr_array, strip: Array, inflations: Array
    ) -> None:
        rows, columns = chosen.nonzero()
        ends = self._starts[self._owners[np.column_stack([nodes[rows], columns])]]
        for i, j in np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0):
            first, second = self._own(i), self._own(j)
            cells = np.ix_(first - nodes[0], second)
            strip[cells], inflations[cells] = self._between(first, second)

    def _between(self, first: Array, second: Array) -> tuple[Array, Array]:
        """As `_given_both`, for all the columns of two variables."""
        both, k = np.concatenate([first, second]), len(first)
        others = np.setdiff1d(np.concatenate([self._offered[j] for j in both]), both)
        picks = []
        for own in both:
            index = np.append(own, others)
            picks.append(index[self._choose(correlations_among(self._source, index), index)])
        index = np.concatenate([both, self._whole(np.concatenate(picks))])
        slopes, left = _regression(correlations_among(self._source, index), len(both))
        whitening = np.zeros_like(left)
        whitening[:k, :k], whitening[k:, k:] = inverse_root(left[:k, :k]), inverse_root(left[k:, k:])
        inflation = 1 + np.hstack([whitening, whitening @ slopes]) ** 2 @ self._model.noise[index]
        return (whitening @ left @ whitening)[:k, k:], np.outer(inflation[:k], inflation[k:])


def _regression(matrix: Array, k: int) -> tuple[Array, Array]:
    """Of the first k columns on the others: their slopes, and the covariance of their residuals."""
    slopes = matrix[:k, k:] @ np.linalg.pinv(matrix[k:, k:], COLLINEAR, hermitian=True)
    return slopes, matrix[:k, :k] - slopes @ matrix[k:, :k]
