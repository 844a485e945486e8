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
        separated = np.asarray(self.fit.separated)
        return np.where(separated & ~separated.all(), np.inf, self.pooled.error)

    @property
    def spread(self) -> Array:
        squares = np.square(self.scores[:, 0] - self.pooled.error)
        return np.sqrt(np.average(squares, axis=0, weights=self.sizes) / max(self.sizes.size - 1, 1))

    @property
    def best(self) -> tuple[int, int]:
        return _least(self.mean)

    @property
    def close(self) -> Array:
        """A mask of the points within one standard error of the best."""
        mean, best = self.mean, self.best
        return np.asarray(mean <= mean[best] + self.spread[best])

    @property
    def simplest(self) -> tuple[int, int]:
        """The model with the fewest features among the close ones."""
        close, counts = self.close, self.fit.n_nonzero
        return _least(np.where(close & (counts == counts[close].min()), self.mean, np.inf))

    def chosen(self, rule: str) -> tuple[int, int]:
        return self.best if rule == "min" else self.simplest

    def after_choosing(self, rule: str) -> Scores:
        """The least of many errors is partly luck. So each fold scores the point that the other folds choose."""
        folds, chosen, scores = np.arange(self.sizes.size), self.chosen(rule), []
        for fold in folds:
            kept = (folds != fold) | (folds.size == 1)
            others = self._replace(sizes=self.sizes[kept], scores=self.scores[kept])
            theirs, errors = others.chosen(rule), others.mean
            # Of points that tie for the others, the first may lie just short of where this fold's model is unshrunk.
            row, column = chosen if math.isclose(errors[theirs], errors[chosen], rel_tol=_TIE) else theirs
            scores.append(self.scores[fold, :, row, column])
        return Scores(*np.average(scores, axis=0, weights=self.sizes))


def _least(errors: Array) -> tuple[int, int]:
    """Unshrunk fits tie over a range of the grid; the first of them is taken, whatever the rounding."""
    least = errors.min()
    return divmod(int(np.argmax(errors <= least + _TIE * abs(least))), errors.shape[1])
