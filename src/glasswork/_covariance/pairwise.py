"""Moments of each pair of columns over the rows that have both."""

import numpy as np

from .._base.types import Array, Names
from .._base.wording import Message, argument
from .gates import gates_of, put_gates_back, without_gates
from .sources.source import describe_variable
from .sources.standardising import check_range


def _centred(values: Array) -> tuple[Array, Array, Array]:
    """Within -1 to 1, so that sums neither cancel nor overflow, with zero for a gap; which are seen; and the units."""
    seen = ~np.isnan(values)
    centred = np.where(seen, values - np.nansum(values / np.maximum(seen.sum(axis=0), 1), axis=0), 0.0)
    units = np.abs(centred).max(axis=0)
    return centred / np.where(units > 0, units, 1.0), seen, units


def pairwise_moments(values: Array, shares: Array, standardize: bool, names: Names | None = None) -> Array:
    """Correlations or covariances, each about the pair's own means; NaN where a pair has none."""
    centred, seen, units = _centred(values)
    if not standardize:
        check_range(units, names, standardize)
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


def fewest_shared(typical: float) -> float:
    """A pair with fewer rows in common gets no edge. It is ten, unless the typical pair has hardly more."""
    return max(min(10, typical / 2), 4)


def gated_moments(values: Array, shares: Array, standardize: bool, names: Names | None = None) -> Array:
    """As `pairwise_moments`, but right for follow-up questions too, and zero where a pair has too few rows."""
    gates = gates_of(values, shares)
    residuals = without_gates(values, gates)
    centred, seen, units = _centred(residuals)
    counts = seen.T.astype(np.float32) @ seen.astype(np.float32)
    matrix = np.nan_to_num(pairwise_moments(residuals, shares, True))
    matrix *= counts >= fewest_shared(counts.mean())
    np.fill_diagonal(matrix, 1.0)
    total = shares @ seen
    deviations = units * np.sqrt(np.maximum(shares @ centred**2 / total - (shares @ centred / total) ** 2, 0))
    check_range(deviations, names, standardize)
    put_gates_back(matrix, deviations, gates)
    if not standardize:
        matrix *= np.multiply.outer(deviations, deviations)
    return matrix


def spreads_in_pairs(columns: Array, seen: Array, shares: Array) -> Array:
    """[i, j] is the variance of column i, which must be about centred, in the rows that have both i and j."""
    counted = seen.astype(np.float64)
    together = (counted.T * shares) @ counted + 1e-100
    weighted = (columns * counted).T * shares
    return np.asarray((weighted * columns.T) @ counted / together - (weighted @ counted / together) ** 2)


def unknown_pairs(values: Array, shares: Array) -> Array:
    """A mask of those that share no rows, or only rows in which one is constant, as a follow-up question's gate is."""
    centred, seen, _ = _centred(values)
    constant = spreads_in_pairs(centred, seen, shares) <= 1e-13
    np.fill_diagonal(constant, False)
    return np.asarray(constant | constant.T)


def without_gaps(matrix: Array, names: Names | None, strict: bool) -> Array:
    unknown = np.isnan(matrix)
    if strict and unknown.any():
        first, second = (describe_variable(names, j) for j in np.argwhere(unknown)[0].tolist())
        cause = (
            f"Too few rows have both {first} and {second}, or one is constant in those rows, as the gate of a "
            "follow-up question is. So they have no pairwise estimate."
        )
        none = "if a gap means none, use " + argument("missing", "zero")
        raise ValueError(Message(cause, "use " + argument("missing", "em"), none))
    matrix[unknown] = 0.0
    return matrix
