"""Stepwise regressions of variables on the factors' scores, and on the neighbours that are worth their price."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel

# A variable with less of its variance left is a copy of those in the regression.
LEAST_LEFT = 1e-9
# A regression keeps at least this share of the rows as degrees of freedom.
_ROWS_KEPT = 2 / 3


class Regressed(NamedTuple):
    """For each target: its residual variance, its number of neighbours, and its slopes on the scores."""

    left: Array
    degrees: Array
    slopes: Array


def regress_on_factors(
    correlations: Array, weights: Array, targets: Array, n: float, price: float
) -> Regressed:
    """The scores are x U, less the target's own part. A neighbour must gain `price` in deviance."""
    p, rank = weights.shape
    covariances = correlations @ weights
    joint = np.block([[weights.T @ covariances, covariances.T], [covariances, correlations]])
    most = rank + min(p - 1, max(int((1 - _ROWS_KEPT) * n), 1))
    swept = np.empty((most + 3, len(joint)))
    members = np.empty(most + 1, np.int64)
    found = Regressed(np.empty(len(targets)), np.empty(len(targets)), np.empty((len(targets), rank)))
    _regress_all(joint, np.ascontiguousarray(weights), targets, float(n), price, swept, members, found)
    return found


@bare_kernel
def _regress_all(
    joint: Array,
    weights: Array,
    targets: Array,
    n: float,
    price: float,
    swept: Array,
    members: Array,
    found: Regressed,
) -> None:
    """`joint` is the covariance of the scores and then the variables, and is swept on the regressors.

    Only some of the result is held. Row m of `swept` is that of `members[m]`: the target, and then its regressors.
    The last row is the diagonal, and the one before it is scratch.
    """
    rank = weights.shape[1]
    for t in range(len(targets)):
        own = weights[targets[t]]
        members[0] = rank + targets[t]
        _read_row(joint, own, members[0], members[0], swept[0])
        for c in range(len(joint)):
            swept[-1, c] = joint[c, c]
        count = 1
        for step in range(3 * len(members)):
            c = (
                step
                if step < rank
                else _best_step(swept, members, count, rank, price / max(n - count - 1.5, 1.0))
            )
            if c < 0:
                break
            count = _sweep(joint, own, swept, members, count, c)
        found.left[t] = max(swept[0, members[0]], LEAST_LEFT)
        found.degrees[t] = count - 1 - rank
        for c in range(rank):
            found.slopes[t, c] = swept[0, c]


@inner_kernel
def _read_row(joint: Array, own: Array, target: int, c: int, row: Array) -> None:
    """Row c of `joint`, once the scores have lost the target's `own` weights."""
    weight = own[c] if c < len(own) else 0.0
    for x in range(len(row)):
        row[x] = joint[c, x] - weight * joint[target, x]
    for x in range(len(own)):
        row[x] -= own[x] * row[target]


@inner_kernel
def _best_step(swept: Array, members: Array, count: int, rank: int, needed: float) -> int:
    """The worst neighbour, if it gains less than is `needed` in the log of the variance; else the best other, or -1."""
    covariances = swept[0]
    diagonal = swept[-1]
    left = covariances[members[0]]
    best = -1
    bar = math.expm1(needed) * left
    for c in members[1 + rank : count]:
        if covariances[c] ** 2 < -diagonal[c] * bar:
            best = c
            bar = covariances[c] ** 2 / -diagonal[c]
    if best >= 0 or count == len(members) or left < LEAST_LEFT:
        return best
    bar = -math.expm1(-needed) * left
    for c in range(rank, len(diagonal)):
        if covariances[c] ** 2 > diagonal[c] * bar and diagonal[c] > LEAST_LEFT and c != members[0]:
            best = c
            bar = covariances[c] ** 2 / diagonal[c]
    return best


@inner_kernel
def _sweep(joint: Array, own: Array, swept: Array, members: Array, count: int, c: int) -> int:
    """Goodnight's operator: bring c into the regression, or take it out. Returns the new count of members."""
    row = swept[-2]
    place = 1
    while place < count and members[place] != c:
        place += 1
    out = place < count
    if out:
        count -= 1
        members[place] = members[count]
        for x in range(len(row)):
            row[x] = swept[place, x]
            swept[place, x] = swept[count, x]
    else:
        unswept = swept[count]
        _read_row(joint, own, members[0], c, unswept)
        for x in range(len(row)):
            row[x] = unswept[x]
        for m in range(1, count):
            _subtract(row, unswept[members[m]], swept[m])
        for m in range(1, count):
            row[members[m]] = swept[m, c]
    pivot = row[c] if out else max(row[c], LEAST_LEFT)
    for m in range(count):
        slope = swept[m, c] / pivot
        _subtract(swept[m], slope, row)
        swept[m, c] = -slope if out else slope
    for x in range(len(row)):
        swept[-1, x] -= row[x] ** 2 / pivot
        swept[count, x] = row[x] / pivot
    swept[-1, c] = swept[count, c] = -1 / pivot
    members[count] = c
    return count if out else count + 1


@inner_kernel
def _subtract(row: Array, multiple: float, other: Array) -> None:
    for x in range(len(row)):
        row[x] -= multiple * other[x]
