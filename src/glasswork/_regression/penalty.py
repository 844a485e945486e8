"""The penalty at one point of the surface, on a set of features."""

import math
from typing import NamedTuple

from .._base.types import Array
from .._kernels.compilation import inline_kernel, kernel
from .._kernels.thresholds import MCP, SCAD, cutoff, mcp_threshold, penalty_at, slope_at, threshold_at


class Penalty(NamedTuple):
    alphas: Array  # One for each feature.
    cutoffs: Array  # A zero coefficient stays zero while its gradient is within this.
    gamma: float
    family: int


@kernel
def set_level(penalty: Penalty, alpha: float, factors: Array) -> None:
    alphas, cutoffs, gamma, family = penalty
    for j in range(factors.size):
        alphas[j] = cutoffs[j] = alpha * factors[j]
    if family > SCAD:
        for j in range(factors.size):
            repeated = j > 0 and alphas[j] == alphas[j - 1]
            cutoffs[j] = cutoffs[j - 1] if repeated else cutoff(alphas[j], gamma, family)


@kernel
def total_penalty(penalty: Penalty, coef: Array) -> float:
    alphas, _, gamma, family = penalty
    total = 0.0
    for i in range(coef.size):
        if coef[i] != 0.0:
            total += penalty_at(abs(coef[i]), alphas[i], gamma, family)
    return total


@kernel
def stationarity(penalty: Penalty, coef: Array, gradient: Array) -> float:
    """The largest violation of the first-order conditions, where gradient = Z' residual."""
    alphas, cutoffs, gamma, family = penalty
    worst = 0.0
    for i in range(coef.size):
        if coef[i] == 0.0:
            violation = abs(gradient[i]) - cutoffs[i]
        else:
            slope = slope_at(abs(coef[i]), alphas[i], gamma, family)
            violation = abs(gradient[i] - math.copysign(slope, coef[i]))
        if violation > worst:
            worst = violation
    return worst


@inline_kernel
def coordinate_update(z: float, alpha: float, gamma: float, family: int) -> float:
    """(2.13), with MC+ inlined."""
    return mcp_threshold(z, alpha, gamma) if family == MCP else threshold_at(z, alpha, gamma, family)
