"""Each family's loss and its quadratic model, as kernels see them.

A loss is half the mean deviance, as a function of the linear predictor. With it come each row's `miss`, which is what
was observed less what is expected, and the `curvature`, from which `apply_curvature` multiplies by the Hessian.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel, kernel
from .columns import add_multiple, zeros
from .elementary import exp, log

GAUSSIAN, BINOMIAL, POISSON, COX = range(4)
CURVATURE_ROWS = (0, 1, 1, 4)  # By family.
_LEAST_EXPONENT, _GREATEST_EXPONENT = -100.0, 300.0  # Squares of the results are still ordinary numbers.


class Likelihood(NamedTuple):
    """Squared error needs none of this but its `family`."""

    family: int
    y: Array  # The class, the count, or whether the event happened. Cox's rows go from the last time to the first.
    shares: Array  # Of the weight.
    roots: Array  # Of the shares, and their inverses.
    inverse_roots: Array
    offset: Array
    deaths: Array  # For Cox: at the last row of each time, the share that has its event then.
    constant: float  # It makes the loss of a perfect fit zero.
    unit: float  # Z @ coef is this many times the linear predictor, times `roots`.


@inner_kernel
def _binomial(y: Array, shares: Array, linear: Array, misses: Array, variances: Array) -> float:
    loss = 0.0
    for i in range(y.size):
        sign = 2.0 * y[i] - 1.0
        margin = sign * linear[i]
        odds = exp(max(-abs(margin), _LEAST_EXPONENT))
        likelier = 1.0 / (1.0 + odds)
        miss = odds * likelier if margin > 0.0 else likelier
        loss += shares[i] * (max(-margin, 0.0) - log(likelier))
        # A row that is confidently wrong has no curvature, and would ask for an endless step.
        misses[i], variances[i] = sign * miss, miss * max(1.0 - miss, 0.01)
    return loss


@inner_kernel
def _poisson(y: Array, shares: Array, linear: Array, misses: Array, variances: Array) -> float:
    loss = 0.0
    for i in range(y.size):
        mean = exp(min(max(linear[i], _LEAST_EXPONENT), _GREATEST_EXPONENT))
        loss += shares[i] * (mean - y[i] * linear[i])
        misses[i], variances[i] = y[i] - mean, mean
    return loss


@inner_kernel
def _cox(likelihood: Likelihood, linear: Array, misses: Array, curvature: Array) -> float:
    """Breslow's partial likelihood. Risks are relative to the highest so far, so that no risk set underflows."""
    y, shares, deaths, n = likelihood.y, likelihood.shares, likelihood.deaths, likelihood.y.size
    expected, risks, decays, at_risk = curvature[0], curvature[1], curvature[2], curvature[3]
    highest, loss = linear[0], 0.0
    for i in range(n):
        risks[i] = linear[i] - highest
        highest = max(highest, linear[i])
        expected[i] = highest
    for i in range(n):
        rise = risks[i]
        ratio = exp(max(-abs(rise), _LEAST_EXPONENT))
        risks[i], decays[i] = 1.0 if rise > 0.0 else ratio, ratio if rise > 0.0 else 1.0
    total = 0.0
    for i in range(n):
        total = total * decays[i] + shares[i] * risks[i]
        at_risk[i] = total
    for i in range(n):
        loss += deaths[i] * (expected[i] + log(at_risk[i])) - shares[i] * y[i] * linear[i]
        inverse = 1.0 / at_risk[i]
        expected[i], at_risk[i] = deaths[i] * inverse, deaths[i] * inverse * inverse
    hazard = 0.0
    for i in range(n - 1, -1, -1):
        jump = expected[i]
        expected[i] = (hazard + jump) * risks[i]
        hazard = (
            hazard * decays[i] + jump * decays[i]
        )  # Not factored: one operation a row waits for the last.
    for i in range(n):
        misses[i] = y[i] - expected[i]
        risks[i] *= likelihood.roots[i]
    return loss


@bare_kernel
def loss_at(likelihood: Likelihood, linear: Array, misses: Array, curvature: Array) -> float:
    y, shares = likelihood.y, likelihood.shares
    if likelihood.family == BINOMIAL:
        return _binomial(y, shares, linear, misses, curvature[0])
    if likelihood.family == POISSON:
        return _poisson(y, shares, linear, misses, curvature[0]) + likelihood.constant
    return _cox(likelihood, linear, misses, curvature) + likelihood.constant


@kernel
def losses_at(likelihood: Likelihood, linears: Array) -> Array:
    """One for each row of `linears`."""
    n = likelihood.y.size
    losses, misses, curvature = np.empty(linears.shape[0]), np.empty(n), np.empty((4, n))
    for k in range(losses.size):
        losses[k] = loss_at(likelihood, linears[k], misses, curvature)
    return losses


@bare_kernel
def keep_curvature(likelihood: Likelihood, curvature: Array, floor: float, kept: Array) -> None:
    """Copy it in the solver's units, in which the null model's is about 1, and raise it to at least `floor`."""
    scale, n = 1.0 / likelihood.unit**2, likelihood.y.size
    for row in range(kept.shape[0]):
        for i in range(kept.shape[1]):
            kept[row, i] = curvature[row, i] * (scale if row in (0, 3) else 1.0) if i < n else 0.0
    for i in range(kept.shape[1]):  # Cox's other rows may cancel the diagonal.
        kept[0, i] = kept[0, i] + floor if likelihood.family == COX else max(kept[0, i], floor)


@kernel
def apply_curvature(curvature: Array, intercept_column: Array, column: Array) -> float:
    """Multiply `column` by the Hessian, once the intercept has made up for what it can. Returns that amount."""
    diagonal, n, along, length = curvature[0], column.size, 0.0, 1e-300
    for i in range(n):
        along += diagonal[i] * intercept_column[i] * column[i]
        length += diagonal[i] * intercept_column[i] * intercept_column[i]
    add_multiple(column, -along / length, intercept_column)
    if curvature.shape[0] == 1:
        for i in range(n):
            column[i] *= diagonal[i]
        return along / length

    # Cox's Hessian is its diagonal, less the outer product of each risk set's mean.
    risks, decays, weights, means, total = curvature[1], curvature[2], curvature[3], zeros(n), 0.0
    for i in range(n):
        total = total * decays[i] + risks[i] * column[i]
        means[i] = weights[i] * total
    total = 0.0
    for i in range(n - 1, -1, -1):
        column[i] = diagonal[i] * column[i] - risks[i] * (total + means[i])
        total = total * decays[i] + means[i] * decays[i]
    return along / length
