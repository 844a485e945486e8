"""Least squares on chosen lags, without the bias that taking out each subject's mean gives short series.

A subject's mean holds its later shocks, so the centred past is no longer independent of the present shock (Nickell
1981). How far it is not follows from the model itself, and is taken out of the moments until the two agree.
"""

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._runtime.parallel import check_cancelled
from .design import Lagged

_HORIZON = 60  # Steps, after which a shock has faded or its series has no mean to speak of.
_MOST_ROUNDS = 30
_SETTLED = 1e-3
_LARGEST_RESPONSE = 3.0  # In standard deviations, so that an explosive estimate stays finite.


class LagRegressions:
    """`coefficients` have a row for each variable, and a column for each variable of the past."""

    def __init__(self, design: Lagged) -> None:
        self._p = p = len(design.deviations)
        self._moments = np.array(design.table.source(strict=False))
        self._overlaps = _overlaps(design) if len(design.within.starts) > 1 else None
        self.moments = self._moments.copy()  # Of the present and the past, corrected.
        self.coefficients = np.zeros((p, len(self.moments) - p))

    @property
    def efficiency(self) -> float:
        """The correction is itself estimated. This share of the rows keeps a null edge's z standard, as measured."""
        return 1.0 if self._overlaps is None else float((1 - self._overlaps[0]) ** 2)

    def fit(self, chosen: Array) -> None:
        p = self._p
        past = self._moments[p:, p:]
        parents = [np.flatnonzero(row) for row in chosen]
        inverses = [np.linalg.pinv(past[np.ix_(own, own)], 1e-10, hermitian=True) for own in parents]

        def solved(crossed: Array) -> Array:
            coefficients = np.zeros(crossed.shape)
            for i, (own, inverse) in enumerate(zip(parents, inverses, strict=True)):
                coefficients[i, own] = inverse @ crossed[i, own]
            return coefficients

        self.coefficients = solved(self.moments[:p, p:])
        last_change = np.inf
        for _ in range(0 if self._overlaps is None else _MOST_ROUNDS):
            check_cancelled()
            crossed = self._moments[:p, p:] + self._bias()
            corrected = solved(crossed)
            change = float(np.linalg.norm(corrected - self.coefficients))
            # Very short series may have no exact agreement, and this was the nearest.
            if change > last_change:
                return
            self.coefficients = corrected
            self.moments[:p, p:] = crossed
            self.moments[p:, :p] = crossed.T
            if (last_change := change) < _SETTLED:
                return

    def _bias(self) -> Array:
        """For lag l, the sum over h of overlaps[h + l] times a shock's covariance with the values h steps later."""
        p = self._p
        overlaps = self._overlaps
        assert overlaps is not None
        slopes = csr_array(self.coefficients)
        explained = slopes @ self._moments[p:, :p]
        shocks = self._moments[:p, :p] - explained - explained.T + slopes @ (slopes @ self._moments[p:, p:]).T
        lags = slopes.shape[1] // p
        responses = np.vstack([shocks / (1 - overlaps[0]), np.zeros((p * (lags - 1), p))])
        bias = np.zeros((lags, p, p))
        for h in range(len(overlaps) - lags):
            bias += overlaps[h + 1 : h + 1 + lags, None, None] * responses[:p].T
            responses = np.vstack(
                [(slopes @ responses).clip(-_LARGEST_RESPONSE, _LARGEST_RESPONSE), responses[:-p]]
            )
            if np.abs(responses).max() < _SETTLED:
                break
        return np.hstack(list(bias))


def _overlaps(design: Lagged) -> Array:
    """By the steps between two rows, their entries in the projection on means and trends, for each row."""
    occasions = design.table.occasions
    assert occasions is not None
    basis = design.within.basis()
    lags = design.table.values.shape[1] // len(design.deviations) - 1
    size = _HORIZON + lags
    overlaps = np.zeros(size)
    overlaps[0] = np.sum(basis**2)
    for apart in range(1, min(size, design.within.sizes.max())):
        steps = np.minimum(occasions[apart:] - occasions[:-apart], size)
        overlaps += np.bincount(steps, np.sum(basis[:, apart:] * basis[:, :-apart], axis=0), size + 1)[:size]
    return overlaps / len(occasions)
