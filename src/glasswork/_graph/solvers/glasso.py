"""GLASSO (Friedman, Hastie and Tibshirani 2008), as written or in batches with over-relaxation."""

import math
from typing import Any

import numpy as np

from ..._parallel import check_cancelled
from ..._simd import aligned_empty
from ..._team import Team
from ..._types import Array
from ..block import Block, SparseRows
from ..certificate import into_box
from .anderson import DualMixer
from .column import new_scratch
from .glasso_sweep import Columns, Workspace, summarise, sweep_columns, symmetric_precision

_OPERATIONS_PER_CALL = 1e9
_LARGEST_UNBATCHED = 128
TUNE = {"al": 1.0, "c": 0.1, "om": 1.3, "r": 0.005}
_SLOW_AFTER = 25
# Mixing keeps about a dozen more matrices.
_LARGEST_MIXED = 1000


class Glasso:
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
        self.block, self.W, self._careful = block, W, careful
        self._batch = 1 if careful or block.size <= _LARGEST_UNBATCHED else 16 if block.size < 800 else 32
        self._team = team if self._batch > 1 else Team()
        self._columns = _columns_from(theta or SparseRows.identity(block.size), W.dtype)
        self._work = self._new_workspace()
        single = W.dtype == np.float32
        self._rounding = (2.0**-23 if single else 2.0**-52) ** 2 * block.size / 100
        self._tolerance = (1e-4 if careful else 0.05) * block.typical_penalty()
        self._changes: list[float] = []
        self._mix_from = _SLOW_AFTER if mixing and block.size <= _LARGEST_MIXED else math.inf
        self._mixer: DualMixer | None = None
        self.patience = 300 if careful else 6 if single else 25
        self.noise = 0.0

    def in_float64(self) -> "Glasso":
        """Carry on from here in double precision."""
        wider = Glasso(self.block, into_box(self.block, self.W), self.precision(), self._team, careful=False)
        wider._tolerance, wider._changes = self._tolerance, self._changes
        return wider

    def sweep(self) -> float:
        if self._mixer is not None:
            self._mixer.mix(self.W)
        elif len(self._changes) >= self._mix_from:
            self._mixer = DualMixer(self.block, self.W)
        self.update(0, self.block.size, self._tolerance, TUNE["al"] * self._tolerance, self._relaxation())
        change, degree, steepness = summarise(self._columns)
        self.noise = self._rounding * steepness
        share = 1e-3 if self._careful else TUNE["c"] if len(self._changes) < _SLOW_AFTER else 0.01
        self._tolerance = min(self._tolerance, share * math.sqrt(change / (1 + degree)))
        self._changes.append(change)
        return change

    def _relaxation(self) -> float:
        """Overshooting pays while convergence is neither very fast nor very slow."""
        changes = self._changes
        return (
            TUNE["om"] if 2 <= len(changes) < _SLOW_AFTER and changes[-1] > TUNE["r"] * changes[-2] else 1.0
        )

    def covariance(self) -> Array:
        return self.W

    def precision(self) -> SparseRows:
        return SparseRows(self._columns.precisions.copy(), *symmetric_precision(self._columns))

    def update(self, first: int, last: int, tolerance: float, allowance: float, relaxation: float) -> None:
        """Update the columns first:last."""
        while first < last:
            check_cancelled()
            capacity = self._columns.positions.shape[1]
            batches = max(
                1, int(_OPERATIONS_PER_CALL / (self._batch * capacity * (self.block.size + 40 * capacity)))
            )
            stop = min(first + batches * self._batch, last)
            self._work.outgrown[0] = stop
            arguments = self.block, self.W, self._columns, self._work, first, stop
            self._team.run(sweep_columns, *arguments, tolerance, allowance, relaxation)
            first = int(self._work.outgrown[0])
            if first < stop:
                self._grow(min(2 * capacity, self.block.size))

    def _grow(self, capacity: int) -> None:
        extra = (0, 0), (0, capacity - self._columns.positions.shape[1])
        positions, coefficients = (np.pad(part, extra) for part in self._columns[1:3])
        self._columns = self._columns._replace(positions=positions, coefficients=coefficients)
        self._work = self._new_workspace()

    def _new_workspace(self) -> Workspace:
        width, dtype = self.W.shape[1], self.W.dtype
        scratch = new_scratch(self._team.size, width, self._columns.positions.shape[1], dtype)
        return Workspace(aligned_empty((self._batch, width), dtype), np.zeros(1, np.int64), *scratch)


def _columns_from(theta: SparseRows, dtype: Any) -> Columns:
    size, counts = len(theta.diagonal), np.diff(theta.starts)
    capacity = min(size, max(128, int(1.5 * counts.max())))
    positions, coefficients = np.empty((size, capacity), np.uint32), np.empty((size, capacity), dtype)
    if len(theta.values):
        used = np.arange(capacity) < counts[:, None]
        positions[used], coefficients[used] = theta.columns, -theta.values / np.repeat(theta.diagonal, counts)
    return Columns(counts, positions, coefficients, theta.diagonal.copy(), np.zeros(size))
