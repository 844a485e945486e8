"""GLASSO in one float32 matrix: W. Of S it keeps only the pairs near their bound."""

import math

import numpy as np

from ...._kernels.team import Team
from ...certificate.lean_gap import certify_lean
from ...certificate.totals import Certificate
from ...problem.block import Block
from ..listing import Listing
from ..referee import Method
from ..start import Start
from .glasso import Glasso
from .starts import add_carried

_LEAST_SHRINKAGE = 0.02
_SWEEPS_TO_RECOVER = 10
_FAR_OUTSIDE = 0.05  # Sweeps take back a lesser breach by themselves.
# Where sweeps crawl, W strays far on pairs off the list. Found only at the end, those would undo all the sweeps so far.
# A look costs about one sweep.
_CHECKED_EVERY, _SETTLED = 10, 1e-4


class LeanGlasso(Glasso):
    """It starts as in `starts`, though outside the box if a penalty is zero.

    `careful` takes one column at a time, in smaller steps.
    """

    gap_per_change = 0.025

    def __init__(self, listing: Listing, start: Start, team: Team, *, careful: bool = False) -> None:
        bounds, size = listing.bounds, len(listing.factors)
        shrinkage = np.min(bounds.penalties / np.maximum(np.abs(bounds.S), 1e-300), initial=1.0)
        self._shrinkage = max(shrinkage, _LEAST_SHRINKAGE)
        W = listing.shrunk_covariance(1 - (self._shrinkage if start.carried is None else start.ratio))
        for part in start.carried or []:
            add_carried(W, part, start.ratio)
        theta = start.theta and listing.bounds.rows_of(
            np.maximum(start.theta.diagonal, 1.0), listing.bounds.aligned(start.theta)
        )
        block = Block(np.empty((size, 0)), listing.factors[None], listing.factors)
        super().__init__(block, W, theta, team, careful=careful, mixing=False)
        self._listing, self._bounds = listing, listing.bounds
        self._hold = 0.9 if careful else 0.1
        self._checked, self.patience = listing.complete, 30

    def sweep(self) -> float:
        change = super().sweep()
        crawls = len(self._changes) % _CHECKED_EVERY == 0 and change > _SETTLED
        if crawls or (not self._checked and change < 1e-2):
            self._list_breaches()
        return change

    def certify(self) -> Certificate:
        self._list_breaches()
        certificate = certify_lean(self._bounds, self.precision(), self.W, self.team)
        return certificate if self._checked else certificate._replace(gap=math.inf)

    assess = Method.assess

    def _list_breaches(self) -> None:
        before = self._bounds
        self._checked = self._listing.add_breaches(self.W)
        self._bounds = self._listing.bounds
        if (
            self._bounds is not before
            and not self._listing.complete
            and (share := self._way_back()) > _FAR_OUTSIDE
        ):
            self._listing.move_towards(self.W, 1 - self._shrinkage, share)
            self.patience += _SWEEPS_TO_RECOVER

    def _way_back(self) -> float:
        """The share of the way to the first W, which is in the box, that brings every listed pair back into it.

        Off the list W was free to stray. A sweep keeps it definite only from inside the box, as does this step.
        """
        bounds = self._bounds
        rows = np.repeat(np.arange(len(self.W)), np.diff(bounds.starts))
        strayed = self.W[rows, bounds.columns] - bounds.S
        excess = np.abs(strayed) - bounds.penalties
        far = excess > _FAR_OUTSIDE * bounds.penalties
        reach = np.abs(strayed[far]) + np.sign(strayed[far]) * self._shrinkage * bounds.S[far]
        return float(np.max(excess[far] / np.maximum(reach, excess[far]), initial=0.0))
