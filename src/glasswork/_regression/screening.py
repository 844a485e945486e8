"""Choosing the working set, and the optimality check on every feature that backs the choice."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._kernels.compilation import kernel
from .columns import column_dots, copy_into, dot
from .design import Design
from .penalty import Penalty, stationarity

_NEAR_CUTOFF = 0.85
_FEWEST_CANDIDATES = 30
_FLOAT32_ROUNDING = 2.0**-23


class State(NamedTuple):
    """A solution, with what is known of its gradient Z' residual."""

    coef: Array
    residual: Array
    gradient: Array  # Exact wherever it may reach the cutoff; an estimate elsewhere.
    bound: Array  # Never below the exact gradient's absolute value.


@kernel
def copy_state(target: State, source: State) -> None:
    copy_into(target.coef, source.coef)
    copy_into(target.residual, source.residual)
    copy_into(target.gradient, source.gradient)
    copy_into(target.bound, source.bound)


@kernel
def _new_flags(size: int) -> Array:
    """A byte for each feature, padded with zeros to whole words."""
    flags = np.empty(8 * (size // 8 + 1), np.uint8)
    for j in range(size, flags.size):
        flags[j] = 0
    return flags


@kernel
def _flagged(flags: Array) -> Array:
    """``np.flatnonzero(flags)``, eight at a time. Loops that only set flags have no branch, and vectorise."""
    words, found, count = flags.view(np.uint64), np.empty(flags.size, np.int64), np.uint64(0)
    for word in range(words.size):
        if words[word]:
            for byte in range(8):
                j = np.uint64(8 * word + byte)
                found[count] = j
                count += flags[j]
    return found[:count]


@kernel
def working_set(state: State, cutoffs: Array, rival: Array) -> Array:
    """The support, then that of `rival` and the features nearest to entering."""
    coef, gradient, flags = state.coef, state.gradient, _new_flags(cutoffs.size)
    other = rival if rival.size else coef
    for j in range(coef.size):
        flags[j] = (coef[j] != 0.0) | (other[j] != 0.0) | (abs(gradient[j]) > _NEAR_CUTOFF * cutoffs[j])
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
def _estimate_in_float32(columns: Array, features: Array, state: State) -> None:
    """Gradients from half the bytes, four columns a pass, each with its worst rounding error."""
    _, exact, gradient, bound = state
    n, count = exact.size, features.size
    residual = np.empty(n, np.float32)
    for i in range(n):
        residual[i] = exact[i]
    error = (n + 2) * _FLOAT32_ROUNDING * math.sqrt(dot(exact, exact)) + 1e-30
    last = count - 1
    for at in range(0, count, 4):
        a, b = features[at], features[min(at + 1, last)]
        c, d = features[min(at + 2, last)], features[min(at + 3, last)]
        sum_a = sum_b = sum_c = sum_d = np.float32(0.0)
        for i in range(n):
            sum_a += columns[a, i] * residual[i]
            sum_b += columns[b, i] * residual[i]
            sum_c += columns[c, i] * residual[i]
            sum_d += columns[d, i] * residual[i]
        gradient[a], gradient[b], gradient[c], gradient[d] = sum_a, sum_b, sum_c, sum_d
        bound[a], bound[b] = abs(sum_a) + error, abs(sum_b) + error
        bound[c], bound[d] = abs(sum_c) + error, abs(sum_d) + error


@kernel
def move_residual(design: Design, state: State, residual: Array, penalty: Penalty) -> float:
    """Replace the residual, and return the stationarity over all features.

    Only gradients that no bound keeps within their cutoff are recomputed.
    """
    alphas, cutoffs, gamma, family = penalty
    coef, old, gradient, bound = state
    # Columns have length one, so |Z_j' new| <= |scale| |Z_j' old| + |new - scale old|.
    scale, drift = dot(residual, old) / max(dot(old, old), 1e-300), 0.0
    for i in range(old.size):
        drift += (residual[i] - scale * old[i]) ** 2
        old[i] = residual[i]
    drift, flags = math.sqrt(drift), _new_flags(coef.size)
    for j in range(coef.size):
        gradient[j] *= scale
        bound[j] = abs(scale) * bound[j] + drift
    for j in range(coef.size):
        flags[j] = (bound[j] > cutoffs[j]) | (coef[j] != 0.0)
    doubtful = _flagged(flags)
    if design.starts.size == 0:
        _estimate_in_float32(design.dense32, doubtful, state)
        for j in range(coef.size):
            flags[j] = (bound[j] > cutoffs[j]) | (coef[j] != 0.0)
        doubtful = _flagged(flags)

    count = doubtful.size
    exact, at_coef, at_alphas, at_cutoffs = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    column_dots(design, doubtful, residual, exact)
    for at in range(count):
        j = doubtful[at]
        gradient[j], bound[j] = exact[at], abs(exact[at])
        at_coef[at], at_alphas[at], at_cutoffs[at] = coef[j], alphas[j], cutoffs[j]
    return stationarity(Penalty(at_alphas, at_cutoffs, gamma, family), at_coef, exact)
