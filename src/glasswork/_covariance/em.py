"""The Gaussian maximum likelihood estimate from a table with gaps, by EM (Dempster, Laird and Rubin 1977).

It is right if a gap's chance depends only on the values that its row has (Rubin 1976). Pairwise estimates need it to
depend on nothing.
"""

import hashlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.errors import ConvergenceWarning
from .._base.telling import note, warn
from .._base.types import Array
from .._base.wording import Message, Wording
from .._kernels.compilation import kernel
from .._kernels.vectors import load, splat, store
from .._runtime.parallel import check_cancelled
from .pairwise import spreads_in_pairs, unknown_pairs

EXACT_TOL = 1e-8
SAMPLING_TOL = 1e-3  # Far below a correlation's standard error, in a third of the steps.
_OF_STANDARD_ERROR = 0.05  # Which keeps it so in a tall table.
_MOST_CYCLES = 500
_RIDGE = 1e-9  # Lets columns be exact combinations of others, as log-ratios are.
_EXACT = 100 * _RIDGE
_STEP_GROWTH = 4.0
_LANES = 8  # The float64s in a vector.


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
    """Every column must vary. A pair of which the rows say nothing is given no partial correlation."""
    digest = hashlib.sha256(np.ascontiguousarray(values).data)
    digest.update(shares.tobytes())
    if not (found := _recent_fit(digest.digest(), tol)):
        found.append(_iterated(values, shares, tol))
    gaussian, has_settled = found[0]
    if not has_settled and not quiet:
        cause = "The maximum likelihood estimate has not settled: the gaps leave some correlations all but unknown."
        remedy = Wording("drop the emptiest columns", "leave out the emptiest columns with --exclude")
        if tol > EXACT_TOL:  # It serves only to choose edges, and such pairs' evidence counts for little.
            note(Message(cause, remedy), kind="gaps")
        else:
            warn(Message(cause, remedy), ConvergenceWarning)
    return gaussian


@lru_cache(4)
def _recent_fit(_digest: bytes, _tol: float) -> list[tuple[Gaussian, bool]]:
    """A place for it. The estimate, its evidence and its factors all ask for that of the same rows."""
    return []


def _iterated(values: Array, shares: Array, tol: float) -> tuple[Gaussian, bool]:
    """And whether it settled. Steps are extrapolated as Varadhan and Roland (2008) do."""
    n, p = values.shape
    tol = min(tol, _OF_STANDARD_ERROR / n**0.5)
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
        if has_settled := bool(np.abs(twice - once).max() < tol):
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
    deviations = np.sqrt(twice[1:].diagonal())
    correlations = twice[1:] / np.outer(deviations, deviations)
    return Gaussian(origin + units * twice[0], units * deviations, correlations), has_settled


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


def informative_shares(values: Array, shares: Array, tol: float) -> Array:
    """For each pair, what a row that has both says of their partial correlation, as a share of a complete row's.

    A row says less if it lacks their neighbours, which leaves less of each one's residual to be seen. And rows
    chosen for their values say less, as a narrow range does in any regression.
    """
    varying = np.flatnonzero(np.fmin.reduce(values) < np.fmax.reduce(values))
    found = np.ones((values.shape[1],) * 2)
    if len(varying) < 2:
        return found
    means, deviations, correlations = maximum_likelihood(values[:, varying], shares, tol, quiet=True)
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
    gaps = np.zeros(p + _LANES, np.uintp)
    known = np.empty(p)
    pulls = np.empty(p)
    room = np.empty(p * (p + _LANES))
    for row in range(n):
        count, changes = 0, row == 0
        for j in range(p):
            is_gap = values[row, j] != values[row, j]
            changes |= is_gap != (values[row - 1, j] != values[row - 1, j])
            known[j] = 0.0 if is_gap else values[row, j] - means[j]
            gaps[count] = j
            count += is_gap
        stride = -(-count // _LANES) * _LANES
        for a in range(count):
            pull = 0.0
            for j in range(p):
                pull += precision[gaps[a], j] * known[j]
            pulls[a] = pull
            for b in range(stride if changes else 0):
                room[a * stride + b] = precision[gaps[a], gaps[b]] if b < count else 0.0
        if changes:
            _invert(room, count, stride)
        for a in range(count):
            expected = means[gaps[a]]
            for b in range(count):
                expected -= room[a * stride + b] * pulls[b]
                left_out[gaps[a], gaps[b]] += shares[row] * room[a * stride + b]
            filled[row, gaps[a]] = expected
    return filled, left_out


@kernel
def _invert(matrix: Array, size: int, stride: int) -> None:
    """A positive definite one, whose rows are padded to whole vectors, in place by Gauss-Jordan."""
    for k in range(size):
        inverse = 1 / matrix[k * stride + k]
        for at in range(k * stride, (k + 1) * stride, _LANES):
            store(matrix, at, load(matrix, at) * splat(matrix, inverse))
        for a in range(size):
            if a != k:
                factor = matrix[a * stride + k]
                for b in range(0, stride, _LANES):  # matrix[a] -= factor * matrix[k]
                    change = splat(matrix, factor) * load(matrix, k * stride + b)
                    store(matrix, a * stride + b, load(matrix, a * stride + b) - change)
                matrix[a * stride + k] = -factor * inverse
        matrix[k * stride + k] = inverse
