"""Quasi-Newton descent on the MMMF criterion (3.27) with the long factor solved out.

For Z = A B', the best A given B is one ridge regression a row, and equals R B / alpha. What remains is
f(B), on the short side only, with gradient (alpha I - R'R / alpha) B.
"""

import numpy as np

from ..._base.lbfgs import Lbfgs
from ..._base.types import Array
from .certificate import Duality
from .lowrank import thin_svd
from .pattern import Pattern

NOISE = 4e-15  # Relative changes of the objective below this are rounding.


class FactoredPoint:
    """A factor B, and everything that one pass over the entries tells about it."""

    def __init__(self, pattern: Pattern, values: Array, right: Array, alpha: float) -> None:
        self.right, self.alpha = right, alpha
        self.left, self.residual, pull, self.curvature = pattern.ridge(values, right, alpha)
        self.gradient = alpha * right - pull
        left_gram = self.left.T @ self.left
        rss = float(self.residual @ self.residual)
        self.value = (rss + alpha * float(np.trace(left_gram) + np.vdot(right, right))) / 2

        # B = v diag(lengths) turn'.
        self.v, self.lengths, self.turn = thin_svd(right)
        scaled = self.turn * self.lengths
        squares = np.linalg.eigvalsh(scaled.T @ left_gram @ scaled)
        nuclear = float(np.sqrt(np.maximum(squares, 0.0)).sum())
        self.duality = Duality(alpha, rss, float(np.vdot(pull, right)), nuclear)

        image = pull @ (self.turn * (alpha / self.lengths))  # R'R v
        self.norms = np.sqrt(np.maximum(np.einsum("ij,ij->j", self.v, image), 0.0))  # |R v|, by column
        self.norm_estimate = float(np.linalg.eigvalsh(image.T @ image).max(initial=0.0)) ** 0.25
        # The share of each rank-one term that falls on Omega.
        mass = np.diag(left_gram) * np.einsum("ij,ij->j", right, right)
        shares = np.einsum("ij,ij->j", right**2, self.curvature) / np.maximum(mass, 1e-300)
        self.coverage = np.maximum(shares @ self.turn**2, 1e-12)

    @property
    def stationarity(self) -> float:
        """The first-order change of f, relative to f, that a move as large as B could bring."""
        slope = float(np.linalg.norm(self.gradient) * np.linalg.norm(self.right))
        return slope / self.value if slope else 0.0

    def precondition(self, gradient: Array) -> Array:
        """An approximate Newton step: the ridge diagonal, plus a term for moves within B's span.

        A absorbs most of such a move, so f is far flatter along it than the diagonal says. These are the
        directions in which alternating ridge steps crawl, and the only ones in which the gap is first order.
        """
        alpha, weights = self.alpha, self.lengths**2
        stiffness = self.coverage / (alpha + weights * self.coverage)
        slack = np.abs(alpha - self.norms**2 / alpha) / 2
        pair_weights = np.add.outer(weights, weights)
        curvature = alpha * np.add.outer(stiffness, stiffness) * pair_weights + np.add.outer(slack, slack)
        covered = np.add.outer(*[weights / (alpha + weights * self.coverage)] * 2) / pair_weights
        core = (self.v.T @ gradient @ self.turn) * self.lengths
        core = (core + core.T) * np.maximum(1 / curvature - covered, 0.0) / pair_weights
        return gradient / (self.curvature + alpha) + self.v @ ((core * self.lengths) @ self.turn.T)


class Descent:
    """Limited-memory BFGS, which counts its passes over the entries."""

    def __init__(self, pattern: Pattern, values: Array) -> None:
        self._pattern, self._values = pattern, values
        self._lbfgs = Lbfgs()
        self.passes = 0

    def evaluate(self, right: Array, alpha: float) -> FactoredPoint:
        self.passes += 1
        return FactoredPoint(self._pattern, self._values, right, alpha)

    def forget(self) -> None:
        self._lbfgs.forget()

    def step(self, point: FactoredPoint) -> FactoredPoint:
        """A lower point, or the same one if rounding hides the way down."""
        direction = self._lbfgs.direction(point.gradient, point.precondition)
        slope, length = float(np.vdot(direction, point.gradient)), 1.0
        for _ in range(12 if slope < 0 else 0):
            trial = self.evaluate(point.right + length * direction, point.alpha)
            rise = trial.value - point.value
            if abs(rise) <= 50 * NOISE * point.value:  # Slopes stay accurate long after values do.
                rise = length * (slope + float(np.vdot(direction, trial.gradient))) / 2
            if rise <= 1e-4 * length * slope:
                self._lbfgs.remember(
                    length * direction, trial.gradient - point.gradient, -1e-8 * length * slope
                )
                return trial
            length *= max(0.1, min(0.5, -slope * length / (2 * (rise - slope * length))))
        self.forget()
        return point
