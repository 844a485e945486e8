"""Which columns are clearly not Gaussian."""

import numpy as np

from .._base.types import Array

_MOST_ROWS = 5000  # Royston's formula ends there. A departure that so many rows hide makes no edge.
_FEWEST_ROWS = 8
_FALSE_DISCOVERY_RATE = 0.01  # A needless ranking costs next to nothing, but for the data's units.


def departures(columns: Array) -> Array:
    """For one column to a row, a z that is standard normal if it is Gaussian. It is NaN if nothing can be told."""
    from scipy.special import log_ndtr, ndtri_exp

    stride = 1 + (columns.shape[1] - 1) // _MOST_ROWS
    with np.errstate(all="ignore"):
        found = _shapiro_francia(np.sort(columns[:, ::stride], axis=1))
        if stride > 1:  # One wild value may lie between the rows that were read.
            mean = np.nanmean if np.isnan(columns).any() else np.mean
            squares = (columns - mean(columns, axis=1, keepdims=True)) ** 2
            farthest = np.sqrt(np.fmax.reduce(squares, axis=1) / mean(squares, axis=1))
            found = np.fmax(found, -ndtri_exp(np.log(2 * columns.shape[1]) + log_ndtr(-farthest)))
    return found


def _shapiro_francia(ordered: Array) -> Array:
    """In Royston's (1993) form. It overwrites `ordered`."""
    from scipy.special import ndtri

    is_whole = not np.isnan(ordered[:, -1]).any()
    seen = np.array([ordered.shape[1]]) if is_whole else np.count_nonzero(ordered == ordered, axis=1)
    expected = ndtri((np.arange(ordered.shape[1]) + 0.625) / (seen[:, None] + 0.25))
    ordered -= ordered[:, :1].copy()
    ordered /= np.fmax.reduce(ordered, axis=1, keepdims=True)  # So that no square overflows.
    if not is_whole:
        ordered, expected = np.nan_to_num(ordered), np.nan_to_num(expected, posinf=0.0)
    squares = np.vecdot(ordered, ordered) - ordered.sum(axis=1) ** 2 / seen
    misfit = 1 - np.vecdot(ordered, expected) ** 2 / (squares * np.vecdot(expected, expected))
    u = np.log(seen)
    z = (np.log(misfit) + 1.2725 - 1.0521 * (np.log(u) - u)) / (1.0308 - 0.26758 * (np.log(u) + 2 / u))
    return np.where(seen >= _FEWEST_ROWS, z, np.nan)


def are_rejected(departures: Array) -> Array:
    """By Benjamini and Hochberg's rule, which is strict in a Gaussian table and lenient in a skewed one."""
    from scipy.special import ndtr

    p_values = ndtr(-departures)
    ordered = np.sort(p_values)
    passing = ordered[ordered <= _FALSE_DISCOVERY_RATE * np.arange(1, len(ordered) + 1) / len(ordered)]
    return np.asarray(p_values <= passing.max(initial=-1.0))
