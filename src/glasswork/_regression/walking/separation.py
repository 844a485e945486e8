"""Telling where the objective of a likelihood has no minimiser.

A penalty that levels off leaves large coefficients free. If the free features separate the classes, pick out counts
of zero or put the events in order, wholly or in part, the loss falls for ever along them. The descent then ends only
because the gradient has faded below tol.
"""

import numpy as np

from ..._base.types import Array
from ..._kernels.thresholds import LOG, SCAD
from ..solver.columns import Design, add_columns, column_dots
from ..solver.gram import cache_of_gamma, empty_caches, places_of
from ..solver.likelihood import CURVATURE_ROWS, Likelihood, keep_curvature
from ..solver.proximal_newton import evaluate

_OUTWARD_PULL = 1e-10  # It moves the coefficients only where the loss has no curvature left.
_LONG_STEP = 0.5


def free_features(coef: Array, alphas: Array, ridges: Array, gamma: float, family: int) -> Array:
    """Which of these non-zero coefficients can grow at no cost."""
    if family <= SCAD:
        level = np.abs(coef) / gamma >= alphas
    else:
        level = (alphas == 0) | (gamma == (np.inf if family == LOG else 0.0))
    return level & (ridges == 0)


class Separation:
    """Whether sets of features separate the rows. If one does so do all that hold it, and if not then no part of it."""

    def __init__(self, design: Design, likelihood: Likelihood) -> None:
        self._design, self._likelihood = design, likelihood
        self._separating: list[frozenset[int]] = []
        self._harmless: list[frozenset[int]] = [frozenset()]

    def __call__(self, features: Array, coef: Array, intercept: float, is_free: Array) -> bool:
        """At a stationary point, with these non-zero coefficients."""
        free = frozenset(features[is_free].tolist())
        if any(free <= known for known in self._harmless):
            return False
        if any(free >= known for known in self._separating):
            return True
        separates = self._newtons_step(features, coef, intercept, is_free) > _LONG_STEP
        (self._separating if separates else self._harmless).append(free)
        return separates

    def _newtons_step(self, features: Array, coef: Array, intercept: float, is_free: Array) -> float:
        """The most that it moves a linear predictor. That is next to nothing at a minimum, and 1 on an endless tail."""
        design, likelihood, free = self._design, self._likelihood, features[is_free]
        n, depth = design.y.size, CURVATURE_ROWS[likelihood.family]
        residual, curvature = np.zeros(n), np.empty((depth, n))
        evaluate(design, likelihood, features, coef, intercept, residual, curvature)
        add_columns(design, free, _OUTWARD_PULL, coef[is_free], residual)
        cache = cache_of_gamma(empty_caches(design, depth, 1, free.size, 0), 0)
        keep_curvature(likelihood, curvature, _OUTWARD_PULL, cache.curvature)
        places_of(design, cache, free, np.zeros(1, bool))

        gradient, move, hessian = np.empty(free.size), np.zeros(n), cache.products
        column_dots(design, free, residual, gradient)
        gradient -= cache.centres * (design.intercept_column @ residual)
        hessian.flat[:: free.size + 1] += 1e-13 * np.abs(hessian).max()
        add_columns(design, free, 1 / likelihood.unit, np.linalg.solve(hessian, gradient), move)
        return float(np.ptp(move[: likelihood.y.size] * likelihood.inverse_roots))
