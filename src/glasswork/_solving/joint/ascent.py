"""Projected quasi-Newton ascent of the dual, sum_k w_k log det W_k, where W_k = S_k + U_k / w_k."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.cholesky.tiles import Inverter, empty_tiles
from ..._kernels.team import Team
from ..solvers.projected_bfgs import FIRST_LENGTH, ProjectedBfgs
from .passes import cost, inner_products, into_tiles, project, take_inverses, turn
from .proximal import JointPenalty, ProximalScratch

_REMEMBERED = 10
_PROBE = 0.1  # The length of the step whose projection splits Theta into a primal point and the slope.


class JointBlock(NamedTuple):
    """`S` is an array of pairs, and `diagonals` too has a row for each group.

    With any rows in `pattern`, the problem is the unpenalised refit that keeps its zeros and ties.
    """

    S: Array
    diagonals: Array
    weights: Array
    penalty: JointPenalty
    pattern: Array


class JointPrimal(NamedTuple):
    """Precisions, laid out as S is, and each one's -log det Theta + tr S Theta: NaN unless it is definite."""

    values: Array
    diagonals: Array
    losses: Array
    objective: float
    linear_part: float


class JointAscent(ProjectedBfgs):
    """A dual point U, with the inverses of its W. `inflation` is added to W's diagonal, as a share of it."""

    _shorter, _most_tries, _longest = 0.25, 25, 1e3
    holds_all_of_W = True

    def __init__(self, block: JointBlock, team: Team) -> None:
        self.block, self.inflation, self.logdet = block, 0.0, math.nan
        count, size = block.diagonals.shape
        like = empty_tiles(size, np.float64)
        self._tiles = aligned_empty((count, *like.shape), np.float64)
        self._flat, self._invert = self._tiles.reshape(count, -1), Inverter(like, team)
        self.U, self._old_U, self._theta, self._sparse, self._slope, self._old_slope, self._spare = (
            np.zeros_like(block.S) for _ in range(7)
        )
        self._metric, self._variances = np.ones_like(block.S), block.diagonals.copy()
        self._scratch = ProximalScratch.for_groups(count)

    def nearest(self, U: Array) -> Array:
        """The projection of U on the dual's set, in the plain metric."""
        moved = np.zeros_like(U)
        self._project(U, moved, np.ones_like(U), 1.0, moved, np.zeros_like(U))
        return moved

    def move_to(self, U: Array, least: float = -math.inf) -> bool:
        """Start afresh from U, if its W are definite and do better than `least`."""
        logdet = self._logdet_at(U)
        if not logdet > least:
            return False
        self.U, self.logdet, self._length, self._plain_steps = U, logdet, FIRST_LENGTH, 0
        self._old_U[:] = U
        self._recent = deque([logdet], _REMEMBERED)
        self._measure()
        return True

    def advance(self) -> float:
        """Step, and return a rough gap; or NaN if no step could be made."""
        if self.step():
            return self._squared_slope
        self._project(self.U, self._theta, self._metric, _PROBE, self._spare, self._sparse)
        return math.nan

    def _try(self, length: float, along_y: float, along_s: float) -> bool:
        """A step may lose what recent ones gained."""
        direction = self._theta
        if along_y or along_s:
            direction, last = self._spare, (self.U, self._old_U, self._slope, self._old_slope)
            turn(self._theta, *last, self._metric, along_y / length, along_s / length, direction)
        self._project(self.U, direction, self._metric, length, self._old_U, self._sparse)
        logdet = self._logdet_at(self._old_U)
        if not logdet >= min(self._recent) - self.rounding():
            return False
        self.U, self._old_U, self.logdet = self._old_U, self.U, logdet
        self._recent.append(logdet)
        self._measure()
        return True

    def rounding(self) -> float:
        """In the log determinants."""
        return 4e-16 * float(self.block.weights @ (self.block.diagonals / self._variances).sum(axis=1))

    def dual(self) -> float:
        return self.logdet + self._variances.shape[1] * float(self.block.weights.sum())

    def primal(self) -> JointPrimal:
        """The inverses after the proximal map, which has exact zeros and ties."""
        block, values, diagonals = self.block, self._sparse.copy(), 1 / self._variances
        traces = 2 * np.einsum("kj,kj->k", block.S, values) + np.einsum(
            "ki,ki->k", block.diagonals, diagonals
        )
        losses = traces - [self._inverted(own, own, 0.0, diagonals[k], k) for k, own in enumerate(values)]
        penalty = 2 * self._cost(values)
        objective, linear = (float(block.weights @ part) + penalty for part in (losses, traces))
        return JointPrimal(values, diagonals, losses, objective, linear)

    def unconnected(self) -> JointPrimal:
        """The answer with no edges, which stands until a better one is certified."""
        S, diagonals, weights, *_ = self.block
        losses = (np.log(diagonals) + 1).sum(axis=1)
        return JointPrimal(np.zeros_like(S), 1 / diagonals, losses, float(weights @ losses), math.inf)

    def _take_inverses(self) -> None:
        take_inverses(self._flat, self.block.weights, self._theta, self._variances, self._metric)

    def _measure(self) -> None:
        self._take_inverses()
        self._project(self.U, self._theta, self._metric, _PROBE, self._spare, self._sparse)
        self._slope, self._old_slope = self._old_slope, self._slope
        np.subtract(self._theta, self._sparse, out=self._slope)
        gg, sg, sy, yy, yg = inner_products(self.U, self._old_U, self._slope, self._old_slope, self._metric)
        self._squared_slope, self._products = gg, [-sg, sy, yy, -yg]  # This slope is that of +log det.

    def _cost(self, values: Array) -> float:
        return 0.0 if len(self.block.pattern) else cost(self.block.penalty, values)

    def _project(self, U: Array, direction: Array, metric: Array, length: float, *out: Array) -> None:
        project(self.block.penalty, self.block.pattern, U, direction, metric, length, self._scratch, *out)

    def _logdet_at(self, U: Array) -> float:
        block, total = self.block, 0.0
        diagonals = block.diagonals * (1 + self.inflation)
        for k, weight in enumerate(block.weights.tolist()):
            total += weight * self._inverted(block.S[k], U[k], 1 / weight, diagonals[k], k)
            if math.isnan(total):
                break
        return total

    def _inverted(self, base: Array, extra: Array, gain: float, diagonal: Array, k: int) -> float:
        into_tiles(base, extra, gain, diagonal, self._flat[k])
        return self._invert(self._tiles[k])
