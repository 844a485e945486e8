"""Projected quasi-Newton ascent of log det W, for dense solutions.

A step costs one inversion, p^3 operations at the speed of a matrix multiply, however dense Theta is.
"""

import math
from functools import cached_property

import numpy as np

from ...._base.types import Array
from ...._kernels.aligned import aligned_empty
from ...._kernels.cholesky.tiles import Inverter, empty_tiles, tile_rows, untile
from ...._kernels.sparse_rows import SparseRows
from ...._kernels.team import Team
from ...certificate.dense_gap import certify_quickly
from ...certificate.totals import Certificate
from ...problem.block import Block
from ..projected_bfgs import ProjectedBfgs
from .box import Box, BoxPoint, fill, inner_products, inverse_where, step
from .method import DenseMethod

_PROBES = 32


class Ascent(ProjectedBfgs):
    """The last two points, in tiles."""

    def __init__(self, block: Block, W: Array, team: Team) -> None:
        low, high, *parts = (empty_tiles(block.size, W.dtype) for _ in range(6))
        self._box = Box(low, high, aligned_empty((tile_rows(low) * low.shape[1],), W.dtype))
        self.now, self._before = BoxPoint(*parts[:2]), BoxPoint(*parts[2:])
        self._invert = Inverter(low, team)
        fill(block, W, self._box, self.now)
        self._logdet = self._invert(self.now.slope)
        self._gain = 0.0
        self._measure(self.now)

    def _try(self, length: float, along_y: float, along_s: float) -> bool:
        """A step may lose what the last one gained."""
        least = self._logdet - max(self._gain, 0.0) - self.rounding
        if math.isnan(least):
            return False
        step(self._box, self.now, self._before, -length, along_y, along_s)
        logdet = self._value(self._before.slope)
        if not logdet >= least:
            return False
        self.now, self._before = self._before, self.now
        self._gain, self._logdet = logdet - self._logdet, logdet
        self._measure(self._before)
        return True

    def _value(self, tiles: Array) -> float:
        """Of the objective at W, which is replaced by minus the objective's slope."""
        return self._invert(tiles)

    def inverse(self, *, free: bool) -> Array:
        """The tiles of the inverse of W on the free entries, or on the others."""
        part = np.empty_like(self.now.W)
        inverse_where(self._box, self.now, free, part)
        return part

    def _measure(self, before: BoxPoint) -> None:
        self.squared_slope, *self._products, trace = inner_products(self._box, self.now, before)
        self.rounding = float(np.finfo(before.W.dtype).eps) * trace  # In the log determinant.


class QuasiNewton(DenseMethod):
    """Steps from W, which it takes over and whose type sets the precision of the arithmetic."""

    patience = 15

    def __init__(self, block: Block, W: Array, team: Team) -> None:
        self.block, self._W, self.team = block, W, team
        self.noise = 0.0

    @cached_property
    def _ascent(self) -> Ascent:
        return Ascent(self.block, self._W, self.team)

    def sweep(self) -> float:
        if not self._ascent.step():
            return math.nan
        self.noise = self._ascent.rounding**2 / (30 * self.block.size)
        return self._ascent.squared_slope / self.block.size

    def estimated_gap(self) -> float:
        """It is near tr(GWGW) / 2, for the part G of the inverse that Theta leaves out.

        Random signs sample that trace; a fifth is added for their error.
        """
        size = self.block.size
        G, W = self._inverse(free=True)[:, :size], self.covariance()[:, :size]
        probes = np.sign(np.random.default_rng(0).standard_normal((size, _PROBES), W.dtype))
        return 0.6 * float(np.vdot(G @ (W @ probes), W @ (G @ probes))) / (_PROBES * size)

    def certify(self) -> Certificate:
        W, theta = self.covariance(), self._inverse(free=False)
        del self._ascent
        rows = SparseRows.from_dense(theta)
        del theta
        return certify_quickly(self.block, rows, W, self.team)

    def precision(self) -> SparseRows:
        return SparseRows.from_dense(self._inverse(free=False))

    def covariance(self) -> Array:
        return untile(self._ascent.now.W, self._W) if "_ascent" in vars(self) else self._W

    def _inverse(self, *, free: bool) -> Array:
        return untile(self._ascent.inverse(free=free), np.empty_like(self._W))
