"""A second opinion on a doubtful factor, from the partial correlations given all other variables.

A dense graph of weak positive edges predicts as a factor does, and the BIC charges it more. But most of its pairs are
still exactly zero, where a factor shifts them all.
"""

import math

import numpy as np

from ..._base.types import Array

# As in the search's prior, a pair's z is near zero or one of these strengths. Here each sign has its own shares.
_STRENGTHS = 2.0 * 1.4 ** np.arange(8)
_CENTRES = np.concatenate([[0.0], _STRENGTHS, -_STRENGTHS])
_SPREADS = np.sqrt(1 + (0.2 * _CENTRES) ** 2)
_EM_STEPS = 30


def deviance_of_pairs(precision: Array, n: float) -> float:
    """Under the mixture of strengths that suits them best, for each variable."""
    p = len(precision)
    scales = precision.diagonal() ** -0.5
    z = (precision * np.outer(scales, scales))[np.triu_indices(p, 1)] * math.sqrt(n - p)
    z = z.clip(-_STRENGTHS[-1], _STRENGTHS[-1])
    densities = np.exp(-0.5 * ((z[:, None] - _CENTRES) / _SPREADS) ** 2) / _SPREADS
    shares = np.full(len(_CENTRES), 1 / len(_CENTRES))
    for _ in range(_EM_STEPS):
        shares *= (1 / (densities @ shares)) @ densities / len(z)
    return float(-2 * np.log(densities @ shares).sum() / p)
