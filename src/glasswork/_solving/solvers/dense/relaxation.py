"""How far a sweep overshoots each column's solution.

Errors fade as they do in Gauss-Seidel on a linear system, so the best factor follows from the rate that the present one
gives (Young 1954). It is near two along a chain or a lattice of strongly correlated variables.
"""

import math

SLOW_AFTER = 25  # Sweeps. By then a factor that is not bold gives way to plain steps, which can be mixed.
_FIRST = 1.18
_BOLD = 1.6
MOST_OVERSHOOT = 1.93
# So many lifetimes of a factor's own transients show its rate, and its failure.
_SHOWS_RATE = 0.7
_SHOWS_FAILURE = 3.0
# Early rates are too good, so the estimate leans towards two, but goes only part of the way there at a time.
_LEANING = 0.8
_LONGEST_RISE = 0.6
_RETREAT = 0.25


class Relaxation:
    """Follows the sweeps' squared `changes`."""

    def __init__(self, *, overshoots: bool) -> None:
        self.changes: list[float] = []
        self.factor = 1.0
        self._most = MOST_OVERSHOOT if overshoots else 1.0
        self._sweeps_held = 0

    @property
    def bold(self) -> bool:
        return self.factor > _BOLD

    @property
    def fading(self) -> float:
        """The share of a transient that a sweep removes, and so one over its lifetime in sweeps."""
        return 2 - self.factor

    def record(self, change: float, noise: float) -> None:
        """Changes down at the `noise` of rounding say nothing of the rate."""
        changes = self.changes
        changes.append(change)
        self._sweeps_held += 1
        transients = self._sweeps_held * self.fading
        if len(changes) == 1:
            self._hold(_FIRST)
        elif len(changes) >= SLOW_AFTER and not self.bold:
            self._retreat(1.0)
        elif transients > _SHOWS_FAILURE and change > changes[-1 - self._sweeps_held // 2]:
            self._retreat(max(self.factor - _RETREAT, 1.0))
        elif len(changes) > 2 and transients > _SHOWS_RATE and noise < change < changes[-2]:
            self._rise(math.sqrt(change / changes[-2]))

    def _rise(self, rate: float) -> None:
        factor = self.factor
        if rate <= factor - 1:  # No rate is better, so the factor is at its best or past it.
            return
        jacobi_squared = (rate + factor - 1) ** 2 / (rate * factor**2)
        best = 2 / (1 + _LEANING * math.sqrt(max(1 - jacobi_squared, 0.0)))
        if (higher := min(best, factor + _LONGEST_RISE * (2 - factor), self._most)) > factor + 0.01:
            self._hold(higher)

    def _retreat(self, factor: float) -> None:
        self._most = factor
        self._hold(factor)

    def _hold(self, factor: float) -> None:
        self.factor = min(factor, self._most)
        self._sweeps_held = 0
