"""The shrinkage thresholds that give MC+ the lasso's degrees of freedom at every gamma (section 2.5.1)."""

import numpy as np
from scipy.special import erfcx

from .._base.types import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


@np.errstate(over="ignore")  # A huge gamma overflows towards the right limit.
def calibrated_thresholds(levels: Array, gammas: Array) -> Array:
    """The root s of (2.29) for each gamma (rows) and lasso level (columns), in units of the noise.

    With Q the normal tail, (2.29) says Q(s) + (Q(s) - Q(gamma s)) / (gamma - 1) = Q(level). Both
    sides are divided by the density and solved in logarithms, so that the tails cannot underflow.
    """
    result = np.tile(levels, (gammas.size, 1))
    concave = np.isfinite(gammas)
    gamma, level = gammas[concave, None], np.clip(levels, 1e-300, 1e150)
    target = np.log(_mills_ratio(level))

    # Near zero the equation is too flat to solve, and its series is exact: s^3 gamma (gamma + 1) = 6 level.
    series = np.cbrt(6 * level / gamma / (gamma + 1))
    tiny = (gamma * series < 2e-3) & (level < series)
    series *= 1 + (series**2 + (gamma * series) ** 2) / 60
    # The left side falls with s. The hard threshold bounds the shift s - level, and Newton's method finds it.
    low = np.zeros(series.shape)
    high = low + np.minimum(1.6, (2 + 2 * np.log1p(level)) / level)
    shift = np.minimum(high / 2, series)
    for _ in range(100):
        s = level + shift
        df = _scaled_df(s, gamma)
        error = np.log(df) - shift * (level + shift / 2) - target
        settled = tiny | (np.abs(error) <= 1e-15 * (1 + np.abs(target)))
        if settled.all():
            break
        low, high = np.where(error > 0, shift, low), np.where(error > 0, high, shift)
        newton = shift + error * df / _scaled_fall(s, gamma)
        inside = (low < newton) & (newton < high)
        shift = np.where(settled, shift, np.where(inside, newton, (low + high) / 2))
    result[concave] = np.where(tiny, series, levels + shift)
    return result


def _mills_ratio(x: Array) -> Array:
    """Q(x) / density(x)"""
    return np.sqrt(np.pi / 2) * erfcx(x / np.sqrt(2))


def _scaled_df(s: Array, gamma: Array) -> Array:
    """Half the degrees of freedom (2.28), over the density at s."""
    width = (gamma - 1) * s
    with np.errstate(divide="ignore", invalid="ignore"):
        decay = width * (s + width / 2)
        wide = (_mills_ratio(s) - np.exp(-decay) * _mills_ratio(gamma * s)) / (gamma - 1)
        # That difference cancels when s and gamma s are close, so there the density is integrated.
        t = width[..., None] * (_NODES + 1) / 2
        narrow = s * (np.exp(-t * (s[..., None] + t / 2)) @ _WEIGHTS) / 2
    return _mills_ratio(s) + np.where(decay < 1, narrow, wide)


def _scaled_fall(s: Array, gamma: Array) -> Array:
    """Minus the derivative of half the degrees of freedom, over the density at s."""
    gap = np.maximum(gamma - 1, 1e-30)
    return -gamma * np.expm1(-gap * s * s * (1 + gap / 2)) / gap
