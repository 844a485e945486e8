"""Whether the columns, or the rows, are in different units."""

import numpy as np

from .._base.types import Array
from .observed import Observed

# Units are mixed if one line varies this many times more than a quarter of them do.
_MIXED_FROM = 20
_FEWEST_TO_JUDGE = 5


def deviations(observed: Observed, side: str) -> Array:
    """The standard deviation of each of the "rows" or "columns". NaN if it is constant, or has few entries."""
    is_rows, values = side == "rows", observed.matrix.data
    lines = observed.positions()[0] if is_rows else observed.matrix.indices
    size = observed.matrix.shape[0 if is_rows else 1]
    counts = np.bincount(lines, minlength=size)
    means = np.bincount(lines, values, size) / np.maximum(counts, 1)
    found = np.sqrt(np.bincount(lines, (values - means[lines]) ** 2, size) / np.maximum(counts, 1))
    return np.where((counts >= _FEWEST_TO_JUDGE) & (found > 1e-11 * np.abs(means)), found, np.nan)


def spread(observed: Observed, side: str) -> float:
    """How many times more the widest line varies than a quarter of them do."""
    ordered = np.sort(deviations(observed, side))
    ordered = ordered[~np.isnan(ordered)]
    return float(ordered[-1] / ordered[(len(ordered) - 1) // 4]) if len(ordered) else 1.0


def side_with_units(observed: Observed) -> str | None:
    """Only in a wide table are the rows taken for variables. In a tall one, a wide row is an outlier."""
    m, n = observed.matrix.shape
    sides = ("columns", "rows") if m < n else ("columns",)
    return next((side for side in sides if spread(observed, side) >= _MIXED_FROM), None)
