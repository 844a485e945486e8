"""A likelihood's loss, lowered by solving its quadratic models as problems of squared error.

A model's Hessian costs far more than a step, so it is kept, from one alpha to the next, while steps converge quickly.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, kernel
from .columns import Design, add_columns, add_multiple, column_dots, copy_into, dot, zeros
from .descent import descend_on_gram
from .gram import GramCache, forget, places_of
from .likelihood import Likelihood, keep_curvature, loss_at
from .penalty import CoefficientPenalty, on_same_piece, stationarity, total_penalty
from .residual_descent import descend_on_weighted
from .screening import State

_LEAST_FLOOR, _FIRST_FLOOR = 1e-12, 1e-3  # Of a row's curvature. The floor rises when a step fails.
# Each model is solved until the violation is down to this share, or less with many rows, where passes cost little.
_LOOSEST_SHARE = 0.2
_SLOWEST_RATE = 0.35  # A step that leaves more of the violation is followed by a fresh Hessian.
_FEATURES_PER_STEP, _SPARSE_FEATURES_PER_STEP = 24, 4  # A Hessian costs one step for each so many features.
_STEPS_WITHOUT_PROGRESS = 15
_PASSES_ON_A_MODEL = 60  # Near separation the minimum is far beyond where the model holds.


@kernel
def evaluate(
    design: Design,
    likelihood: Likelihood,
    features: Array,
    coef: Array,
    intercept: float,
    residual: Array,
    curvature: Array,
) -> float:
    """The loss, computed afresh. Writes its `curvature`, and the `residual`: minus its gradient is Z' residual."""
    linear, n, scale = zeros(residual.size), likelihood.y.size, 1.0 / likelihood.unit
    add_columns(design, features, scale, coef, linear)
    for i in range(n):
        linear[i] = linear[i] * likelihood.inverse_roots[i] + (likelihood.offset[i] + scale * intercept)
    loss = loss_at(likelihood, linear, residual, curvature)
    for i in range(n):
        residual[i] *= scale * likelihood.roots[i]
    return loss


@bare_kernel
def intercept_pull(design: Design, residual: Array) -> float:
    return dot(design.intercept_column, residual)


@kernel
def _model_step(
    design: Design,
    cache: GramCache,
    features: Array,
    penalty: CoefficientPenalty,
    target: Array,
    gradient: Array,
    residual: Array,
    rival: Array,
    tol: float,
    most_passes: int,
    stop: Array,
) -> tuple[float, int]:
    """Move `target` to the minimum of the cache's model. Returns the intercept's change, and the passes."""
    size, diagonal, ones = features.size, cache.curvature[0], design.intercept_column
    pull, weight = intercept_pull(design, residual), 1e-300
    for i in range(ones.size):
        weight += diagonal[i] * ones[i] * ones[i]
    centres, start = np.empty(size), np.empty(size)
    copy_into(start, target)
    if size > cache.largest_set:
        passes = descend_on_weighted(
            design, diagonal, residual, features, penalty, target, centres, tol, most_passes, stop
        )
    else:
        places, slopes = places_of(design, cache, features, stop), np.empty(size)
        for a in range(size):
            centres[a] = cache.centres[places[a]]
            slopes[a] = gradient[a] - centres[a] * pull
        passes = descend_on_gram(
            design, cache, features, penalty, target, slopes, rival, tol, most_passes, stop
        )
    add_multiple(start, -1.0, target)
    return pull / weight + dot(centres, start), passes


@kernel
def descend_likelihood(
    design: Design,
    likelihood: Likelihood,
    cache: GramCache,
    features: Array,
    penalty: CoefficientPenalty,
    state: State,
    coef: Array,
    gradient: Array,
    residual: Array,
    rival: Array,
    tol: float,
    most_passes: int,
    stop: Array,
) -> int:
    """As `descend`, but keeps `gradient`, `residual` and the state's intercept and loss exact.

    Every step lowers the true objective; one that fails is tried again with more curvature.
    """
    size, n, intercept, loss, waste = features.size, residual.size, state.intercept, state.loss, cache.waste
    target, trial, curvature = np.empty(size), np.empty(size), np.empty((cache.curvature.shape[0], n))
    model_share = min(_LOOSEST_SHARE, (size + 10) / n)
    price = 1 + size / (_SPARSE_FEATURES_PER_STEP if design.starts.size else _FEATURES_PER_STEP)
    objective, floor, has_curvature = loss[0] + total_penalty(penalty, coef), _LEAST_FLOOR, False
    passes, stalled, last_violation, least_violation = 0, 0, math.inf, math.inf
    while passes < most_passes and stalled < _STEPS_WITHOUT_PROGRESS and not stop[0]:
        violation = max(stationarity(penalty, coef, gradient), abs(intercept_pull(design, residual)))
        if violation <= tol:
            break
        rate, last_violation = violation / last_violation, violation
        stalled = 0 if violation < least_violation else stalled + 1
        least_violation = min(violation, least_violation)
        if rate > model_share:  # The steps that an exact model would have saved.
            waste[0] += 1.0 - math.log(rate) / math.log(model_share)
        is_fresh = waste[0] >= price or rate > _SLOWEST_RATE or size > cache.largest_set
        if is_fresh:
            if not has_curvature:
                evaluate(design, likelihood, features, coef, intercept[0], residual, curvature)
            keep_curvature(likelihood, curvature, floor, cache.curvature)
            forget(cache)
            waste[0] = 0.0

        copy_into(target, coef)
        inner_tol = max(0.25 * tol, model_share * violation)
        allowed = min(most_passes - passes, _PASSES_ON_A_MODEL + size // 10)
        lift, spent = _model_step(
            design, cache, features, penalty, target, gradient, residual, rival, inner_tol, allowed, stop
        )
        passes += spent
        if on_same_piece(penalty, target, rival):
            copy_into(coef, target)
            break

        share, rounding = 1.0, 1e-12 * (abs(objective) + likelihood.unit**2)
        while True:
            for a in range(size):
                trial[a] = coef[a] + share * (target[a] - coef[a])
            loss[0] = evaluate(
                design, likelihood, features, trial, intercept[0] + share * lift, residual, curvature
            )
            lower = loss[0] + total_penalty(penalty, trial)
            if lower <= objective + rounding or share == 0.0:
                break
            share = share / 2 if share > (0.02 if is_fresh else 0.3) else 0.0
        stalled *= lower >= objective - rounding
        objective, has_curvature, intercept[0] = lower, True, intercept[0] + share * lift
        copy_into(coef, trial)
        column_dots(design, features, residual, gradient)
        if share == 1.0:
            floor = max(floor / 10, _LEAST_FLOOR)
        elif share < 0.2 and is_fresh:
            floor = max(10 * floor, _FIRST_FLOOR)
    return max(passes, 1)
