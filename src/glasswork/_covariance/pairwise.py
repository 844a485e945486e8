"""Moments of each pair of columns over the rows that have both."""

import numpy as np

from .._base.types import Array, Names
from .._base.wording import Message, Wording, option
from .sources.source import describe_variable
from .sources.standardising import check_range


def pairwise_moments(values: Array, shares: Array, standardize: bool, names: Names | None = None) -> Array:
    """Correlations or covariances, each about the pair's own means; NaN where a pair has none."""
    seen = ~np.isnan(values)
    # Centring and scaling first keeps the sums below from cancelling or overflowing.
    centred = np.where(seen, values - np.nanmedian(values, axis=0), 0.0)
    units = np.abs(centred).max(axis=0)
    if not standardize:
        check_range(units, names, standardize)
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
    return 0.5 * (moments + moments.T)


def without_gaps(matrix: Array, values: Array, names: Names | None, strict: bool) -> Array:
    unknown = np.isnan(matrix)
    if strict and unknown.any():
        first, second = (describe_variable(names, i) for i in np.argwhere(unknown)[0])
        remedies = ["drop one of them", "use " + option("missing", "mean")]
        if np.isfinite(values).all(axis=1).mean() >= 0.5:
            # The command line then sets aside the column that is left constant.
            remedies[1] = Wording(remedies[1], "use --missing complete")
        cause = (
            f"Too few rows have both {first} and {second}, or one is constant in those rows, so they have "
        )
        raise ValueError(Message(cause + "no pairwise estimate.", *remedies))
    matrix[unknown] = 0.0
    return matrix
