"""Runs any method's sweeps, and decides when to certify and when to stop."""

import enum
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from ..._base.types import Array
from ..._kernels.sparse_rows import SparseRows
from ..._kernels.team import Team
from ..certificate.totals import Certificate

SOLVERS = ("auto", "glasso", "p-glasso", "dp-glasso")
_LEAST_GAP_PER_CHANGE = 0.012


@dataclass(frozen=True)
class Settings:
    """A block of over `dense_up_to` variables is refused unless its W stays sparse."""

    solver: str
    tol: float
    max_iter: int
    history: bool = False
    quiet: bool = False
    dense_up_to: int | None = None

    def identity(self) -> dict[str, object]:
        """What a checkpoint must share with the run that resumes from it."""
        return {name: getattr(self, name) for name in ("solver", "tol", "max_iter", "history", "quiet")}


class Method(Protocol):
    """A way of improving a block's solution."""

    # Sweeps without progress after which it has stalled, and the change that rounding alone causes.
    patience: int
    noise: float
    # The most that the gap is expected to be, for each unit of a sweep's change.
    gap_per_change: float = 0.06

    def sweep(self) -> float:
        """Returns the mean squared change, in units like the gap's; NaN if it has broken down."""

    def estimated_gap(self) -> float:
        """A guess that costs far less than a certificate; zero if it has none."""
        return 0.0

    def certify(self) -> Certificate:
        """Quick, and tight near the optimum. More sweeps are unlikely, so it may free what they could rebuild."""

    def assess(self) -> tuple[list[Certificate], float, float]:
        """Certificates that hold however far the optimum is, and the primal and dual objectives, for the history."""
        latest = self.certify()
        dual = latest.objective - latest.gap if latest.gap < math.inf else -math.inf
        return [latest], latest.objective, dual

    def precision(self) -> SparseRows: ...

    def covariance(self) -> Array | SparseRows:
        """W, in the method's own form."""


class Ending(enum.Enum):
    FINISHED = "converged, at the rounding floor, or out of sweeps"
    STALLED = "no longer improving"
    BROKE = "left the positive definite matrices"
    UNSUITED = "another method suits the block better"


class Referee:
    """Follows one block through as many methods as it takes, and keeps the best certified answer."""

    def __init__(self, size: int, settings: Settings, team: Team, report: Callable[[str], None]) -> None:
        self.size, self.settings, self.team = size, settings, team
        self.best = Certificate(SparseRows.identity(size), size, math.inf, 0.0)
        self.sweeps = 0
        self.history: list[tuple[float, float, float, float]] = []
        self.after_sweep: Callable[[Method], None] = lambda _: None
        self._report = report
        self._clock = time.perf_counter()

    @property
    def finished(self) -> bool:
        converged = self.best.gap <= self.settings.tol * self.size
        return converged or self.best.gap < 1.001 * self.best.floor or self.sweeps >= self.settings.max_iter

    @property
    def satisfied(self) -> bool:
        """Converged, or as near as rounding allows."""
        return self._satisfies(self.best)

    def _satisfies(self, certificate: Certificate) -> bool:
        return certificate.gap <= max(self.settings.tol * self.size, 2 * certificate.floor)

    def run(self, method: Method, unsuited: Callable[[], bool] | None = None) -> Ending:
        size = self.size
        gap_per_change, measured = method.gap_per_change, False
        previous = lowest = math.inf
        idle = 0
        began = self.sweeps
        while not self.finished:
            if unsuited is not None and unsuited():
                return Ending.UNSUITED
            change = method.sweep()
            self.sweeps += 1
            if math.isnan(change):
                return Ending.BROKE
            # The faster the sweeps shrink, the less is left. The first one's change tells only of the start.
            if not measured and self.sweeps > began + 2 and previous > 0:
                gap_per_change = min(method.gap_per_change, max(change / previous, _LEAST_GAP_PER_CHANGE))
            lowest, idle = (change, 0) if change < 0.8 * lowest else (lowest, idle + 1)
            stalled = idle >= method.patience or max(change, previous) <= method.noise
            previous = change
            room = max(self.settings.tol - self.best.floor / size, 1e-3 * self.best.floor / size, 1e-19)
            last = stalled or self.sweeps == self.settings.max_iter
            if self.settings.history:
                self._record(method)
            elif last or change * gap_per_change <= room:
                left = 0.0 if last else method.estimated_gap()
                left = left if left > room else self._check(method, last)
                gap_per_change = left / change if left < math.inf and change else 10 * gap_per_change
                measured = True
            self._report(f"{size:,} variables, sweep {self.sweeps}, gap near {change * gap_per_change:.0e}")
            self.after_sweep(method)
            if stalled and not self.finished:
                return Ending.STALLED
        return Ending.FINISHED

    def _check(self, method: Method, last: bool) -> float:
        """Certify, and return the gap per variable that more sweeps could remove."""
        latest = method.certify()
        if last or self._satisfies(latest):
            self.consider(latest)
        else:  # It will be bettered, and need not take up memory meanwhile.
            self.best = self.best._replace(floor=latest.floor)
        return (latest.gap - latest.floor) / self.size

    def consider(self, certificate: Certificate) -> None:
        if certificate.gap < self.best.gap or (
            self.best.gap == math.inf and certificate.objective < self.best.objective
        ):
            self.best = certificate

    def afresh(self, solver: str) -> "Referee":
        """A referee for solving the same block again, by another solver."""
        return Referee(
            self.size, replace(self.settings, solver=solver, history=False), self.team, self._report
        )

    def take_as_sweep(self, certificate: Certificate) -> None:
        """Count an answer from elsewhere as one more sweep."""
        self.consider(certificate)
        self.sweeps += 1
        if self.settings.history:
            _, objective, gap, _ = self.best
            self.history.append((objective, objective - gap, gap, time.perf_counter() - self._clock))

    def _record(self, method: Method) -> None:
        """Add (primal, dual, gap, seconds). The time that this takes is left out."""
        seconds = time.perf_counter() - self._clock
        certificates, primal, dual = method.assess()
        for certificate in certificates:
            self.consider(certificate)
        self.history.append((primal, dual, min(certificate.gap for certificate in certificates), seconds))
        self._clock = time.perf_counter() - seconds
