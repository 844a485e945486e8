"""Solving one point of the surface, and all the gammas at one alpha (Algorithm 1, step 2)."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, borrowed, kernel
from ..._kernels.thresholds import MCP, is_soft, slope_at
from .columns import Design, copy_into, dot, residual_of
from .descent import descend
from .gram import GramCache, cache_of_gamma
from .likelihood import GAUSSIAN, Likelihood
from .penalty import CoefficientPenalty, on_same_piece, restricted, set_level, stationarity, total_penalty
from .proximal_newton import descend_likelihood, intercept_pull
from .screening import State, certify, copy_state, exact_gradient, move_residual, working_set

# A large working set keeps changing, so each round only cuts the violation to this share.
_LOOSE_SHARE = 0.03
# A likelihood flattens as its loss falls, and equally accurate coefficients then take a smaller gradient.
_FLATTEST = 0.1
_ROUNDS_WITHOUT_PROGRESS = 30


class PointSettings(NamedTuple):
    factors: Array  # These three are for each feature.
    ridges: Array
    signs: Array
    family: int
    from_gamma: bool  # Which neighbours to start from. With neither, every start is cold.
    from_alpha: bool
    reweighted: bool
    tol: float
    most_passes: int


@kernel
def solve_point(
    design: Design,
    likelihood: Likelihood,
    cache: GramCache,
    penalty: CoefficientPenalty,
    state: State,
    rival: Array,
    null_loss: float,
    tol: float,
    most_passes: int,
    stop: Array,
) -> tuple[float, float, int]:
    """Take `state` to a stationary point, and return (objective, stationarity, passes).

    The objective is infinite if the descent was bound for `rival`, a solution already in hand.
    """
    passes, rounds, stalled, lowest, violation = 0, 0, 0, math.inf, math.inf
    while True:
        features = working_set(state, penalty, rival)
        size, local = features.size, restricted(penalty, features)
        coef, rival_coef = np.empty(size), np.empty(min(size, rival.size))
        for i in range(size):
            coef[i] = state.coef[features[i]]
            if rival.size:
                rival_coef[i] = rival[features[i]]

        inner_tol, allowed = 0.5 * tol, most_passes - passes
        if size > cache.largest_set:
            if rounds == 0:
                violation = stationarity(penalty, state.coef, state.gradient)
            inner_tol = max(inner_tol, _LOOSE_SHARE * violation)
        gradient, residual = exact_gradient(design, state, features), state.residual
        is_linear = likelihood.family == GAUSSIAN
        if not is_linear:
            inner_tol *= min(max(state.loss[0] / null_loss, _FLATTEST), 1.0)
        moves = max(stationarity(local, coef, gradient), abs(intercept_pull(design, residual))) > inner_tol
        if moves and is_linear:
            passes += descend(
                design, cache, features, local, coef, gradient, rival_coef, inner_tol, allowed, stop
            )
        elif moves:
            residual = np.empty(residual.size)
            copy_into(residual, state.residual)
            passes += descend_likelihood(
                design,
                likelihood,
                cache,
                features,
                local,
                state,
                coef,
                gradient,
                residual,
                rival_coef,
                inner_tol,
                allowed,
                stop,
            )
        if stop[0] or on_same_piece(local, coef, rival_coef):
            return math.inf, math.inf, passes

        if moves:
            if is_linear:  # Afresh: the certificate inherits no drift.
                residual = residual_of(design, features, coef)
                state.loss[0] = 0.5 * dot(residual, residual)
            move_residual(state, residual)
            for i in range(size):
                state.coef[features[i]] = coef[i]
                if not is_linear:
                    state.gradient[features[i]], state.slack[features[i]] = gradient[i], 0.0
        violation = max(certify(design, state, penalty), abs(intercept_pull(design, residual)))
        objective = state.loss[0] + total_penalty(local, coef)
        rounds, stalled = rounds + 1, 0 if objective < lowest else stalled + 1
        lowest = min(lowest, objective)
        if violation <= tol or passes >= most_passes or stalled == _ROUNDS_WITHOUT_PROGRESS:
            return objective, violation, max(passes, 1)


@bare_kernel
def _linearise(penalty: CoefficientPenalty, coef: Array, weights: Array) -> None:
    """The weights of the lasso that touches the objective from above at `coef`, (2.34)."""
    for j in range(coef.size):
        weights[j] = slope_at(abs(coef[j]), penalty.alphas[j], penalty.gamma, penalty.family)


@kernel
def _row(states: State, k: int) -> State:
    return State(
        states.coef[k],
        states.residual[k],
        states.gradient[k],
        states.slack[k],
        states.intercept[k],
        states.loss[k],
    )


@kernel
def solve_column(
    design: Design,
    likelihood: Likelihood,
    caches: GramCache,
    settings: PointSettings,
    alphas: Array,
    gammas: Array,
    rows: Array,
    states: State,
    spare: State,
    report: Array,
    stop: Array,
) -> None:
    """Advance these `rows` of `states`, one for each gamma, to their next alpha.

    The last row of `states` is the null fit, and `spare` is to work in. A row of `report` receives
    (objective, stationarity, passes), and is zero for a gamma that has been left behind.
    """
    design, likelihood, caches = borrowed(design), borrowed(likelihood), borrowed(caches)
    settings, states, spare = borrowed(settings), borrowed(states), borrowed(spare)
    factors, ridges, signs = settings.factors, settings.ridges, settings.signs
    p, null = factors.size, gammas.size
    null_loss = max(states.loss[null, 0], 1e-300)
    levels, cutoffs, weights, no_rival = np.empty(p), np.empty(p), np.empty(p), np.empty(0)
    for k in rows[: 0 if stop[0] else rows.size]:
        penalty = CoefficientPenalty(levels, cutoffs, ridges, signs, gammas[k], settings.family)
        set_level(penalty, alphas[k], factors)
        soft = is_soft(gammas[k], settings.family)
        reweighted = settings.reweighted and not soft
        lasso = CoefficientPenalty(weights, weights, ridges, signs, math.inf, np.int64(MCP))  # type: ignore[arg-type]
        from_gamma = settings.from_gamma and k > 0 and report[k - 1, 2] > 0
        from_alpha = settings.from_alpha or (settings.from_gamma and k == 0)
        best, cache = _row(states, k), cache_of_gamma(caches, k)
        report[k, 0], report[k, 2] = math.inf, 0
        for attempt in range(2 if from_gamma and from_alpha else 1):
            state = spare if attempt else best
            if attempt or not from_alpha:
                copy_state(state, _row(states, k - 1 if from_gamma else null))
            if reweighted:
                copy_into(weights, state.coef)
                if not (from_gamma or from_alpha):  # Type (c) of section 2.8.1.
                    for j in range(p):
                        weights[j] = 1.0
                _linearise(penalty, weights, weights)
            rival = best.coef if attempt and not reweighted else no_rival
            tol, allowed = settings.tol * (0.5 if reweighted else 1.0), settings.most_passes
            while True:  # The stages of local linear approximation; coordinate descent has one.
                objective, violation, passes = solve_point(
                    design,
                    likelihood,
                    cache,
                    lasso if reweighted else penalty,
                    state,
                    rival,
                    null_loss,
                    tol,
                    allowed,
                    stop,
                )
                if stop[0]:
                    return
                allowed -= passes
                if not reweighted:
                    break
                objective = state.loss[0] + total_penalty(penalty, state.coef)
                _linearise(penalty, state.coef, weights)
                violation = stationarity(lasso, state.coef, state.gradient)
                violation = max(violation, abs(intercept_pull(design, state.residual)))
                if violation <= settings.tol or allowed <= 0:
                    break
            report[k, 2] += settings.most_passes - allowed
            # A tie within rounding goes to the first start, so that the choice repeats.
            if attempt == 0 or objective < report[k, 0] * (1 - 1e-10) - 1e-15:
                report[k, 0], report[k, 1] = objective, violation
                if attempt:
                    copy_state(best, state)
