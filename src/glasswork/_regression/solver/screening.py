"""Choosing the working set, and the optimality check on every feature that backs the choice."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, kernel
from ..._kernels.integer_dot import row_dot
from .columns import QUANTA, Design, column_dots, copy_into, dot
from .penalty import CoefficientPenalty, pull, restricted, stationarity

_NEAR_CUTOFF = 0.85
_FEWEST_CANDIDATES = 30


class State(NamedTuple):
    """A solution, with what is known of its gradient Z' residual."""

    coef: Array
    residual: Array
    gradient: Array  # Exact wherever it may reach the cutoff; an estimate elsewhere.
    slack: Array  # The most by which it may be off.
    intercept: Array  # One number, which squared error leaves at zero.
    loss: Array  # One number.


@bare_kernel
def copy_state(target: State, source: State) -> None:
    copy_into(target.coef, source.coef)
    copy_into(target.residual, source.residual)
    copy_into(target.gradient, source.gradient)
    copy_into(target.slack, source.slack)
    target.intercept[0], target.loss[0] = source.intercept[0], source.loss[0]


@kernel
def _flagged(flags: Array) -> Array:
    """``np.flatnonzero(flags)``, without a branch. The loops that only set flags have none either, and vectorise."""
    found, count = np.empty(flags.size, np.int64), np.uint64(0)
    for j in range(flags.size):
        found[count] = j
        count += flags[j]
    return found[:count]


@kernel
def working_set(state: State, penalty: CoefficientPenalty, rival: Array) -> Array:
    """The support, then that of `rival` and the features nearest to entering."""
    coef, gradient, cutoffs, signs = state.coef, state.gradient, penalty.cutoffs, penalty.signs
    flags = np.empty(coef.size, np.uint8)
    other = rival if rival.size else coef
    for j in range(coef.size):
        flags[j] = (
            (coef[j] != 0.0) | (other[j] != 0.0) | (pull(gradient[j], signs[j]) > _NEAR_CUTOFF * cutoffs[j])
        )
    candidates = _flagged(flags)
    chosen, scores = np.empty(candidates.size, np.int64), np.empty(candidates.size)
    count = found = required = 0
    for at in range(candidates.size):
        j = candidates[at]
        if coef[j] != 0.0:
            chosen[count] = j
            count += 1
        else:
            candidates[found] = j
            scores[found] = math.inf if other[j] != 0.0 else abs(gradient[j]) / cutoffs[j]
            found, required = found + 1, required + (other[j] != 0.0)

    wanted = required + _FEWEST_CANDIDATES + count // 4
    low, high = 0.5, 1e12
    for _ in range(20 if found > wanted else 0):  # Bisect for the score that admits that many.
        middle, above = math.sqrt(low * high), 0
        for at in range(found):
            above += scores[at] > middle
        low, high = (middle, high) if above >= wanted else (low, middle)
    for at in range(found):
        if scores[at] > low:
            chosen[count] = candidates[at]
            count += 1
    return chosen[:count]


@kernel
def exact_gradient(design: Design, state: State, features: Array) -> Array:
    gradient, estimated, count = np.empty(features.size), np.empty(features.size, np.int64), 0
    for a in range(features.size):
        estimated[count] = features[a]
        count += state.slack[features[a]] > 0.0
    _make_exact(design, state, estimated[:count])
    for a in range(features.size):
        gradient[a] = state.gradient[features[a]]
    return gradient


@kernel
def _make_exact(design: Design, state: State, features: Array) -> None:
    exact = np.empty(features.size)
    column_dots(design, features, state.residual, exact)
    for a in range(features.size):
        state.gradient[features[a]], state.slack[features[a]] = exact[a], 0.0


@kernel
def _estimate_coarsely(columns: Array, features: Array, state: State) -> None:
    """Gradients from a quarter of the bytes, each with its worst rounding error."""
    exact, gradient, slack = state.residual, state.gradient, state.slack
    n, length = exact.size, math.sqrt(dot(exact, exact)) + 1e-150
    residual = np.empty(n, np.int16)
    for i in range(n):
        residual[i] = np.int32(np.rint(exact[i] * (QUANTA / length)))
    rounding = 0.5 * math.sqrt(n) / QUANTA  # Of either vector, as a share of its length.
    error, unit = rounding * (2.0 + rounding) * length, length / QUANTA**2
    for at in range(features.size):
        j = np.uint64(features[at])
        if slack[j] > error and state.coef[j] == 0.0:
            gradient[j], slack[j] = unit * row_dot(columns, j, residual), error


@kernel
def _doubtful(state: State, penalty: CoefficientPenalty) -> Array:
    """The support, and the features whose gradient may be beyond their cutoff."""
    coef, gradient, slack = state.coef, state.gradient, state.slack
    cutoffs, signs = penalty.cutoffs, penalty.signs
    flags = np.empty(coef.size, np.uint8)
    for j in range(coef.size):
        flags[j] = (pull(gradient[j], signs[j]) + slack[j] > cutoffs[j]) | (coef[j] != 0.0)
    return _flagged(flags)


@bare_kernel
def move_residual(state: State, residual: Array) -> None:
    """Replace the residual, and widen the gradient's bounds by as much as it may have moved."""
    old, gradient, slack = state.residual, state.gradient, state.slack
    # Columns have length one, so |Z_j' new - scale Z_j' old| <= |new - scale old|.
    scale, drift = dot(residual, old) / max(dot(old, old), 1e-300), 0.0
    for i in range(old.size):
        drift += (residual[i] - scale * old[i]) ** 2
        old[i] = residual[i]
    drift = math.sqrt(drift)
    for j in range(gradient.size):
        gradient[j] *= scale
        slack[j] = abs(scale) * slack[j] + drift


@kernel
def certify(design: Design, state: State, penalty: CoefficientPenalty) -> float:
    """The stationarity over all features. Only gradients that no bound keeps within their cutoff are recomputed."""
    doubtful = _doubtful(state, penalty)
    if design.starts.size == 0:
        _estimate_coarsely(design.coarse, doubtful, state)
        doubtful = _doubtful(state, penalty)
    exact, at_coef = exact_gradient(design, state, doubtful), np.empty(doubtful.size)
    for at in range(doubtful.size):
        at_coef[at] = state.coef[doubtful[at]]
    return stationarity(restricted(penalty, doubtful), at_coef, exact)
