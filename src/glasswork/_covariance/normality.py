"""Which columns are clearly not Gaussian."""

import numpy as np

from .._base.types import Array

_MOST_ROWS = 5000  # Royston's formula ends there. A departure that so many rows hide makes no edge.
_FEWEST_ROWS = 8
# A needless ranking costs next to nothing, but for the data's units.
_FALSE_DISCOVERY_RATE = 0.01


def normality_p_values(columns: Array) -> Array:
    """Of one column to a row: Shapiro and Francia's test in Royston's (1993) form, or that of its farthest value."""
    from scipy.special import ndtr, ndtri

    ordered = np.sort(columns[:, :: 1 + (columns.shape[1] - 1) // _MOST_ROWS], axis=1)
    is_whole = not np.isnan(ordered[:, -1]).any()
    seen = np.array([ordered.shape[1]]) if is_whole else np.count_nonzero(ordered == ordered, axis=1)
    expected = ndtri((np.arange(ordered.shape[1]) + 0.625) / (seen[:, None] + 0.25))
    with np.errstate(all="ignore"):  # A constant or empty column ends in NaN, and passes.
        origin = ordered[:, :1].copy()
        ordered -= origin
        ordered /= (units := np.fmax.reduce(ordered, axis=1, keepdims=True))
        if not is_whole:
            ordered, expected = np.nan_to_num(ordered), np.nan_to_num(expected, posinf=0.0)
        means = ordered.sum(axis=1) / seen
        squares = np.vecdot(ordered, ordered) - seen * means**2
        misfit = 1 - np.vecdot(ordered, expected) ** 2 / (squares * np.vecdot(expected, expected))
        u = np.log(seen)
        z = (np.log(misfit) + 1.2725 - 1.0521 * (np.log(u) - u)) / (1.0308 - 0.26758 * (np.log(u) + 2 / u))
        found = ndtr(-z)
        if ordered.shape[1] < columns.shape[1]:
            ends = (
                np.array([np.fmin.reduce(columns, axis=1), np.fmax.reduce(columns, axis=1)]).T - origin
            ) / units
            farthest = np.abs(ends - means[:, None]).max(axis=1) / np.sqrt(squares / seen)
            found = np.fmin(found, 2 * columns.shape[1] * ndtr(-farthest))
    return np.where((seen >= _FEWEST_ROWS) & (found == found), found, 1.0)


def are_rejected(p_values: Array) -> Array:
    """By Benjamini and Hochberg's rule, which is strict in a Gaussian table and lenient in a skewed one."""
    ordered = np.sort(p_values)
    passing = ordered[ordered <= _FALSE_DISCOVERY_RATE * np.arange(1, len(ordered) + 1) / len(ordered)]
    return p_values <= passing.max(initial=-1.0)
