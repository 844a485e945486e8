"""The penalty at one point of the surface, on a set of features."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inline_kernel, kernel
from ..._kernels.thresholds import (
    MCP,
    SCAD,
    curvature_at,
    cutoff,
    mcp_threshold,
    penalty_at,
    slope_at,
    threshold_at,
)


class CoefficientPenalty(NamedTuple):
    alphas: Array  # One for each feature.
    cutoffs: Array  # A zero coefficient stays zero while its gradient is within this.
    ridges: Array  # Each adds ridge * coef^2 / 2.
    signs: Array  # int8: the sign that a coefficient must keep, or 0.
    gamma: float
    family: int


@bare_kernel
def set_level(penalty: CoefficientPenalty, alpha: float, factors: Array) -> None:
    alphas, cutoffs, ridges, _, gamma, family = penalty
    for j in range(factors.size):
        alphas[j] = cutoffs[j] = alpha * factors[j]
    if family > SCAD:
        for j in range(factors.size):
            repeated, scale = j > 0 and alphas[j] == alphas[j - 1], 1.0 + ridges[j]
            cutoffs[j] = cutoffs[j - 1] if repeated else scale * cutoff(alphas[j] / scale, gamma, family)


@kernel
def restricted(penalty: CoefficientPenalty, features: Array) -> CoefficientPenalty:
    size = features.size
    alphas, cutoffs, ridges, signs = np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.int8)
    for i in range(size):
        j = features[i]
        alphas[i], cutoffs[i] = penalty.alphas[j], penalty.cutoffs[j]
        ridges[i], signs[i] = penalty.ridges[j], penalty.signs[j]
    return CoefficientPenalty(alphas, cutoffs, ridges, signs, penalty.gamma, penalty.family)


@bare_kernel
def total_penalty(penalty: CoefficientPenalty, coef: Array) -> float:
    alphas, _, ridges, _, gamma, family = penalty
    total = 0.0
    for i in range(coef.size):
        total += 0.5 * ridges[i] * coef[i] * coef[i]
    if family == MCP and gamma < math.inf:  # (2.12), in a form that vectorises.
        for i in range(coef.size):
            size = min(abs(coef[i]), alphas[i] * gamma)
            total += size * (alphas[i] - 0.5 * size / gamma)
    else:
        for i in range(coef.size):
            total += penalty_at(abs(coef[i]), alphas[i], gamma, family)
    return total


@bare_kernel
def derivatives(
    penalty: CoefficientPenalty, coef: Array, gradient: Array, downhill: Array, curvatures: Array
) -> None:
    """On the support, minus the objective's gradient and the penalty's curvature. Elsewhere zeros."""
    alphas, _, ridges, _, gamma, family = penalty
    if family == MCP:
        for i in range(coef.size):
            slope = alphas[i] - abs(coef[i]) / gamma
            downhill[i], curvatures[i] = max(slope, 0.0), -1.0 / gamma if slope > 0.0 else 0.0
    else:
        for i in range(coef.size):
            if coef[i] != 0.0:
                downhill[i] = slope_at(abs(coef[i]), alphas[i], gamma, family)
                curvatures[i] = curvature_at(abs(coef[i]), alphas[i], gamma, family)
    for i in range(coef.size):
        force, bend = (
            gradient[i] - math.copysign(downhill[i], coef[i]) - ridges[i] * coef[i],
            curvatures[i] + ridges[i],
        )
        downhill[i], curvatures[i] = force if coef[i] != 0.0 else 0.0, bend if coef[i] != 0.0 else 0.0


@inline_kernel
def pull(gradient: float, sign: int) -> float:
    """How hard the loss draws a zero coefficient in a direction that it may take."""
    return abs(gradient) if sign == 0 else sign * gradient


@bare_kernel
def stationarity(penalty: CoefficientPenalty, coef: Array, gradient: Array) -> float:
    """The largest violation of the first-order conditions, where gradient = Z' residual."""
    alphas, cutoffs, ridges, signs, gamma, family = penalty
    worst = 0.0
    for i in range(coef.size):
        if coef[i] == 0.0:
            violation = pull(gradient[i], signs[i]) - cutoffs[i]
        else:
            slope = slope_at(abs(coef[i]), alphas[i], gamma, family)
            violation = abs(gradient[i] - math.copysign(slope, coef[i]) - ridges[i] * coef[i])
        if violation > worst:
            worst = violation
    return worst


@bare_kernel
def on_same_piece(penalty: CoefficientPenalty, coef: Array, other: Array) -> bool:
    """Whether two vectors share a quadratic piece of the MC+ penalty, and so are bound for one minimum."""
    if penalty.family != MCP or other.size == 0:
        return False
    alphas, gamma = penalty.alphas, penalty.gamma
    for i in range(coef.size):
        knot = alphas[i] * gamma
        same_sign = coef[i] * other[i] > 0.0 or coef[i] == other[i]
        if not same_sign or (abs(coef[i]) > knot) != (abs(other[i]) > knot):
            return False
    return True


@kernel
def _general_update(
    coef: float, gradient: float, square: float, alpha: float, ridge: float, gamma: float, family: int
) -> float:
    """The operator where it applies. Otherwise a step on the penalty's tangent (2.34), which also descends."""
    if family > SCAD or (square == 1.0 and ridge == 0.0):
        # Here no column's square is above 1, and the log and power penalties are proportional to alpha.
        new = threshold_at((coef + gradient) / (1.0 + ridge), alpha / (1.0 + ridge), gamma, family)
        if square == 1.0 or coef == 0.0 or new == 0.0:
            return new
    z = square * coef + gradient
    return math.copysign(max(abs(z) - slope_at(abs(coef), alpha, gamma, family), 0.0), z) / (square + ridge)


@inline_kernel
def coordinate_update(
    coef: float,
    gradient: float,
    square: float,
    alpha: float,
    ridge: float,
    sign: int,
    gamma: float,
    family: int,
) -> float:
    """(2.13) for a column of squared length `square`, with MC+ inlined."""
    curvature = square + ridge
    if family == MCP and curvature * gamma >= 1.0:
        new = mcp_threshold((square * coef + gradient) / curvature, alpha / curvature, gamma * curvature)
    else:
        new = _general_update(coef, gradient, square, alpha, ridge, gamma, family)
    return new if new * sign >= 0.0 else 0.0
