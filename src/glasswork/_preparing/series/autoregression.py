"""Each column's regression on its own past, by Burg's (1975) lattice, which is always stable and passes over gaps."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

_LONGEST_LAG = 12  # A year of months.
_ROWS_A_LAG = 20
_NEARLY_ONE = 1 - 1e-9
FOREVER = 1e11  # Steps, over which even such a persistence fades.
# A value whose predecessor is a gap holds older shocks too. It is used if the new ones have this share of its variance.
_MOSTLY_NEW = 0.8


class Autoregression(NamedTuple):
    """Of centred columns. `steps` count the occasions from the row before: `FOREVER` at a subject's first."""

    reflections: Array  # The partial autocorrelations, a row for each lag, and zero beyond a column's order.

    @classmethod
    def of(cls, values: Array, steps: Array, longest: int = _LONGEST_LAG) -> "Autoregression":
        """With the orders that have the least BIC."""
        n, p = values.shape
        reflections = np.zeros((int(np.clip(n // _ROWS_A_LAG, 1, longest)), p))
        bics = np.zeros((len(reflections) + 1, p))
        forward = backward = values
        for lag, own in enumerate(reflections):
            backward = _one_step_earlier(backward, steps)
            products = forward * backward
            known = products == products
            squares = np.sum(forward**2 + backward**2, axis=0, where=known)
            own[:] = _NEARLY_ONE * 2 * np.sum(products, axis=0, where=known) / (squares + 1e-300)
            bics[lag + 1] = bics[lag] + known.sum(axis=0) * np.log1p(-(own**2)) + math.log(n)
            forward, backward = forward - own * backward, backward - own * forward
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
        """A row with a shorter past is regressed on what it has, and scaled to the same variance."""
        first = self.reflections[0]
        found = _after_last_value(values, steps, first)
        earlier = _one_step_earlier(values, steps)
        forward, backward = values - first * earlier, earlier - first * values
        for own in self.reflections[1:]:
            backward = _one_step_earlier(backward, steps)
            forward, backward = forward - own * backward, backward - own * forward
            found = np.where(np.isnan(forward), found * np.sqrt(1 - own**2), forward)
        return found


def _after_last_value(values: Array, steps: Array, persistence: Array) -> Array:
    """Innovations of the first order, however long ago each column's last value was (Prais and Winsten 1954)."""
    gaps = np.isnan(values)
    if not gaps.any():
        kept = np.broadcast_to(persistence, values.shape).copy()
        kept[steps != 1] **= steps[steps != 1, None]
        return np.asarray((values - kept * np.roll(values, 1, axis=0)) * _to_one_step(persistence, kept))
    times = np.cumsum(steps)

    def since_last(seen: Array) -> tuple[Array, Array]:
        last = np.roll(np.maximum.accumulate(np.where(seen, np.arange(len(seen))[:, None], -1)), 1, axis=0)
        last[0] = -1
        return last, persistence ** np.where(last < 0, FOREVER, times[:, None] - times[last])

    last, kept = since_last(~gaps)
    found = (values - kept * np.nan_to_num(np.take_along_axis(values, last, 0))) * _to_one_step(
        persistence, kept
    )
    # Shocks that the other columns have already shown would weaken this one's correlations.
    stale = 1 - since_last(~gaps.all(axis=1, keepdims=True))[1] ** 2 < _MOSTLY_NEW * (1 - kept**2)
    is_affordable = np.sum(stale & ~gaps, axis=0) < _MOSTLY_NEW * np.sum(~gaps, axis=0)
    return np.where(stale & is_affordable, np.nan, found)


def _to_one_step(persistence: Array, kept: Array) -> Array:
    return np.asarray(np.sqrt((1 - persistence**2) / (1 - kept**2)))


def _one_step_earlier(values: Array, steps: Array) -> Array:
    earlier = np.roll(values, 1, axis=0)
    earlier[steps != 1] = np.nan
    return earlier
