"""The four penalty families of Mazumder's thesis (section 2.2) and their threshold operators.

An operator returns the global minimiser of (b - z)^2 / 2 + penalty(|b|), equation (2.8).

====== ============= ============ =======================================
Family Range         Soft (lasso) Hard (best subset)
====== ============= ============ =======================================
mcp    1 to infinity infinity     1, which cuts at alpha
scad   2 to infinity infinity     never reached
log    0 to infinity 0            infinity, which cuts at sqrt(2 alpha)
power  0 to 1        1            0, which cuts at sqrt(2 alpha)
====== ============= ============ =======================================
"""

import math
import numbers

from .._base.checks import check_choice
from .compilation import inline_kernel, kernel

MCP, SCAD, LOG, POWER = range(4)
FAMILIES = {"mcp": MCP, "scad": SCAD, "log": LOG, "power": POWER}
SOFT_GAMMA = {"mcp": math.inf, "scad": math.inf, "log": 0.0, "power": 1.0}
_GAMMA_RANGE = {"mcp": (1.0, math.inf), "scad": (2.0, math.inf), "log": (0.0, math.inf), "power": (0.0, 1.0)}


def check_gamma(gamma: object, penalty: str) -> float:
    low, high = _GAMMA_RANGE[check_choice("penalty", penalty, FAMILIES)]
    if not isinstance(gamma, numbers.Real) or isinstance(gamma, bool) or not low <= float(gamma) <= high:
        raise ValueError(
            f"gamma must be a number from {low:g} to {high:g} for penalty={penalty!r}, "
            f"where {SOFT_GAMMA[penalty]:g} is soft thresholding (the lasso); got {gamma}."
        )
    return float(gamma)


@inline_kernel
def is_soft(gamma: float, family: int) -> bool:
    return gamma == (math.inf if family <= SCAD else 0.0 if family == LOG else 1.0)


@kernel
def penalty_at(size: float, alpha: float, gamma: float, family: int) -> float:
    """The penalty on a coefficient of absolute value `size`."""
    if size == 0.0:
        return 0.0
    if is_soft(gamma, family):
        return alpha * size
    if family == MCP:  # (2.12)
        size = min(size, alpha * gamma)
        return size * (alpha - 0.5 * size / gamma)
    if family == SCAD:  # The integral of (2.11).
        size = min(size, alpha * gamma)
        return alpha * size - 0.5 * max(size - alpha, 0.0) ** 2 / (gamma - 1.0)
    if family == LOG:  # (2.10)
        return alpha if gamma == math.inf else alpha * (math.log1p(gamma * size) / math.log1p(gamma))
    return alpha * size**gamma


@kernel
def slope_at(size: float, alpha: float, gamma: float, family: int) -> float:
    """The penalty's derivative, from the right at zero."""
    if alpha == 0.0 or is_soft(gamma, family):
        return alpha
    if family == MCP:
        return max(alpha - size / gamma, 0.0)
    if family == SCAD:  # (2.11)
        return max(alpha - max(size - alpha, 0.0) / (gamma - 1.0), 0.0)
    if family == LOG and gamma < math.inf:
        return alpha * (gamma / math.log1p(gamma)) / (1.0 + gamma * size)
    if size == 0.0:
        return math.inf
    return 0.0 if family == LOG else alpha * gamma * size ** (gamma - 1.0)


@kernel
def curvature_at(size: float, alpha: float, gamma: float, family: int) -> float:
    """The penalty's second derivative at a positive `size`."""
    if gamma == math.inf or is_soft(gamma, family):
        return 0.0
    if family == MCP:
        return -1.0 / gamma if size < alpha * gamma else 0.0
    if family == SCAD:
        return -1.0 / (gamma - 1.0) if alpha < size < alpha * gamma else 0.0
    slope = slope_at(size, alpha, gamma, family)
    return -slope * gamma / (1.0 + gamma * size) if family == LOG else slope * (gamma - 1.0) / size


@kernel
def cutoff(alpha: float, gamma: float, family: int) -> float:
    """The shrinkage threshold: the largest |z| that the operator sets to zero."""
    if family <= SCAD or alpha == 0.0 or is_soft(gamma, family):
        return alpha
    if gamma == math.inf or gamma == 0.0:
        return math.sqrt(2.0 * alpha)
    if family == POWER:
        jump = (2.0 * alpha * (1.0 - gamma)) ** (1.0 / (2.0 - gamma))
        return jump + slope_at(jump, alpha, gamma, family)
    slope = slope_at(0.0, alpha, gamma, family)
    if slope * gamma <= 1.0:  # The criterion is convex, so the operator does not jump.
        return slope
    # Zero wins while |z| <= t / 2 + penalty(t) / t for all t > 0. Bisect for that convex function's minimum.
    low, high = 0.0, math.sqrt(2.0 * alpha) + 2.0 * alpha
    for _ in range(60):
        t = 0.5 * (low + high)
        if 0.5 * t * t + t * slope_at(t, alpha, gamma, family) < penalty_at(t, alpha, gamma, family):
            low = t
        else:
            high = t
    return 0.5 * high + penalty_at(high, alpha, gamma, family) / high


@inline_kernel
def mcp_threshold(z: float, alpha: float, gamma: float) -> float:
    """(2.17), with both its ends."""
    size = abs(z)
    if size <= alpha:
        return 0.0
    if size > alpha * gamma:
        return z
    return math.copysign(min((size - alpha) / (1.0 - 1.0 / gamma), size), z)


@kernel
def threshold_at(z: float, alpha: float, gamma: float, family: int) -> float:
    """The operator of any family."""
    if family == MCP:
        return mcp_threshold(z, alpha, gamma)
    size = abs(z)
    if alpha == 0.0 or size == 0.0:
        return z
    if is_soft(gamma, family) or (family == SCAD and size <= 2.0 * alpha):
        best = max(size - alpha, 0.0)
    elif family == SCAD:
        best = size if size > alpha * gamma else size - (alpha * gamma - size) / (gamma - 2.0)
    elif gamma == math.inf or gamma == 0.0:
        best = size if size * size > 2.0 * alpha else 0.0
    elif family == LOG:
        # The larger root of gamma t^2 + linear t - excess, in the form that does not cancel.
        linear, excess = 1.0 - gamma * size, size - slope_at(0.0, alpha, gamma, family)
        root = math.sqrt(max(linear * linear + 4.0 * gamma * excess, 0.0))
        best = max(2.0 * excess / (linear + root) if linear > 0.0 else 0.5 * (root - linear) / gamma, 0.0)
        if best * (size - 0.5 * best) <= penalty_at(best, alpha, gamma, family):
            best = 0.0
    elif size <= cutoff(alpha, gamma, family):
        best = 0.0
    else:
        # t + slope(t) is convex, so Newton's method falls from |z| to the larger root without overshooting.
        best = size
        for _ in range(100):
            slope = slope_at(best, alpha, gamma, family)
            step = (best + slope - size) / (1.0 + slope * (gamma - 1.0) / best)
            if step <= 1e-16 * best or step >= best:
                break
            best -= step
    return math.copysign(best, z) if best > 0.0 else 0.0
