"""Moments of each pair of columns over the rows that have both."""

import numpy as np

from .._types import Array
from .source import Names, describe_variable


def pairwise_moments(values: Array, shares: Array, standardize: bool) -> Array:
    """Correlations or covariances, each about the pair's own means; NaN where a pair has none."""
    seen = ~np.isnan(values)
    # Centring and scaling first keeps the sums below from cancelling or overflowing.
    centred = np.where(seen, values - np.nanmedian(values, axis=0), 0.0)
    units = np.abs(centred).max(axis=0)
    centred /= np.where(units > 0, units, 1.0)
    weighted, counted = seen * shares[:, None], seen.astype(np.float64)
    with np.errstate(all="ignore"):
        total = np.where(counted.T @ counted > 1, counted.T @ weighted, np.nan)
        means = centred.T @ weighted / total  # [i, j] is the mean of column i where j is seen too.
        moments = (centred * shares[:, None]).T @ centred / total - means * means.T
        if standardize:
            squares = (centred**2).T @ weighted / total
            spread = squares - means**2
            spread = np.sqrt(np.where(spread > 1e-13 * squares, spread, np.nan))
            moments = np.clip(moments / (spread * spread.T), -1.0, 1.0)
        else:
            moments *= np.multiply.outer(units, units)
    if not standardize and ((units > 1e150) | ((units < 1e-150) & (units > 0))).any():
        raise ValueError("The variances of X are beyond floating point; rescale it or use correlation().")
    return 0.5 * (moments + moments.T)


def without_gaps(matrix: Array, names: Names | None, strict: bool) -> Array:
    unknown = np.isnan(matrix)
    if strict and unknown.any():
        first, second = (describe_variable(names, i) for i in np.argwhere(unknown)[0])
        raise ValueError(
            f"Too few rows have both {first} and {second}, or one is constant in those rows, so they have "
            'no pairwise estimate. Drop one of them, or use missing="mean".'
        )
    matrix[unknown] = 0.0
    return matrix
