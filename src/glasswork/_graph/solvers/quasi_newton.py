"""Projected quasi-Newton ascent of log det W, for dense solutions.

A step costs one inversion, p^3 operations at the speed of a matrix multiply, however dense Theta is.
Its direction is that of BFGS with a memory of one, on the entries that are not held at a bound.
"""

import math

import numpy as np

from ..._aligned import aligned_empty
from ..._team import Team
from ..._types import Array
from ..block import Block, SparseRows
from .box import Box, Point, fill, inner_products, inverse_where, step
from .tiles import Inverter, empty_tiles, tile_rows, untile

_MOST_TRIES = 20
_PROBES = 32


class QuasiNewton:
    """Steps from W, which it takes over and whose type sets the precision of the arithmetic."""

    patience = 15

    def __init__(self, block: Block, W: Array, team: Team) -> None:
        self._W, self._size, self._epsilon = W, block.size, float(np.finfo(W.dtype).eps)
        low, high, *parts = (empty_tiles(block.size, W.dtype) for _ in range(6))
        self._box = Box(low, high, aligned_empty((tile_rows(low) * low.shape[1],), W.dtype))
        self._now, self._before = Point(*parts[:2]), Point(*parts[2:])
        self._invert = Inverter(low, team)
        fill(block, W, self._box, self._now)
        self._logdet = self._invert(self._now.slope)
        self._products = inner_products(self._box, self._now, self._now)
        self._length, self._gain = 0.3, 0.0
        self.noise = 0.0

    def sweep(self) -> float:
        """One step. Where BFGS would lose more than the last step gained, it takes ever shorter gradient steps."""
        if math.isnan(self._logdet):
            return math.nan
        _, sg, sy, yy, yg, trace = self._products
        along_y = along_s = 0.0
        if sy > 0 and yy > 0:
            self._length = sy / yy
            along_y, along_s = sg / yy, yg / yy - 2 * sg / sy
        least = self._logdet - max(self._gain, 0.0) - self._epsilon * trace
        for _ in range(_MOST_TRIES):
            step(self._box, self._now, self._before, -self._length, along_y, along_s)
            logdet = self._invert(self._before.slope)
            if logdet >= least:
                self._now, self._before = self._before, self._now
                self._gain, self._logdet = logdet - self._logdet, logdet
                self._products = inner_products(self._box, self._now, self._before)
                self.noise = (self._epsilon * trace) ** 2 / (30 * self._size)
                return self._products[0] / self._size
            self._length, along_y, along_s = 0.3 * self._length, 0.0, 0.0
        return math.nan

    def estimated_gap(self) -> float:
        """It is near tr(GWGW) / 2, for the part G of the inverse that Theta leaves out. Random signs sample that."""
        G, W = self._inverse(free=True)[:, : self._size], self.covariance()[:, : self._size]
        probes = np.sign(np.random.default_rng(0).standard_normal((self._size, _PROBES), W.dtype))
        return 0.6 * float(np.vdot(G @ (W @ probes), W @ (G @ probes))) / (_PROBES * self._size)

    def precision(self) -> SparseRows:
        return SparseRows.from_dense(self._inverse(free=False))

    def covariance(self) -> Array:
        return untile(self._now.W, self._W)

    def _inverse(self, *, free: bool) -> Array:
        part = empty_tiles(self._size, self._box.low.dtype)
        inverse_where(self._box, self._now, free, part)
        return untile(part, np.empty_like(self._W))
