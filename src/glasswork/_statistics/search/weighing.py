"""What its two ends' regressions say of a pair."""

import math

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel, merged_kernel
from .candidates import Candidates, far_end
from .one_end import block_end, inflation, one_end
from .regressions import Neighbourhoods, Squares

# Keeps the two ends' weights defined when neither has another neighbour.
_LEAST_EXCESS = 1e-3


@merged_kernel
def weigh(
    candidates: Candidates, state: Neighbourhoods, squares: Squares | None, i: int, slot: int
) -> tuple[float, float, float, float]:
    """The pair's z, which is standard normal if it is no edge; its strength; its information for each row; and the
    correlation that its neighbours imply. For single columns the strength is z. Blocks have no sign, and imply nothing.

    `squares` are the state's own. Given apart, they let Numba leave out the code for categories where there are none.
    """
    frames = candidates.frames
    frame = frames.layout[i]
    j, mirror = far_end(candidates, slot)
    if squares is not None:  # noqa: SIM102
        if (
            frame.size * frames.layout[j].size > 1
            or min(candidates.places[slot], candidates.places[mirror]) < 0
        ):
            statistic, freedom, information = _weigh_blocks(candidates, state, squares, i, slot)
            return _as_rare(statistic, freedom), math.sqrt(max(statistic - freedom, 0.0)), information, 0.0
    near_z, near_covariance, far_given_near, near_residual = one_end(candidates, state, i, slot, slot)
    far_z, far_covariance, near_given_far, far_residual = one_end(candidates, state, j, mirror, slot)
    near, far, information = _weights(far_given_near / far_residual, near_given_far / near_residual)
    z = near * near_z + far * far_z
    at = frame.matrix_at + frame.own_place * frame.width + candidates.places[slot]
    return z, z, information, frames.correlations[at] - 0.5 * (near_covariance + far_covariance)


@merged_kernel
def _weights(near: float, far: float) -> tuple[float, float, float]:
    """From each end's information: the weights of their z, and the information of the two together.

    An end's regression has the information I = var(j | the neighbours of i) / var(j | its own), so the two ends' z
    have means in proportion to sqrt(I), and correlation 1 / sqrt(I I'). Generalised least squares combines them.
    """
    near = max(near, 1.0) + _LEAST_EXCESS
    far = max(far, 1.0) + _LEAST_EXCESS
    spread = (near * far - 1) * (near + far - 2)
    information = near * far * (near + far - 2) / (near * far - 1)
    return (near - 1) * math.sqrt(far / spread), (far - 1) * math.sqrt(near / spread), information


@inner_kernel
def _weigh_blocks(
    candidates: Candidates, state: Neighbourhoods, squares: Squares, i: int, slot: int
) -> tuple[float, float, float]:
    """The pair's chi-square, its degrees of freedom, and its information. The ends' scores are combined one by one."""
    j, mirror = far_end(candidates, slot)
    own = candidates.frames.layout[i].size
    other = candidates.frames.layout[j].size
    has_near = candidates.places[slot] >= 0
    has_far = candidates.places[mirror] >= 0
    near_freedom = block_end(candidates, state, squares, i, slot, 0) if has_near else 0.0
    far_freedom = block_end(candidates, state, squares, j, mirror, 1) if has_far else 0.0
    near, far, information = 1.0 * has_near, 1.0 * has_far, 1.0
    if has_near and has_far:
        # The whitenings are triangular, so these ratios give the mean correlation of the two ends' scores.
        roots = squares.roots
        near = far = 0.0
        for b in range(other):
            near += roots[0, b] / roots[1, own + b] / other
        for a in range(own):
            far += roots[1, a] / roots[0, other + a] / own
        near, far, information = _weights(1 / near**2, 1 / far**2)
    statistic = 0.0
    for at in range(own * other):
        statistic += (near * squares.scores[0, at] + far * squares.scores[1, at]) ** 2
    return statistic, max((near * near_freedom + far * far_freedom) / (near + far), 1.0), information


@merged_kernel
def _as_rare(statistic: float, freedom: float) -> float:
    """The |z| that chance exceeds as rarely as that chi-square, to 0.03 from 2 up. So one prior serves all pairs."""
    ratio = max(statistic / freedom, 1e-9)
    root = math.copysign(math.sqrt(freedom * max(ratio - 1 - math.log(ratio), 0.0)), ratio - 1)
    if abs(root) > 0.01:  # Barndorff-Nielsen's r*, which is normal far into the tail.
        root += math.log((ratio - 1) * math.sqrt(freedom / 2) / root) / root
    return (root + math.sqrt(root * root + 4 * math.log(2))) / 2  # From one tail to two.


@bare_kernel
def estimate_partials(
    candidates: Candidates, state: Neighbourhoods, rows: Array, slots: Array, estimates: Array, errors: Array
) -> None:
    """For the slots in those rows, the pair's partial correlation or size, and the standard error of its Fisher's z.

    The error takes no credit for the graph's zeros, since the graph itself is uncertain.
    """
    for k, slot in enumerate(slots):
        _, strength, information, _ = weigh(candidates, state, state.squares, rows[k], slot)
        j, mirror = far_end(candidates, slot)
        near = inflation(candidates, state, rows[k], slot, 0, 0)
        far = inflation(candidates, state, j, mirror, 0, 0)
        evidence = candidates.evidence[slot]
        freedom = max(
            evidence[0] - max(state.regressions[rows[k]].count, state.regressions[j].count) - 3, 1.0
        )
        errors[k] = math.sqrt(max(near, far, 1.0) * evidence[2] / (freedom * evidence[1]))
        estimates[k] = math.tanh(strength * errors[k] / math.sqrt(information))
