"""An active-set Newton step, for where coordinate descent crawls.

MC+ and SCAD are piecewise quadratic. The step heads for the minimum of the current piece. When a
coefficient reaches zero or a knot on the way, one diagonal entry of the Hessian changes, so the
Sherman-Morrison formula gives the new heading from the same Cholesky factor.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.cholesky.lapack import LOWER, factorise
from ..._kernels.cholesky.triangular import solve_lower, solve_upper
from ..._kernels.compilation import kernel
from ..._kernels.thresholds import MCP, SCAD, curvature_at
from .columns import add_multiple, copy_into, dot, zeros
from .gram import add_products
from .penalty import CoefficientPenalty, derivatives, restricted, total_penalty

# Curvature that is not positive is raised to these. The model then lies above the objective, so its
# steps still descend, and they run along the flat or concave direction to the end of the piece.
_RIDGE = 1e-11
_LEAST_PIVOT = 1e-3
_LEAST_CURVATURE_SHARE = 1e-3


@kernel
def _piece(size: float, alpha: float, sign: int, gamma: float, family: int) -> tuple[float, float]:
    """The range of absolute values around `size` on which the penalty is smooth."""
    low, high = 0.0, math.inf
    if alpha == 0.0:
        low = -math.inf if sign == 0 else 0.0
    elif family <= SCAD and gamma < math.inf:
        if size >= alpha * gamma:
            low = alpha * gamma
        elif family == MCP:
            high = alpha * gamma
        elif size > alpha:
            low, high = alpha, alpha * gamma
        else:
            high = alpha
    return low, high


@kernel
def _factor_hessian(gram: Array, active: Array, curvatures: Array, scratch: Array) -> tuple[Array, int]:
    """The factor, and how many of `active` it covers: up to the first that makes it indefinite."""
    count = active.size
    factor = scratch[: count * count].reshape(count, count)
    for a in range(count):
        row = active[a]
        for b in range(a + 1):
            factor[a, b] = gram[row, active[b]]
        factor[a, a] += curvatures[a] + _RIDGE
    good = factorise(factor, LOWER)
    if good == count:
        return factor, count
    for b in range(good):
        factor[good, b] = gram[active[good], active[b]]
    solve_lower(factor, factor[good, :good], np.int64(0))
    factor[good, good] = _LEAST_PIVOT
    return factor, good + 1


@kernel
def _follow_pieces(
    factor: Array, heading: Array, position: Array, curvatures: Array, penalty: CoefficientPenalty
) -> None:
    """Move `position` along `heading`, turning at each knot and leaving behind what reaches zero."""
    alphas, _, ridges, required, gamma, family = penalty
    count, most_turns = heading.size, 24 + heading.size // 8
    lows, highs, signs = np.empty(count), np.empty(count), np.empty(count)
    for a in range(count):
        lows[a], highs[a] = _piece(abs(position[a]), alphas[a], required[a], gamma, family)
        signs[a] = math.copysign(1.0, position[a])
    # The inverse Hessian is (L L')^-1 minus the sum of weight * column column' over past turns.
    columns, weights = np.empty((most_turns, count)), np.empty(most_turns)
    for turn in range(most_turns):
        step, hit = 1.0, -1
        for a in range(count):
            speed = signs[a] * heading[a]
            room = (highs[a] if speed > 0.0 else lows[a]) - signs[a] * position[a]
            if abs(room) < step * abs(speed):
                step, hit = abs(room / speed), a
        add_multiple(position, step, heading)
        if hit < 0:
            return
        column = columns[turn]
        for a in range(count):
            column[a] = a == hit
        solve_lower(factor, column, hit)
        solve_upper(factor, column)
        for past in range(turn):
            add_multiple(column, -weights[past] * columns[past, hit], columns[past])

        outward = signs[hit] * heading[hit] > 0.0
        if not outward and lows[hit] == 0.0:
            position[hit] = signs[hit] = 0.0
            weights[turn] = 1.0 / column[hit]
        else:
            beyond = highs[hit] * (1 + 1e-12) if outward else lows[hit] * (1 - 1e-12)
            lows[hit], highs[hit] = _piece(beyond, alphas[hit], required[hit], gamma, family)
            change = curvature_at(beyond, alphas[hit], gamma, family) + ridges[hit] - curvatures[hit]
            change = max(change, (_LEAST_CURVATURE_SHARE - 1.0) / column[hit])
            curvatures[hit] += change
            weights[turn] = change / (1.0 + change * column[hit])
        pull = weights[turn] * heading[hit]
        for a in range(count):
            heading[a] = (1.0 - step) * (heading[a] - pull * column[a]) if signs[a] != 0.0 else 0.0


@kernel
def newton_step(
    gram: Array, places: Array, penalty: CoefficientPenalty, coef: Array, gradient: Array, scratch: Array
) -> bool:
    """Update `coef` and `gradient` if that lowers the objective, and say whether it did.

    `places` are the features' rows of `gram`.
    """
    size, count = coef.size, 0
    downhill, all_curvatures = np.empty(size), np.empty(size)
    derivatives(penalty, coef, gradient, downhill, all_curvatures)
    active, rows, curvatures = np.empty(size, np.int64), np.empty(size, np.uint32), np.empty(size)
    for concave in (False, True):  # Concave pieces go last, so that the factorisation fails late.
        for i in range(size):
            if coef[i] != 0.0 and (all_curvatures[i] < 0.0) == concave:
                active[count], rows[count], curvatures[count] = i, places[i], all_curvatures[i]
                count += 1
    if count == 0:
        return False
    factor, count = _factor_hessian(gram, rows[:count], curvatures, scratch)

    heading, position = np.empty(count), np.empty(count)
    for a in range(count):
        position[a], heading[a] = coef[active[a]], downhill[active[a]]
    solve_lower(factor, heading, np.int64(0))
    solve_upper(factor, heading)
    _follow_pieces(factor, heading, position, curvatures, restricted(penalty, active[:count]))

    new_coef, new_gradient = np.empty(size), np.empty(size)
    copy_into(new_coef, coef)
    copy_into(new_gradient, gradient)
    move = zeros(size)
    for a in range(count):
        i = active[a]
        new_coef[i], move[i] = position[a], position[a] - coef[i]
    add_products(gram, places, -1.0, move, new_gradient)
    before = total_penalty(penalty, coef)
    gain = before - total_penalty(penalty, new_coef) + 0.5 * (dot(move, gradient) + dot(move, new_gradient))
    # A long step along a null direction can gain by rounding alone.
    if not gain + 1e-14 * before >= 1e-14 * dot(move, move):
        return False
    copy_into(coef, new_coef)
    copy_into(gradient, new_gradient)
    return True
