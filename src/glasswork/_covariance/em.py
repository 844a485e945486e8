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

_TOL = 1e-8
_MOST_CYCLES = 500
_RIDGE = 1e-9  # Lets columns be exact combinations of others, as log-ratios are.
_EXACT = 100 * _RIDGE
_STEP_GROWTH = 4.0


class Gaussian(NamedTuple):
    means: Array
    deviations: Array
    correlations: Array


def maximum_likelihood(values: Array, shares: Array, *, quiet: bool = False) -> Gaussian:
    """Every column must vary. Steps are extrapolated as Varadhan and Roland (2008) do."""
    n, p = values.shape
    origin = np.nanmedian(values, axis=0)
    units = np.nanmax(np.abs(values - origin), axis=0)
    units *= np.sqrt(np.nanmean(((values - origin) / units) ** 2, axis=0))
    scaled = np.ascontiguousarray((values - origin) / units, np.float64)
    # With no more complete rows than columns, a plane through them has an infinite likelihood. The weight of one more
    # row, of independent columns, rules that out.
    prior = _RIDGE if np.count_nonzero(~np.isnan(scaled).any(axis=1)) > p else 1 / (n + 1)

    def step(moments: Array) -> Array:
        """The means are the first row, and the covariance the others."""
        filled, unknown = _expected(scaled, shares, moments[0], np.linalg.inv(moments[1:]))
        means = shares @ filled
        filled -= means
        covariance = (filled.T * shares) @ filled + unknown
        return np.vstack([means, (1 - prior) * (covariance + covariance.T) / 2 + prior * np.eye(p)])

    moments = np.vstack([np.zeros(p), np.eye(p)])
    longest = 1.0
    for _ in range(_MOST_CYCLES):
        check_cancelled()
        once = step(moments)
        twice = step(once)
        if np.abs(twice - once).max() < _TOL:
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


def informative_shares(values: Array, shares: Array) -> Array:
    """For each pair, what a row that has both says of their partial correlation, as a share of a complete row's.

    A row says less if it lacks their neighbours, which leaves less of each one's residual to be seen. And rows
    chosen for their values say less, as a narrow range does in any regression.
    """
    varying = np.flatnonzero(np.fmin.reduce(values) < np.fmax.reduce(values))
    found = np.ones((values.shape[1],) * 2)
    if len(varying) < 2:
        return found
    means, deviations, correlations = maximum_likelihood(values[:, varying], shares, quiet=True)
    scores = np.ascontiguousarray((values[:, varying] - means) / deviations)
    seen = (~np.isnan(scores)).astype(np.float64)
    filled = _expected(scores, shares, np.zeros(len(varying)), np.linalg.inv(correlations))[0]
    # Columns that add up exactly, as log-ratios do, leave no residual in that direction to be seen.
    levels, directions = np.linalg.eigh(correlations)
    precision = (directions * np.where(levels > _EXACT, 1 / levels, 0.0)) @ directions.T
    together = (seen.T * shares) @ seen + 1e-100

    def spreads(columns: Array) -> Array:
        """[i, j] is the variance of column i in the rows that have j too."""
        weighted = (columns * seen).T * shares
        return np.asarray((weighted * columns.T) @ seen / together - (weighted @ seen / together) ** 2)

    visible = np.minimum(spreads(filled @ precision / np.sqrt(precision.diagonal())), spreads(filled)).clip(
        0, 1
    )
    np.fill_diagonal(visible, 1.0)
    found[np.ix_(varying, varying)] = visible * visible.T
    return found


@kernel
def _expected(values: Array, shares: Array, means: Array, precision: Array) -> tuple[Array, Array]:
    """The rows with each gap's expected value given the rest, and the mean covariance that this leaves out."""
    n, p = values.shape
    filled = values.copy()
    unknown = np.zeros((p, p))
    gaps = np.empty(p, np.int64)
    known = np.empty(p)
    pulls = np.empty(p)
    room = np.empty(p * p)
    for row in range(n):
        count = 0
        for j in range(p):
            is_gap = values[row, j] != values[row, j]
            known[j] = 0.0 if is_gap else values[row, j] - means[j]
            gaps[count] = j
            count += is_gap
        covariance = room[: count * count].reshape(count, count)
        for a in range(count):
            pull = 0.0
            for j in range(p):
                pull += precision[gaps[a], j] * known[j]
            pulls[a] = pull
            for b in range(count):
                covariance[a, b] = precision[gaps[a], gaps[b]]
        _invert(covariance)
        for a in range(count):
            expected = means[gaps[a]]
            for b in range(count):
                expected -= covariance[a, b] * pulls[b]
                unknown[gaps[a], gaps[b]] += shares[row] * covariance[a, b]
            filled[row, gaps[a]] = expected
    return filled, unknown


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
