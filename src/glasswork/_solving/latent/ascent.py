"""The graphical lasso's quasi-Newton ascent, with the latent problem's one further constraint.

The dual maximises log det W over the same box, with W - S + beta I positive semidefinite. L is that constraint's
multiplier. An augmented Lagrangian takes |P|^2 / (2 rho) off log det W, where P is the positive part of
L - rho (W - S + beta I), and so adds P to the slope. Between runs of steps, L becomes P.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.cholesky.tiles import tile_rows, untile
from ..._kernels.team import Team
from ..problem.block import Block
from ..solvers.dense.box import BoxPoint
from ..solvers.dense.quasi_newton import Ascent
from .spectrum import PositivePart

_FIRST_RHO = 3.0
_ACCURACY = 0.05  # Of the eigenvectors, as a share of the slope.


class AugmentedAscent(Ascent):
    """In the block's scale, where each variable has its own beta. `loadings` is a factor of P at the present point."""

    def __init__(self, block: Block, betas: Array, W: Array, loadings: Array, team: Team) -> None:
        self._S, self._betas, self._dense = block.S[:, : block.size], betas, W
        self.loadings, self.rho = loadings, _FIRST_RHO
        super().__init__(block, W, team)
        self._positive = PositivePart()
        self._lower = np.tril_indices(tile_rows(self.now.W))
        self.move_multiplier()

    def forget_eigenvectors(self) -> None:
        """Find the next P afresh: a direction that the kept eigenvectors miss may have turned positive."""
        self._positive = PositivePart()

    def move_multiplier(self) -> None:
        self._multiplier = self.loadings
        self._offset = self.loadings @ self.loadings.T + self.rho * self._S
        self._offset[np.diag_indices(len(self._S))] -= self.rho * self._betas
        self.now.slope[:] = self.now.W
        self._logdet, self._gain = self._value(self.now.slope), 0.0
        self.loadings = self._tried
        self._measure(self.now)

    def step(self) -> bool:
        if not super().step():
            return False
        self.loadings = self._tried
        return True

    def multiplier_step(self) -> float:
        """|P - L|: how far the multiplier would go."""
        both = np.linalg.qr(np.hstack([self.loadings, self._multiplier]), mode="r")
        new, old = np.hsplit(both, [self.loadings.shape[1]])
        return float(np.linalg.norm(new @ new.T - old @ old.T))

    def covariance(self) -> Array:
        return untile(self.now.W, self._dense)[:, : len(self._S)].copy()

    def precision(self) -> Array:
        """Theta: the inverse of W, plus P, on the entries that are held at a bound."""
        return untile(self.inverse(free=False), self._dense)[:, : len(self._S)].copy()

    def _measure(self, before: BoxPoint) -> None:
        super()._measure(before)
        self.rounding += 2e-16 * (self._betas.max() + 1) * float(np.sum(self.loadings**2))

    def _value(self, tiles: Array) -> float:
        size, side = len(self._S), tiles.shape[1]
        shifted = untile(tiles, self._dense)[:, :size] * -self.rho
        logdet = self._invert(tiles)
        if math.isnan(logdet):
            self._tried = self.loadings
            return logdet
        shifted += self._offset
        self._tried = self._positive.factor(shifted, _ACCURACY * math.sqrt(self.squared_slope) + 1e-11)
        strips = np.zeros((tile_rows(tiles) * side, self._tried.shape[1]))
        strips[:size] = self._tried
        strips = strips.reshape(tile_rows(tiles), side, strips.shape[1])
        tiles -= strips[self._lower[0]] @ strips.transpose(0, 2, 1).copy()[self._lower[1]]
        return logdet - float(np.sum(np.sum(self._tried**2, axis=0) ** 2)) / (2 * self.rho)
