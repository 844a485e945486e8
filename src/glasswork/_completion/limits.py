"""Choosing the range that each column's predictions are held to."""

import numpy as np

from .._base.types import Array
from .held_out import HeldOutEntries, is_lower
from .logarithms import ColumnLogs
from .observed import Observed

_FEWEST_FOR_OWN_ENDS = 10


def chosen_limits(
    held: HeldOutEntries, predictions: Array, logs: ColumnLogs | None, by_column: bool
) -> Array:
    """The lows and the highs, each with a last entry for any column that the fit has not seen.

    An end at which values pile up, as five stars do, holds unless that predicts clearly worse. Any other end
    may be only the furthest value so far, and holds if that predicts clearly better.
    """
    n = held.whole.matrix.shape[1]
    limits = np.full((2, n + 1), np.inf)  # The lows are kept as the highs of the values' negatives.
    for limit, sign in zip(limits, (-1, 1), strict=True):
        for own in (False, True)[: 1 + by_column]:
            (ends, _), (all_ends, is_tied) = (_highs(part, sign, own) for part in (held.rest, held.whole))
            if logs is not None and own and sign > 0:  # A small error in a logarithm is a huge one up there.
                is_tied |= ~np.isnan(logs.shift)
            for tied in (True, False):
                group = is_tied == tied
                within = sign * np.minimum(sign * predictions, np.where(group, ends, np.inf)[held.columns])
                bounded, free = held.losses(within), held.losses(predictions)
                if not is_lower(free, bounded, 2) if tied else is_lower(bounded, free, 2):
                    np.minimum(limit, all_ends, out=limit, where=group)
                    predictions = within
            if sign < 0:  # What was never negative stays so, and what was positive too.
                np.minimum(limit, all_ends / 2, out=limit, where=all_ends <= 0)
    return limits * [[-1], [1]] + 0.0


def _highs(observed: Observed, sign: int, by_column: bool) -> tuple[Array, Array]:
    """Each column's greatest value, or else the table's, and whether it is there more than once."""
    values, columns = sign * observed.matrix.data, observed.matrix.indices
    size = observed.matrix.shape[1] + 1
    if not by_column:
        return np.full(size, values.max()), np.full(size, np.count_nonzero(values == values.max()) > 1)
    highs = np.full(size, -np.inf)
    np.maximum.at(highs, columns, values)
    highs[np.bincount(columns, minlength=size) < _FEWEST_FOR_OWN_ENDS] = np.inf
    return highs, np.bincount(columns[values == highs[columns]], minlength=size) > 1
