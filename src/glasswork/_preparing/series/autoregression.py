"""Each column's regression on its own past, by Burg's (1975) lattice, which is always stable and passes over gaps."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

_LONGEST_LAG = 12  # A year of months.
_ROWS_A_LAG = 20
_NEARLY_ONE = 1 - 1e-9
FOREVER = 1e11  # Steps, over which even such a persistence fades.
# A value that follows a gap holds older shocks too. It is used if the new ones have this share of its variance,
_MOSTLY_NEW = 0.8
# or if more than this share of its column would be lost, as where that is measured less often than the others.
_MOST_LOST = 0.8


class Errors(NamedTuple):
    """Of predicting each value from the k before it, and the first of those from the k after it. From row k on."""

    forward: Array
    backward: Array
    known: Array  # A mask of the values that have so many.

    @classmethod
    def of(cls, values: Array) -> "Errors":
        if not (gaps := np.isnan(values)).any():
            return cls(values, values, np.ones((len(values), 1), bool))
        filled = np.where(gaps, 0.0, values)
        return cls(filled, filled, ~gaps)

    def aligned(self, steps: Array) -> "Errors":
        """Each forward error beside the backward one of a step earlier, and zeros where either is unknown."""
        forward, backward = self.forward[1:], self.backward[:-1]
        known = self.known[1:] & self.known[:-1] & (steps[len(steps) - len(forward) :, None] == 1)
        if not known.all():
            forward, backward = forward * known, backward * known
        return Errors(forward, backward, known)

    def reflection(self) -> Array:
        forward, backward, _ = self
        squares = np.vecdot(forward.T, forward.T) + np.vecdot(backward.T, backward.T)
        return np.asarray(_NEARLY_ONE * 2 * np.vecdot(forward.T, backward.T) / (squares + 1e-300))

    def less(self, reflection: Array) -> "Errors":
        """Those of the next order."""
        forward, backward, known = self
        ahead, behind = -reflection * backward, -reflection * forward
        ahead += forward
        behind += backward
        return Errors(ahead, behind, known)


class Autoregression(NamedTuple):
    """Of centred columns. `steps` count the occasions since the row before: `FOREVER` at a subject's first."""

    reflections: Array  # The partial autocorrelations, a row for each lag, and zero beyond a column's order.

    @classmethod
    def of(cls, values: Array, steps: Array, longest: int = _LONGEST_LAG) -> "Autoregression":
        """With the orders that have the least BIC."""
        n, p = values.shape
        # Longer lags would learn that a subject's rows add up to zero.
        rows_each = n // np.count_nonzero(steps == FOREVER)
        reflections = np.zeros((int(np.clip(rows_each // _ROWS_A_LAG, 1, longest)), p))
        bics = np.zeros((len(reflections) + 1, p))
        errors = Errors.of(values)
        for lag, own in enumerate(reflections):
            errors = errors.aligned(steps)
            own[:] = errors.reflection()
            bics[lag + 1] = bics[lag] + errors.known.sum(axis=0) * np.log1p(-(own**2)) + math.log(n)
            errors = errors.less(own)
        orders = bics.argmin(axis=0)
        reflections *= np.arange(len(reflections))[:, None] < orders
        return cls(reflections[: max(orders.max(), 1)])

    @property
    def explained(self) -> Array:
        """The share of each column's variance."""
        return np.asarray(1 - np.prod(1 - self.reflections**2, axis=0))

    def only_for(self, fitted: Array, differenced: Array) -> "Autoregression":
        """Given two masks. Other columns have no past."""
        reflections = self.reflections * fitted
        reflections[0, differenced] = _NEARLY_ONE
        return Autoregression(reflections)

    def innovations(self, values: Array, steps: Array) -> Array:
        """A value with a shorter past is regressed on what it has, and scaled to the same variance."""
        first, *later = self.reflections
        errors = Errors.of(values).aligned(steps).less(first)
        found = _after_last_value(values, steps, first, errors)
        for lag, own in enumerate(later, 2):
            errors = errors.aligned(steps).less(own)
            found *= np.sqrt(1 - own**2)
            np.copyto(found[lag:], errors.forward, where=errors.known)
        return found


def _after_last_value(values: Array, steps: Array, persistence: Array, errors: Errors) -> Array:
    """The `errors` of the first order, and in the rows that lack some, those of Prais and Winsten (1954)."""
    rows = np.flatnonzero(np.append(True, ~errors.known.all(axis=1)))
    times = np.cumsum(steps)

    def since_last(seen: Array) -> tuple[Array, Array]:
        latest = np.maximum.accumulate(np.where(seen, np.arange(len(seen))[:, None], -1))
        last = np.where(rows[:, None] > 0, latest[rows - 1], -1)
        return last, persistence ** np.where(last < 0, FOREVER, times[rows, None] - times[last])

    seen = values == values
    last, kept = since_last(seen[:, : errors.known.shape[1]])
    changes = values[rows] - kept * np.nan_to_num(np.take_along_axis(values, last, 0))
    # Shocks that the other columns have already shown would weaken this one's correlations.
    unshown = 1 - since_last(seen.any(axis=1, keepdims=True))[1] ** 2
    is_stale = seen[rows] & (unshown < _MOSTLY_NEW * (1 - kept**2))
    is_stale &= is_stale.sum(axis=0) < _MOST_LOST * seen.sum(axis=0)
    found = np.empty_like(values)
    found[1:] = errors.forward
    found[rows] = np.where(is_stale, np.nan, changes * np.sqrt((1 - persistence**2) / (1 - kept**2)))
    return found
