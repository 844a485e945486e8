"""Taking each subject's own level, and perhaps trend, out of its rows, in time that is linear in their number."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array

_ROUNDING = 1e-12


class Within(NamedTuple):
    """Each subject's rows lie together, from its one of `starts`. With `times`, a line in them is taken out too."""

    starts: Array
    sizes: Array
    times: Array | None
    weights: Array

    @classmethod
    def of(cls, subject_of: Array, times: Array | None = None, weights: Array | None = None) -> "Within":
        starts = np.flatnonzero(np.diff(subject_of, prepend=-1))
        sizes = np.diff(starts, append=len(subject_of))
        if times is not None:
            times = (times - np.repeat(times[starts], sizes)).astype(np.float64)
        return cls(starts, sizes, times, np.ones(len(subject_of)) if weights is None else weights)

    @property
    def terms(self) -> int:
        """The degrees of freedom that each subject loses."""
        return 1 if self.times is None else 2

    @property
    def degrees_used(self) -> int:
        """Beyond the one that any covariance spends on the mean."""
        return self.terms * len(self.starts) - 1

    def means(self, values: Array) -> Array:
        """By subject and column, of the values that are there; NaN if none is."""
        weights = self.weights[:, None] * ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return np.asarray(self._sums(weights * np.nan_to_num(values)) / self._sums(weights))

    def residuals(self, values: Array) -> Array:
        """Gaps stay gaps. A column that nothing is left of is exactly zero."""
        left = self._centred(values)
        if self.times is not None:
            times = self._centred(np.where(np.isnan(values), np.nan, self.times[:, None]))
            slopes = self.means(left * times) / np.maximum(self.means(times**2), _ROUNDING)
            left -= self._spread(slopes) * times
        left *= np.fmax.reduce(np.abs(left)) > _ROUNDING * np.fmax.reduce(np.abs(values))
        return left

    def basis(self) -> Array:
        """A row for each term, which has unit length over each subject's rows. It takes no account of weights."""
        basis = np.ones((1, self.sizes.sum()))
        if self.times is not None:
            basis = np.vstack([basis, self.times - self._spread(self._sums(self.times) / self.sizes)])
        return np.asarray(basis / np.sqrt(self._spread(self._sums(basis.T**2)).T + _ROUNDING))

    def _centred(self, values: Array) -> Array:
        return np.asarray(values - self._spread(self.means(values)))

    def _sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=0)

    def _spread(self, by_subject: Array) -> Array:
        return np.repeat(by_subject, self.sizes, axis=0)
