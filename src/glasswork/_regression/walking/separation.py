"""Telling where a logistic objective has no minimiser.

A penalty that levels off leaves large coefficients free. If the free features separate the classes, wholly or in
part, the loss falls for ever along them, and the descent ends only because the gradient has faded below tol.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..._base.types import Array
from ..._kernels.thresholds import LOG, SCAD
from ..solver.columns import Design

_LEAST_MISS = 1e-8


def free_features(coef: Array, alphas: Array, ridges: Array, gamma: float, family: int) -> Array:
    """Which of these non-zero coefficients can grow at no cost."""
    if family <= SCAD:
        level = np.abs(coef) / gamma >= alphas
    else:
        level = (alphas == 0) | (gamma == (np.inf if family == LOG else 0.0))
    return level & (ridges == 0)


class Separation:
    """Whether sets of features separate the classes. Neighbouring points mostly ask about the same sets."""

    def __init__(self, design: Design, tol: float) -> None:
        self._design, self._sure = design, 10 * np.sqrt(tol)
        self._columns: Any = design.dense
        if design.starts.size:  # Their shift is along the intercept, which is tested with them.
            shape = design.shift.size, design.y.size
            self._columns = sparse.csr_array((design.values, design.rows, design.starts), shape)
        self._known: dict[bytes, bool] = {}

    def __call__(self, features: Array, residual: Array) -> bool:
        """`residual` is that of a stationary point at which `features` are free."""
        key = features.tobytes()
        if key not in self._known:
            self._known[key] = features.size > 0 and self._separate(features, residual)
        return self._known[key]

    def _separate(self, features: Array, residual: Array) -> bool:
        """If Newton's step raises no margin by 1, it gives the positive weights of Stiemke's lemma: a proof of no."""
        y, roots = self._design.y, self._design.root_weights
        inverse_roots = np.divide(1.0, roots, out=np.zeros(roots.size), where=roots > 0)
        misses = np.abs(residual) * self._design.logit_unit * inverse_roots
        if misses[roots > 0].min() > self._sure:
            return False
        weights = np.maximum(misses, _LEAST_MISS)
        stack = sparse.vstack if sparse.issparse(self._columns) else np.vstack
        columns: Any = stack([self._columns[features], (roots * self._design.has_intercept)[None]])
        hessian = (columns * weights) @ columns.T
        hessian = hessian.toarray() if sparse.issparse(hessian) else hessian
        hessian.flat[:: len(hessian) + 1] += 1e-12 * hessian.max()
        step = np.linalg.solve(hessian, columns @ (weights * y * roots))
        return bool(np.max(y * (step @ columns) * inverse_roots) > 0.9)
