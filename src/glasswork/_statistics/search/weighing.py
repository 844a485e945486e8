"""What its two ends' regressions say of a pair."""

import math

from ..._base.types import Array
from ..._covariance.evidence.chi_square import chi_square
from ..._kernels.compilation import bare_kernel, merged_kernel
from .candidates import Candidates
from .regressions import LEAST_VARIANCE, Neighbourhoods

# Keeps the two ends' weights defined when neither has another neighbour.
_LEAST_EXCESS = 1e-3


@merged_kernel
def _inflation(candidates: Candidates, state: Neighbourhoods, i: int, slot: int) -> float:
    """By how much the noise of the two residuals widens the pair's statistic, beyond that of its own columns."""
    variance = max(state.variances[slot], LEAST_VARIANCE)
    slope = state.joined[slot] * state.covariances[slot] / variance
    residual = state.residuals[i] + slope**2 * variance
    theirs = candidates.noise[candidates.columns[slot]]
    mine = max(state.own_noises[i] - theirs * slope**2, candidates.noise[i])
    inflation = (1 + mine / residual) * (1 + state.noises[slot] / variance)
    return inflation / ((1 + candidates.noise[i]) * (1 + theirs))


@merged_kernel
def one_end(
    candidates: Candidates, state: Neighbourhoods, i: int, slot: int, pair: int
) -> tuple[float, float, float]:
    """Given the other neighbours of i: the pair's z, the variance of its other end, and that of i.

    `pair` is whichever of its slots is in the cache.
    """
    covariance = state.covariances[slot]
    variance = max(state.variances[slot], LEAST_VARIANCE)
    explained = covariance * covariance / variance
    joined = state.joined[slot]
    residual = state.residuals[i] + joined * explained
    inflation = _inflation(candidates, state, i, slot) if candidates.noise[i] > 0 else 1.0
    square = min(explained / residual, 1.0)
    statistic = chi_square(square, candidates.evidence, pair, state.degrees[i] - joined, inflation)
    return math.copysign(math.sqrt(statistic), covariance), variance, residual


@merged_kernel
def weigh(candidates: Candidates, state: Neighbourhoods, i: int, slot: int) -> tuple[float, float]:
    """The pair's z, which is standard normal if it is no edge, and its information for each row.

    An end's regression has the information I = var(j | the neighbours of i) / var(j | its own), so the two ends' z
    have means in proportion to sqrt(I), and correlation 1 / sqrt(I I'). Generalised least squares combines them.
    """
    near_z, far_given_near, near_residual = one_end(candidates, state, i, slot, slot)
    j = candidates.columns[slot]
    far_z, near_given_far, far_residual = one_end(candidates, state, j, candidates.mirrors[slot], slot)
    near = max(far_given_near / far_residual, 1.0) + _LEAST_EXCESS
    far = max(near_given_far / near_residual, 1.0) + _LEAST_EXCESS
    near_weight = (near - 1) * math.sqrt(far)
    far_weight = (far - 1) * math.sqrt(near)
    spread = (near * far - 1) * (near + far - 2)
    z = (near_weight * near_z + far_weight * far_z) / math.sqrt(spread)
    return z, near * far * (near + far - 2) / (near * far - 1)


@bare_kernel
def estimate_partials(
    candidates: Candidates, state: Neighbourhoods, rows: Array, slots: Array, estimates: Array, errors: Array
) -> None:
    """For the slots in those rows, the pair's partial correlation, and the standard error of its Fisher's z.

    The error takes no credit for the graph's zeros, since the graph itself is uncertain.
    """
    for k, slot in enumerate(slots):
        z, information = weigh(candidates, state, rows[k], slot)
        j = candidates.columns[slot]
        near = _inflation(candidates, state, rows[k], slot)
        far = _inflation(candidates, state, j, candidates.mirrors[slot])
        evidence = candidates.evidence[slot]
        freedom = max(evidence[0] - max(state.degrees[rows[k]], state.degrees[j]) - 3, 1.0)
        errors[k] = math.sqrt(max(near, far, 1.0) * evidence[2] / (freedom * evidence[1]))
        estimates[k] = math.tanh(z * errors[k] / math.sqrt(information))
