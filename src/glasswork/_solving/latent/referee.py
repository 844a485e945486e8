"""Certifying a latent fit, and deciding when its multiplier moves and when it stops."""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.cholesky.lapack import LOWER, factorise
from ..._runtime import progress
from ..problem.block import Block
from ..solvers.dense.feasibility import least_eigenvalue
from .ascent import AugmentedAscent

_INEXACT, _SHORT_RUN, _LONGEST_RUN, _LARGEST_RHO = 0.06, 10, 300, 1e6
_CERTIFIED_EVERY, _PATIENCE = 80, 1000


def logdet(matrix: Array) -> float:
    """Minus infinity unless the matrix is positive definite."""
    factor = np.array(matrix, order="C")
    whole = factorise(factor, LOWER) == len(factor)
    return 2 * float(np.log(factor.diagonal()).sum()) if whole else -math.inf


class LatentReferee:
    """Keeps the best primal point and the best lower bound, and decides when the multiplier moves."""

    def __init__(self, block: Block, betas: Array) -> None:
        self._S, self._penalties, self.betas = block.S[:, : block.size], block.dense_penalties(), betas
        self.theta, self.loadings = np.eye(block.size), np.empty((block.size, 0))
        self.objective, self.dual = float(block.size), -math.inf

    def run(self, ascent: AugmentedAscent, gap: float, max_iter: int, task: progress.Task) -> int:
        """Step until the gap is at most `gap`, or no longer falls. Returns the number of steps."""
        improved_at = certified_at = moved_at = 0
        ratio, last_move, least_slope = 1.0, math.inf, math.inf  # `ratio` is the true gap over the rough one.
        for step in range(1, max_iter + 1):
            stuck, slope, move = not ascent.step(), ascent.squared_slope, ascent.multiplier_step()
            # Rockafellar's test of when the inner problem is solved well enough for the multiplier to move.
            settled = stuck or slope <= _INEXACT * move**2 / ascent.rho or step - moved_at >= _LONGEST_RUN
            rough = slope + move / ascent.rho
            due = ratio * rough <= gap or step - certified_at >= _CERTIFIED_EVERY or step == max_iter
            if due:
                before, found, certified_at = self.objective - self.dual, self._certify(ascent), step
                left = self.objective - self.dual
                task.advance(detail=f"gap {left / len(self._S):.0e}")
                if left < 0.99 * before or slope < 0.5 * least_slope:
                    improved_at, least_slope = step, min(slope, least_slope)
                if left <= max(gap - ascent.rounding, ascent.rounding) or step - improved_at > _PATIENCE:
                    break
                ratio = 0.7 * found / rough if rough and math.isfinite(found) else 10 * ratio
                ascent.forget_eigenvectors()
            if settled:
                if move > 0.5 * last_move and step - moved_at < _SHORT_RUN:
                    ascent.rho = min(2 * ascent.rho, _LARGEST_RHO)
                elif step - moved_at > 6 * _SHORT_RUN:
                    ascent.rho /= 2
                last_move, moved_at = move, step
                ascent.move_multiplier()
        return step

    def _certify(self, ascent: AugmentedAscent) -> float:
        """The gap of the present point. Its W is shrunk towards S until it meets the constraint."""
        theta, loadings, S = ascent.precision(), ascent.loadings, self._S
        marginal = theta - loadings @ loadings.T
        linear = (
            np.vdot(S, marginal)
            + np.vdot(self._penalties, np.abs(theta))
            + self.betas @ np.sum(loadings**2, 1)
        )
        objective = float(linear) - logdet(marginal)
        if objective < self.objective:
            self.objective, self.theta, self.loadings = objective, theta, loadings
        change, roots = ascent.covariance() - S, self.betas**-0.5
        least = least_eigenvalue(change * roots * roots[:, None])
        dual = logdet(S + change / max(1.0, -least)) + len(S)
        self.dual = max(self.dual, dual)
        return objective - dual
