"""GLASSO (Friedman, Hastie and Tibshirani 2008), as written or in batches with over-relaxation."""

import math

import numpy as np

from ...._base.types import Array
from ...._kernels.aligned import aligned_empty
from ...._kernels.sparse_rows import SparseRows
from ...._kernels.team import Team
from ...._runtime.parallel import check_cancelled
from ...certificate.dense_gap import into_box
from ...problem.block import Block
from ...problem.bounds import Bounds
from ..column.working_set import Scratch
from .anderson import DualMixer
from .batch import Crossings, Sweep, sweep_columns
from .method import DenseMethod
from .regressions import ColumnRegressions, summarise, symmetric_precision
from .relaxation import SLOW_AFTER, Relaxation

_OPERATIONS_PER_CALL = 3e9
LARGEST_UNBATCHED = 128
_SAMPLED_COLUMNS, _DEAR_FROM, _DEGREE_TO_COME = 8, 1500, 1.9
# Mixing keeps about a dozen more matrices.
_LARGEST_MIXED = 1000
_PATIENCE_WHEN_BOLD = 25  # Longer steps make the changes grow at first.
# Where sweeps make no headway, rounding may be the cause at so many times its usual size.
_ILL_CONDITIONED = 1e4
_NEAR_NOISE = 100.0
_NO_BOUNDS = Bounds.none(0)


def _gap_per_change(change: float, density: float) -> float:
    """As measured. It is least for a sparse solution near its optimum."""
    return min(0.022 + density / 3 + 15 * change, DenseMethod.gap_per_change)


class Glasso(DenseMethod):
    """Sweeps from W, which it takes over and whose type sets the precision of the arithmetic.

    `careful` solves one column at a time, accurately, so the dual objective never falls. Otherwise it
    cuts corners that could, rarely, break it; the certificate is what vouches for the result.
    `mixing` allows Anderson acceleration once progress proves slow. With the first and not the second,
    this is the paper's algorithm.
    """

    def __init__(
        self,
        block: Block,
        W: Array,
        theta: SparseRows | None,
        team: Team,
        *,
        careful: bool,
        mixing: bool = True,
    ) -> None:
        self.block, self.W, self.team, self._careful = block, W, team, careful
        batch = 1 if careful or block.size <= LARGEST_UNBATCHED else 16 if block.size < 400 else 32
        self._fresh = aligned_empty((batch, W.shape[1]), W.dtype)
        self._crossings = Crossings.new(batch, W.dtype)
        self._columns = ColumnRegressions.of(theta or SparseRows.identity(block.size), W.dtype)
        self._scratches: list[Scratch] = []
        self._degree = 0.0 if theta is None else len(theta.values) / block.size
        single = W.dtype == np.float32
        self._rounding = (2.0**-23 if single else 2.0**-52) ** 2 * block.size / 100
        self._tolerance = (1e-6 if careful else 0.06) * block.typical_penalty()
        self._relaxation = Relaxation(overshoots=batch > 1)
        self._mix_from: float = SLOW_AFTER if mixing and block.size <= _LARGEST_MIXED else math.inf
        self._mixer: DualMixer | None = None
        self.patience = 300 if careful else 6 if single else 25
        self.noise = 0.0
        self._bounds, self._hold = _NO_BOUNDS, 0.0

    @property
    def _changes(self) -> list[float]:
        return self._relaxation.changes

    def in_float64(self) -> "Glasso":
        """Carry on from here in double precision."""
        wider = Glasso(self.block, into_box(self.block, self.W), self.precision(), self.team, careful=False)
        wider._tolerance = self._tolerance
        wider._relaxation = self._relaxation
        return wider

    def is_denser_than(self, share: float) -> bool:
        """Judged by the non-zero coefficients so far; before the first sweep, by solving a few columns."""
        if not self._changes and self._degree <= share * self.block.size:
            self._update_before(_SAMPLED_COLUMNS)
            self._degree = float(self._columns.counts[:_SAMPLED_COLUMNS].mean())
            # A large block's sweeps are too dear to try, and its first columns tend to double their degree.
            return (
                self._degree * (_DEGREE_TO_COME if self.block.size >= _DEAR_FROM else 1)
                > share * self.block.size
            )
        return self._degree > share * self.block.size

    def sweep(self) -> float:
        if self._mixer is not None:
            self._mixer.mix(self.W)
        elif len(self._changes) >= self._mix_from and not self._relaxation.bold:
            self._mixer = DualMixer(self.block, self.W)
        self._update_before(self.block.size)
        change, degree, steepness = summarise(self._columns)
        self._degree = degree
        self.gap_per_change = _gap_per_change(change, degree / self.block.size)
        self.noise = self._rounding * steepness * self._magnification(change)
        share = 1e-4 if self._careful else 0.05 if len(self._changes) < SLOW_AFTER else 0.005
        self._tolerance = min(self._tolerance, share * math.sqrt(change / (1 + degree)))
        self._relaxation.record(change, _NEAR_NOISE * self._rounding * steepness)
        self.patience = max(self.patience, _PATIENCE_WHEN_BOLD * self._relaxation.bold)
        return change

    def _magnification(self, change: float) -> float:
        """How many times its usual size the noise of rounding may be, given the headway that this sweep made."""
        if not self._changes or change <= 0.9 * self._changes[-1]:
            return 1.0
        if change <= self._changes[-1]:
            return _ILL_CONDITIONED
        # Overshooting lets the rounding of several sweeps pile up.
        return _ILL_CONDITIONED / self._relaxation.fading

    def covariance(self) -> Array:
        return self.W

    def precision(self) -> SparseRows:
        return SparseRows(self._columns.precisions.copy(), *symmetric_precision(self._columns))

    def _update_before(self, last: int) -> None:
        # A slight violation is cheaper clipped now and made active in the next sweep.
        allowance = self._tolerance * (1 if self._careful else 6 if self._changes else 3)
        self.update(0, last, self._tolerance, allowance, self._relaxation.factor)

    def update(self, first: int, last: int, tolerance: float, allowance: float, relaxation: float) -> None:
        """Update the columns first:last."""
        size, batch = self.block.size, len(self._fresh)
        while first < last:
            check_cancelled()
            capacity = self._columns.capacity
            cost = capacity * (size + 20 * capacity)
            stop = np.array([min(first + batch * max(1, int(_OPERATIONS_PER_CALL / (batch * cost))), last)])
            state = self.block, self._bounds, self.W, self._columns, self._fresh, self._crossings
            sweep = Sweep(*state, first, int(stop[0]), stop, tolerance, allowance, relaxation, self._hold)
            team = self.team.for_work((sweep.last - first) * size * (20 + self._degree) * (batch > 1))
            while len(self._scratches) < team.size:
                self._scratches.append(Scratch.new(self.W.shape[1], capacity, self.W.dtype))
            team.run(sweep_columns, self._scratches, sweep)
            first = int(stop[0])
            if first < sweep.last and capacity >= size:
                # Only a W that has overflowed asks for more variables than there are.
                self._columns.precisions[first] = np.nan
                return
            if first < sweep.last:
                self._columns, self._scratches = self._columns.widened(min(2 * capacity, size)), []
