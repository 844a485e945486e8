"""The folds' scores of every model, the choice that they make, and what that choice is worth on new rows."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .families import Scores
from .surface import Solutions

_TIE = 1e-6  # Points that hold the same model differ by about this much, through the solver's tolerance.


class HeldOutErrors(NamedTuple):
    """The surface of all the rows, and the folds' tables of gammas by alphas."""

    fit: Solutions
    sizes: Array  # The weight of each fold's test rows.
    scores: Array  # Folds by the fields of `Scores` by gammas by alphas.
    given_up: Array  # Folds by gammas by alphas: where an overfitted model stands in for the smaller alphas'.
    n_stopped_short: Array  # For each fold.

    @property
    def pooled(self) -> Scores:
        return Scores(*np.average(self.scores, axis=0, weights=self.sizes))

    @property
    def mean(self) -> Array:
        """The error, but infinite at a point that may not be chosen."""
        return self._without_separated(self.pooled.error)

    @property
    def spread(self) -> Array:
        return _standard_error(self.scores[:, 0], self.sizes)

    @property
    def best(self) -> tuple[int, int]:
        return _least(self.mean)

    @property
    def close(self) -> Array:
        """A mask of the points within one standard error of the best."""
        return self._close(self.mean, np.arange(self.sizes.size))

    @property
    def simplest(self) -> tuple[int, int]:
        """The model with the fewest features among the close ones."""
        return self._chosen("1se", self.mean, np.arange(self.sizes.size))

    def after_choosing(self, rule: str) -> Scores:
        """The least of many errors is partly luck. So each fold scores the point that the other folds choose."""
        folds, scores = np.arange(self.sizes.size), []
        chosen = self._chosen(rule, self.mean, folds)
        if folds.size == 1:
            return Scores(*self.scores[0, :, *chosen])
        shares = self.sizes / self.sizes.sum()
        totals = _sums_of_others(self.scores[:, 0] * shares[:, None, None])
        for fold, share in enumerate(_sums_of_others(shares)):
            mean = self._without_separated(totals[fold] / share)
            theirs = self._chosen(rule, mean, np.delete(folds, fold))
            # Of points that tie for the others, the first may lie just short of where this fold's model is unshrunk.
            row, column = chosen if math.isclose(mean[theirs], mean[chosen], rel_tol=_TIE) else theirs
            scores.append(self.scores[fold, :, row, column])
        return Scores(*np.average(scores, axis=0, weights=self.sizes))

    def _without_separated(self, errors: Array) -> Array:
        separated = np.asarray(self.fit.separated)
        return np.where(separated & ~separated.all(), np.inf, errors)

    def _close(self, mean: Array, folds: Array) -> Array:
        best = _least(mean)
        spread = _standard_error(self.scores[folds, 0, *best], self.sizes[folds])
        return np.asarray(mean <= mean[best] + spread)

    def _chosen(self, rule: str, mean: Array, folds: Array) -> tuple[int, int]:
        """By these `folds`, whose error is `mean`."""
        if rule == "min":
            return _least(mean)
        close, counts = self._close(mean, folds), self.fit.n_nonzero
        return _least(np.where(close & (counts == counts[close].min()), mean, np.inf))


def _standard_error(errors: Array, sizes: Array) -> Array:
    squares = np.square(errors - np.average(errors, axis=0, weights=sizes))
    return np.sqrt(np.average(squares, axis=0, weights=sizes) / max(sizes.size - 1, 1))


def _sums_of_others(parts: Array) -> Array:
    """Those before each, plus those after it. The total less a huge part would be only rounding."""
    sums = np.zeros_like(parts)
    sums[1:] += np.cumsum(parts[:-1], axis=0)
    sums[:-1] += np.cumsum(parts[:0:-1], axis=0)[::-1]
    return sums


def _least(errors: Array) -> tuple[int, int]:
    """Unshrunk fits tie over a range of the grid; the first of them is taken, whatever the rounding."""
    least = errors.min()
    return divmod(int(np.argmax(errors <= least + _TIE * abs(least))), errors.shape[1])
