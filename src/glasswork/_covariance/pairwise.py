"""Moments of each pair of columns over the rows that have both."""

import numpy as np

from .._base.phrases import listed
from .._base.types import Array, Names
from .._base.wording import Message, Wording, argument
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
        raise ValueError(_no_estimate(unknown, values, names))
    matrix[unknown] = 0.0
    return matrix


def _no_estimate(unknown: Array, values: Array, names: Names | None) -> Message:
    seen = ~np.isnan(values)
    counts = seen.sum(axis=0)
    pairs = np.argwhere(np.triu(unknown | unknown.T))
    # Of each pair, the column with fewer values is to blame.
    blamed = np.where(counts[pairs[:, 0]] < counts[pairs[:, 1]], pairs[:, 0], pairs[:, 1])
    columns = np.unique(blamed).tolist()
    first, other = int(blamed[0]), int(pairs[0].sum() - blamed[0])
    gate = np.unique(values[seen[:, first] & seen[:, other], other])
    shown, other_shown = describe_variable(names, first), describe_variable(names, other)
    is_follow_up = len(gate) == 1 and 1 < counts[first] < 0.9 * counts[other]
    if is_follow_up:
        cause = f"There are values for {shown} only where {other_shown} is {gate[0]:g}, as for a follow-up question, "
    else:
        cause = f"Too few rows have both {shown} and {other_shown}, or one is constant in those rows, "
    cause += "so they have no pairwise estimate."
    if others := [describe_variable(names, j) for j in columns if j != first]:
        cause += f" Nor has some pair with {listed(others, 20, str)}."
    drop = "drop " + ("those columns" if others else shown)
    remedies: list[str] = [
        drop
        if names is None
        else Wording(drop, "add " + argument("exclude", [names[j] for j in columns]).flags)
    ]
    if is_follow_up:
        remedies.append("if a gap means none, use " + argument("missing", "zero"))
    elif seen.all(axis=1).mean() >= 0.5:
        # The command line then sets aside the column that is left constant.
        remedies.append(Wording("use " + argument("missing", "mean"), "use --missing complete"))
    else:
        remedies.append("use " + argument("missing", "mean"))
    return Message(cause, *remedies)
