"""Whether the best point of a cross-validated grid may lie beyond one of its ends."""

import math

import numpy as np

from .._base.grids import LARGER_ALPHAS, warn_at_an_end
from .._base.types import Array
from .._base.wording import Wording
from .grid import DEFAULT_GAMMAS
from .held_out import HeldOutErrors
from .surface import SurfaceOptions

_LEAST_GAIN = 0.01  # Of the error: from one gamma to the next, or as alpha changes e-fold.


def is_negligible(errors: HeldOutErrors, options: SurfaceOptions) -> bool:
    return bool(errors.mean.min() <= errors.pooled.error[:, 0].max() * options.family.negligible_error)


def may_fall_further(errors: HeldOutErrors, options: SurfaceOptions, most_features: int) -> bool:
    """One huge coefficient can hide the rest: the best rows are then level, while the lasso's still falls."""
    mean = errors.mean
    alphas = errors.fit.alphas
    if alphas.size < 2 or is_negligible(errors, options):
        return False
    row = -1 if options.penalty == "log" else 0  # The nearest to the lasso.
    level = math.isclose(*mean[row, -2:], rel_tol=1e-5) and errors.fit.n_nonzero[row, -1] < most_features
    in_the_running = errors.close[:, -1].any()
    return _last_wins(mean, alphas) or bool(in_the_running and (level or _last_wins(mean[row], alphas)))


def warn_at_other_ends(errors: HeldOutErrors, options: SurfaceOptions) -> None:
    """Default grids reach the null model, the lasso and best subset, so only given ones can stop short of these."""
    mean = errors.mean
    gammas = errors.fit.gammas
    alphas = errors.fit.alphas
    row, column = errors.best
    if is_negligible(errors, options):
        return
    if options.alphas is not None and errors.fit.n_nonzero[row, column] > np.sum(options.factors == 0):
        warn_at_an_end(alphas, column, larger=LARGER_ALPHAS)
    usual = DEFAULT_GAMMAS[options.penalty]
    by_gamma = mean.min(axis=1)
    # Of two gammas, one must win.
    wins_clearly = gammas.size > 2 and by_gamma[row] < (1 - _LEAST_GAIN) * np.delete(by_gamma, row).min()
    if wins_clearly and usual.min() < gammas[row] < usual.max():
        remedy = Wording("leave gammas at the default")
        warn_at_an_end(gammas, row, smaller=remedy, larger=remedy, name="gamma")


def _last_wins(errors: Array, alphas: Array) -> bool:
    if alphas.size < 2:
        return False
    gain = _LEAST_GAIN * abs(np.log(alphas[-2] / alphas[-1]))
    return bool(errors[..., -1].min() < (1 - gain) * errors[..., :-1].min())
