"""A large component that is mostly numbers, such as genes and their tissue.

Given the categories' rows of W, its best entries among the numbers are those of a plain graphical lasso, of what
the categories leave of S. So the ascent moves those rows alone, and asks the solvers for numbers at each point.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._kernels.team import Team
from ..joint.ascent import JointBlock, JointPrimal
from ..results.fit import GraphFit
from ..results.precision_algebra import times_inverse
from .ascent import Balls, NormAscent


class _Split(NamedTuple):
    """The categories' own block of W, the numbers' coefficients on them, and the fit of what those leave."""

    own: Array
    coefficients: Array
    numbers: GraphFit


class RowAscent(NormAscent):
    """`S` is among the numbers, which come first. `fit` solves their lasso for a matrix."""

    holds_all_of_W = False

    def __init__(self, block: JointBlock, balls: Balls, S: Array, fit: Callable[[Array], GraphFit]) -> None:
        super().__init__(block, balls, Team())
        self._S, self._fit = S, fit
        self._below = np.tri(block.diagonals.size, balls.starts[-1], len(S) - 1, dtype=bool)
        self._least = math.inf
        self.precision: csr_array | None = None  # The best that `primal` has seen.

    def primal(self) -> JointPrimal:
        block, (own, coefficients, numbers) = self.block, self._point
        values, diagonal = self._sparse.copy(), 1 / self._variances
        across, within = self._unpacked(values, diagonal)
        left = np.linalg.eigvalsh(within - times_inverse(across, numbers.precision) @ across.T)
        explained = np.vdot(own @ coefficients, coefficients @ numbers.precision)
        linear = 2 * np.vdot(block.S, values) + np.vdot(block.diagonals, diagonal) + 2 * self._cost(values)
        objective = numbers.objective + explained + linear - np.log(left).sum() if left[0] > 0 else math.nan
        if objective < self._least:
            self._least = objective
            self.precision = block_array([[numbers.precision, across.T], [across, within]], format="csr")
        return JointPrimal(values, diagonal, np.array([objective]), float(objective), math.inf)

    def unconnected(self) -> JointPrimal:
        return super().unconnected()._replace(objective=math.inf)

    def _logdet_at(self, U: Array) -> float:
        """A lower bound, with the numbers' part of the dual's constant."""
        across, own = self._unpacked(self.block.S + U, self.block.diagonals)
        try:
            factor = np.linalg.cholesky(own)
            loadings = np.linalg.solve(factor, across)
            left = loadings.T @ loadings
            if not (np.subtract(self._S, left, out=left).diagonal() > 0).all():
                return math.nan
            numbers = self._fit(left)
        except (np.linalg.LinAlgError, NoOptimumError):
            return math.nan
        self._tried = _Split(own, np.linalg.solve(factor.T, loadings), numbers)
        return 2 * float(np.log(factor.diagonal()).sum()) + numbers.objective - numbers.gap * len(left)

    def _take_inverses(self) -> None:
        own, coefficients, numbers = self._point = self._tried
        across = -coefficients @ numbers.precision
        within = np.linalg.inv(own) - across @ coefficients.T
        self._variances[0] = 1 / within.diagonal()
        count = np.count_nonzero(self._below)
        self._theta[0, :count] = np.hstack([across, within])[self._below]
        variances = np.append(1 / numbers.precision.diagonal(), self._variances)
        self._metric[0, :count] = np.outer(self._variances, variances)[self._below]

    def _unpacked(self, pairs: Array, diagonal: Array) -> tuple[Array, Array]:
        """The categories' rows at the numbers, and at themselves."""
        rows = np.zeros(self._below.shape)
        rows[self._below] = pairs[0, : np.count_nonzero(self._below)]
        across, own = np.hsplit(rows, [len(self._S)])
        return across, own + own.T + np.diag(diagonal[0])
