"""Entries that are set aside to score fits of the rest."""

import math

import numpy as np

from .._base.types import Array
from .observed import Observed
from .units import deviations, side_with_units

_FEWEST_TO_COMPARE = 30
_FAR = 2.0  # Standard deviations.


class HeldOutEntries:
    def __init__(self, observed: Observed, fraction: float, seed: int) -> None:
        size = observed.matrix.nnz
        self.count = min(max(1, round(fraction * size)), size - 1)
        held = np.zeros(size, dtype=bool)
        held[np.random.default_rng(seed).choice(size, self.count, replace=False)] = True
        self.whole, self.rest = observed, observed.subset(~held)
        # Alpha has to match the noise's spectral norm, which grows as the root of the number of entries.
        self.alpha_factor = math.sqrt(1 - self.count / size)
        self.rows, self.columns = (positions[held] for positions in observed.positions())
        self.values = observed.matrix.data[held]
        self.can_compare = self.count >= _FEWEST_TO_COMPARE

        self._weights: Array | float = 1 / (observed.matrix.data.std() or 1.0)
        if side := side_with_units(observed) or ("columns" if observed.is_dense else None):
            units = deviations(observed, side)[self.rows if side == "rows" else self.columns]
            self._weights = np.nan_to_num(1 / units)

    def losses(self, predictions: Array) -> Array:
        """What fits on different scales are compared by: Huber's loss, so that no one value decides."""
        errors = np.abs(predictions - self.values) * self._weights
        return errors * np.minimum(errors, _FAR) - np.minimum(errors, _FAR) ** 2 / 2


def is_lower(losses: Array, others: Array, standard_errors: float) -> bool:
    """Whether their mean is, by more than so many standard errors."""
    gains = others - losses
    gains = gains / (np.abs(gains).max() or 1.0)  # Their squares might overflow.
    return bool(gains.mean() > standard_errors * gains.std() / math.sqrt(len(gains)))
