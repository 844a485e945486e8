"""GLASSO's sweeps on a sparse W, for blocks in which dependence fades along the graph."""

import math

import numpy as np

from ...._base.types import Array
from ...._kernels.sparse_rows import SparseRows
from ...._kernels.team import Team
from ...._runtime.parallel import check_cancelled
from ...certificate.sparse_gap import certify_sparse
from ...certificate.totals import Certificate
from ..listing import Listing
from ..referee import Method
from ..start import Start
from .batch import LARGEST_BATCH, ROW, STORE, WORKING_SET, Fresh, Regressions, SparseSweep, sweep_batches
from .column import SparseScratch
from .entries import large_entries, starting_rows
from .schedule import batches, colours, one_by_one, pass_on_changes

_FIRST_CUT, _CUT_PER_ROOT_TOL, _LEAST_CUT = 3e-3, 0.7, 1e-10
# A column is skipped below this share of the mean pressure, and solved alone above this pressure.
_SKIPPED_BELOW, _ALONE_FROM = 0.3, 0.01
_LASSO_SHARE, _GAP_PER_CHANGE = 0.02, 2.5
_GROWTH_TO_COME = 3
_RELAXATION, _SLOW_AFTER = 1.3, 40
_OPERATIONS_PER_CALL = 1e8


class SparseGlasso(Method):
    """It starts outside the box, from the identity or an earlier W. An entry joins W once it passes the `cut`.

    A sweep skips the columns whose neighbours have hardly changed, and ends early once W has over `most` entries.
    `careful` takes the columns one at a time, from a fine cut, in smaller steps.
    """

    patience, noise = 60, 0.0

    def __init__(
        self, listing: Listing, start: Start, tol: float, team: Team, *, most: float, careful: bool = False
    ) -> None:
        self._listing, self._tol, self._team, self._most, size = listing, tol, team, most, len(listing.room)
        self._fine_cut = min(max(_CUT_PER_ROOT_TOL * math.sqrt(tol), 1e-7), _FIRST_CUT)
        near = start.carried is not None and start.ratio > 0.85
        self._cut, self._hold = self._fine_cut if careful or near else _FIRST_CUT, 0.9 if careful else 0.7
        self._careful, self._W = careful, starting_rows(size, start.carried or [], self._cut)
        self._take(start.theta or SparseRows.identity(size))
        self._pressures, self._change, self._sweeps = np.ones(size), 1.0, 0
        self._tolerance, self._capacity, self._scratches = 1e-3, 64, list[SparseScratch]()
        self._fresh = _fresh(1024)

    @property
    def entries(self) -> int:
        return int(self._W.counts.sum())

    def has_filled_in(self) -> bool:
        return self.entries * (_GROWTH_TO_COME if self._cut > self._fine_cut else 1) > self._most

    def is_near_optimum(self) -> bool:
        return self._change < 1e-6

    def sweep(self) -> float:
        if self._cut > self._fine_cut and self._change < self._cut**2:
            self._list_large_entries()
            self._pressures += self._cut**2
            self._cut, self._regressions.settled[:] = self._fine_cut, 0
        wanted = self._pressures >= _SKIPPED_BELOW * self._pressures.mean()
        # A column about to move far goes alone: the others of a batch would be left inconsistent with it.
        alone = wanted & (self._pressures > _ALONE_FROM * (not self._careful))
        self._update(*one_by_one(alone), Team())
        order, turns, ends = batches(self._by_colour, self._colours, wanted & ~alone)
        self._update(order, turns, ends, self._team)
        pass_on_changes(self._bounds, self._regressions, np.flatnonzero(wanted), self._pressures)
        self._change, self._sweeps = float(self._pressures.mean()), self._sweeps + 1
        if not (self._change < 1e6 and self._regressions.variances.min() > 1e-9):
            return math.nan
        self._tolerance = max(min(self._tolerance, _LASSO_SHARE * math.sqrt(self._change)), 1e-14)
        return self._change

    def estimated_gap(self) -> float:
        return self._change * _GAP_PER_CHANGE

    def certify(self) -> Certificate:
        self._list_large_entries()
        size = len(self._listing.room)
        certificate, parts = certify_sparse(
            self._bounds, self.precision(), self._W, self._listing.room, self._tol, self._team
        )
        # Sweeps alone won't do.
        if certificate.gap > self._tol * size and self._change < max(100 * self._tol, self._cut**2):
            self._pressures += (
                np.nan_to_num(parts, nan=self._cut**2, posinf=self._cut**2) + 0.1 * self._cut**2
            )
            self._regressions.settled[:] = 0
            shortfall = math.sqrt(self._tol * size / certificate.gap) if certificate.gap < math.inf else 0.5
            self._cut = self._fine_cut = max(self._cut * max(0.7 * shortfall, 0.2), _LEAST_CUT)
        return certificate

    def precision(self) -> SparseRows:
        """The mean of the two columns' values, -beta / variance; where only one has the entry, half of its own."""
        bounds, (betas, variances, *_) = self._bounds, self._regressions
        halves = betas * np.repeat(-0.5 / variances, np.diff(bounds.starts))
        return bounds.rows_of(1 / variances, halves + halves[bounds.mirrors])

    def covariance(self) -> SparseRows:
        """W, whose rows are in no order and hold their diagonal too."""
        return SparseRows(np.zeros(len(self._listing.room)), *self._W.compressed())

    def _take(self, theta: SparseRows) -> None:
        bounds = self._listing.bounds
        betas = bounds.aligned(theta) * np.repeat(-1 / theta.diagonal, np.diff(bounds.starts))
        variances = np.minimum(1 / theta.diagonal, 1.0)
        self._bounds, self._regressions = (
            bounds,
            Regressions(betas, variances, np.zeros(len(variances)), np.zeros(len(variances), np.int8)),
        )
        self._colours = colours(bounds)
        self._by_colour = np.argsort(self._colours, kind="stable")

    def _list_large_entries(self) -> None:
        if self._listing.add(*large_entries(self._W, self._bounds, self._listing.room)):
            self._take(self.precision())

    def _update(self, order: Array, turns: Array, ends: Array, whole_team: Team) -> None:
        size = len(turns)
        while len(ends) > 1 and not self.has_filled_in():
            check_cancelled()
            cost = 200 + 10 * self.entries / size
            taken = ends[: max(2, int(np.searchsorted(ends, ends[0] + _OPERATIONS_PER_CALL / cost)))]
            team = whole_team.for_work(30 * cost * (taken[-1] - taken[0]))
            while len(self._scratches) < team.size:
                self._scratches.append(SparseScratch.new(size, self._capacity))
            stop, lacking = np.array([len(taken) - 1]), np.zeros(3, bool)
            relaxation = _RELAXATION if 3 <= self._sweeps < _SLOW_AFTER and not self._careful else 1.0
            state = self._bounds, self._W, self._regressions, self._fresh, order, turns, taken, stop, lacking
            parts = min(4 * team.size - 3, 16)
            sweep = SparseSweep(
                *state, parts, self._capacity, self._tolerance, self._cut, relaxation, self._hold
            )
            team.run(sweep_batches, self._scratches, sweep)
            ends = ends[stop[0] :]
            if lacking[WORKING_SET]:
                self._capacity, self._scratches = 2 * self._capacity, []
            if lacking[ROW]:
                self._fresh = _fresh(2 * self._fresh.values.shape[1])
            if lacking[STORE] and not self.has_filled_in():
                self._W = self._W.repacked(2 * self.entries + 4 * size)


def _fresh(width: int) -> Fresh:
    shape = LARGEST_BATCH, width
    return Fresh(np.empty(shape), np.empty(shape, np.uint32), *np.zeros((2, LARGEST_BATCH), np.int64))
