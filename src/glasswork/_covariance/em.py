"""The Gaussian maximum likelihood estimate from a table with gaps, by EM (Dempster, Laird and Rubin 1977).

It is right if a gap's chance depends only on the values that its row has (Rubin 1976). Pairwise estimates need it to
depend on nothing.
"""

from typing import NamedTuple

import numpy as np

from .._base.errors import ConvergenceWarning
from .._base.telling import warn
from .._base.types import Array
from .._base.wording import Message, Wording
from .._kernels.compilation import kernel
from .._runtime.parallel import check_cancelled
from .pairwise import spreads_in_pairs, unknown_pairs

EXACT_TOL = 1e-8
SAMPLING_TOL = 3e-4  # Far below a correlation's standard error, in half the steps.
_ROUGH_TOL = 1e-2  # Enough to count rows by.
_MOST_CYCLES = 500
_RIDGE = 1e-9  # Lets columns be exact combinations of others, as log-ratios are.
_EXACT = 100 * _RIDGE
_STEP_GROWTH = 4.0


class Gaussian(NamedTuple):
    means: Array
    deviations: Array
    correlations: Array


def by_pattern(gaps: Array) -> tuple[Array, Array]:
    """An order that brings together the rows with the same gaps, and the number of gaps in each pattern."""
    packed = np.ascontiguousarray(np.packbits(gaps, axis=1))
    _, first, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    return np.argsort(pattern, kind="stable"), gaps[first].sum(axis=1)


def maximum_likelihood(values: Array, shares: Array, tol: float, *, quiet: bool = False) -> Gaussian:
    """Every column must vary. Steps are extrapolated as Varadhan and Roland (2008) do.

    A pair of which the rows say nothing is given no partial correlation.
    """
    n, p = values.shape
    order = by_pattern(np.isnan(values))[0]
    values, shares = values[order], shares[order]
    unknown_blocks = _blocks(unknown_pairs(values, shares))
    origin = np.nanmean(values, axis=0)
    units = np.nanmax(np.abs(values - origin), axis=0)
    units *= np.sqrt(np.nanmean(((values - origin) / units) ** 2, axis=0))
    scaled = np.ascontiguousarray((values - origin) / units, np.float64)
    # With no more complete rows than columns, a plane through them has an infinite likelihood. The weight of one more
    # row, of independent columns, rules that out.
    prior = _RIDGE if np.count_nonzero(~np.isnan(scaled).any(axis=1)) > p else 1 / (n + 1)

    def step(moments: Array) -> Array:
        """The means are the first row, and the covariance the others."""
        filled, left_out = _expected(scaled, shares, moments[0], np.linalg.inv(moments[1:]))
        means = shares @ filled
        filled -= means
        filled *= np.sqrt(shares)[:, None]
        covariance = (1 - prior) * (filled.T @ filled + (left_out + left_out.T) / 2) + prior * np.eye(p)
        for first, second in unknown_blocks:
            _make_independent(covariance, first, second)
        return np.vstack([means, covariance])

    moments = np.vstack([np.zeros(p), np.eye(p)])
    longest = 1.0
    for _ in range(_MOST_CYCLES):
        check_cancelled()
        once = step(moments)
        twice = step(once)
        if np.abs(twice - once).max() < tol:
            break
        first = once - moments
        bend = twice - once - first
        length = float(np.clip(np.linalg.norm(first) / (np.linalg.norm(bend) + 1e-300), 1.0, longest))
        ahead = moments + 2 * length * first + length**2 * bend
        if np.linalg.eigvalsh(ahead[1:])[0] > prior / 2:
            moments = step(ahead)
            longest = max(longest, _STEP_GROWTH * length)
        else:
            moments = twice
            longest = max(length / _STEP_GROWTH, 1.0)
    else:
        if not quiet:
            cause = "The maximum likelihood estimate has not settled: the gaps leave some correlations all but unknown."
            remedy = Wording("drop the emptiest columns", "leave out the emptiest columns with --exclude")
            warn(Message(cause, remedy), ConvergenceWarning)
    deviations = np.sqrt(twice[1:].diagonal())
    return Gaussian(
        origin + units * twice[0], units * deviations, twice[1:] / np.outer(deviations, deviations)
    )


def _blocks(pairs: Array) -> list[tuple[Array, Array]]:
    """Masks of two sets of columns at a time, which between them have all the pairs of that mask."""
    upper = np.triu(pairs)
    return [((upper == row).all(axis=1), row) for row in np.unique(upper[upper.any(axis=1)], axis=0)]


def _make_independent(covariance: Array, first: Array, second: Array) -> None:
    """Two sets of columns, given the rest, by changing only the entries between them (Dempster 1972)."""
    rest = ~(first | second)
    slopes = np.linalg.solve(covariance[np.ix_(rest, rest)], covariance[np.ix_(rest, second)])
    implied = covariance[np.ix_(first, rest)] @ slopes
    covariance[np.ix_(first, second)] = implied
    covariance[np.ix_(second, first)] = implied.T


def informative_shares(values: Array, shares: Array) -> Array:
    """For each pair, what a row that has both says of their partial correlation, as a share of a complete row's.

    A row says less if it lacks their neighbours, which leaves less of each one's residual to be seen. And rows
    chosen for their values say less, as a narrow range does in any regression.
    """
    varying = np.flatnonzero(np.fmin.reduce(values) < np.fmax.reduce(values))
    found = np.ones((values.shape[1],) * 2)
    if len(varying) < 2:
        return found
    means, deviations, correlations = maximum_likelihood(values[:, varying], shares, _ROUGH_TOL, quiet=True)
    scores = np.ascontiguousarray((values[:, varying] - means) / deviations)
    seen = ~np.isnan(scores)
    filled = _expected(scores, shares, np.zeros(len(varying)), np.linalg.inv(correlations))[0]
    # Columns that add up exactly, as log-ratios do, leave no residual in that direction to be seen.
    levels, directions = np.linalg.eigh(correlations)
    precision = (directions * np.where(levels > _EXACT, 1 / levels, 0.0)) @ directions.T
    residuals = filled @ precision / np.sqrt(precision.diagonal())
    visible = np.minimum(*(spreads_in_pairs(own, seen, shares) for own in (residuals, filled))).clip(0, 1)
    np.fill_diagonal(visible, 1.0)
    found[np.ix_(varying, varying)] = visible * visible.T
    return found


@kernel
def _expected(values: Array, shares: Array, means: Array, precision: Array) -> tuple[Array, Array]:
    """The rows with each gap's expected value given the rest, and the mean covariance that this leaves out.

    Rows with the same gaps share an inverse, if they lie together.
    """
    n, p = values.shape
    filled = values.copy()
    left_out = np.zeros((p, p))
    gaps = np.empty(p + 1, np.int64)
    known = np.empty(p)
    pulls = np.empty(p)
    room = np.empty(p * p)
    for row in range(n):
        count, changes = 0, row == 0
        for j in range(p):
            is_gap = values[row, j] != values[row, j]
            changes |= is_gap != (values[row - 1, j] != values[row - 1, j])
            known[j] = 0.0 if is_gap else values[row, j] - means[j]
            gaps[count] = j
            count += is_gap
        covariance = room[: count * count].reshape(count, count)
        for a in range(count):
            pull = 0.0
            for j in range(p):
                pull += precision[gaps[a], j] * known[j]
            pulls[a] = pull
            for b in range(count if changes else 0):
                covariance[a, b] = precision[gaps[a], gaps[b]]
        if changes:
            _invert(covariance)
        for a in range(count):
            expected = means[gaps[a]]
            for b in range(count):
                expected -= covariance[a, b] * pulls[b]
                left_out[gaps[a], gaps[b]] += shares[row] * covariance[a, b]
            filled[row, gaps[a]] = expected
    return filled, left_out


@kernel
def _invert(matrix: Array) -> None:
    """A positive definite one, in place, by Gauss-Jordan."""
    size = len(matrix)
    for k in range(size):
        inverse = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for b in range(size):
            matrix[k, b] *= inverse
        for a in range(size):
            if a != k:
                factor = matrix[a, k]
                matrix[a, k] = 0.0
                for b in range(np.uintp(size)):
                    matrix[a, b] -= factor * matrix[k, b]
