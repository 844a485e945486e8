"""What one end's regression says of a pair. Everything is given that end's neighbours other than the far end."""

import math

from ..._base.types import Array
from ..._covariance.evidence.chi_square import chi_square
from ..._kernels.compilation import inner_kernel, merged_kernel
from .candidates import Candidates
from .regressions import LEAST_VARIANCE, Neighbourhoods, Squares

# Added to the variances of a pair of blocks. A direction that the neighbours determine, or a level that the rows lack,
# then has no correlations and no degrees of freedom. One misfit row in a few thousand leaves about as much.
_FLOOR = 1e-3
_LEAST_UNEXPLAINED = 1e-9


@merged_kernel
def one_end(
    candidates: Candidates, state: Neighbourhoods, i: int, slot: int, pair: int
) -> tuple[float, float, float, float]:
    """For two single columns: their z, their covariance, the variance of the far one, and that of i.

    `pair` is whichever of the two slots is in the cache.
    """
    frames = candidates.frames
    frame = frames.layout[i]
    place = candidates.places[slot]
    joined = state.joined[slot]
    variance = state.diagonal[frame.start + place]
    covariance = state.own_rows[frame.own_start + place]
    if joined:
        variance = -1 / variance
        covariance *= variance
    variance = max(variance, LEAST_VARIANCE)
    explained = covariance * covariance / variance
    residual = state.regressions[i].residual + joined * explained
    widening = inflation(candidates, state, i, slot, 0, 0)
    square = min(explained / residual, 1.0)
    statistic = chi_square(square, candidates.evidence, pair, state.regressions[i].count - joined, widening)
    return math.copysign(math.sqrt(statistic), covariance), covariance, variance, residual


@merged_kernel
def inflation(candidates: Candidates, state: Neighbourhoods, i: int, slot: int, a: int, b: int) -> float:
    """By how much the noise of two residuals widens their statistic, beyond that of their own columns.

    They are of column a of i, and of column b of the far end.
    """
    frames = candidates.frames
    frame = frames.layout[i]
    if not len(state.noises) or candidates.places[slot] < 0:
        return 1.0
    start = frame.start
    near = frame.own_place + a
    far = candidates.places[slot] + b
    joined = state.joined[slot]
    own = frames.noise[frames.columns[frame.listed_at + near]]
    theirs = frames.noise[frames.columns[frame.listed_at + far]]
    pivot = max(abs(state.diagonal[start + far]), LEAST_VARIANCE)  # The variance, or one over it for an edge.
    slope = joined * state.own_rows[frame.own_start + a * frame.width + far]
    residual = state.diagonal[start + near] + slope**2 / pivot
    near_noise = own + max(state.noises[start + near] - theirs * slope**2, 0.0)
    far_noise = (not joined) * theirs + max(state.noises[start + far], 0.0)
    return (1 + near_noise / residual) * (1 + far_noise / pivot) / ((1 + own) * (1 + theirs))


@inner_kernel
def block_end(
    candidates: Candidates, state: Neighbourhoods, squares: Squares, i: int, slot: int, end: int
) -> float:
    """For two blocks: their degrees of freedom. It writes row `end` of the `scores` and the `roots`.

    The scores lie along the whitened residuals' correlations K. Their squares add up to Bartlett's statistic, whose
    -log det(I - K K') is the fall in the log determinant of either block's residual covariance.
    """
    j = candidates.others[slot]
    near = candidates.frames.layout[i].size
    far = candidates.frames.layout[j].size
    joint = squares.joint
    scores = squares.scores[end]
    _read_joint(candidates, state, squares, i, slot)
    freedom = _whiten(joint, 0, far, _FLOOR, scores) * _whiten(joint, far, far + near, _FLOOR, scores)
    for a in range(far + near):
        squares.roots[end, a] = joint[a, a]
    for a in range(
        far, far + near
    ):  # K = W_near C W_far', in place, with the lower triangles' last rows first.
        for b in range(far - 1, -1, -1):
            total = 0.0
            for c in range(b + 1):
                total += joint[a, c] * joint[b, c]
            joint[a, b] = total
    tails = squares.tails.factors[squares.tails.starts[slot] :]
    whole = trusted = 1e-300
    for a in range(far + near - 1, far - 1, -1):
        for b in range(far):
            total = 0.0
            for c in range(far, a + 1):
                total += joint[a, c] * joint[c, b]
            joint[a, b] = total
            at = (a - far) * far + b if i < j else b * near + a - far
            scores[at] = total / math.sqrt(tails[at] * inflation(candidates, state, i, slot, a - far, b))
            whole += total * total
            trusted += scores[at] ** 2

    scale = trusted / whole
    for a in range(far, far + near):  # I - scale K K'
        for c in range(far, a + 1):
            total = 0.0
            for b in range(far):
                total += joint[a, b] * joint[c, b]
            joint[a, c] = (a == c) - scale * total
    _whiten(joint, far, far + near, _LEAST_UNEXPLAINED, joint[0])
    fall = 0.0
    for a in range(far, far + near):
        fall += 2 * math.log(joint[a, a])
    given = state.regressions[i].count - state.joined[slot] * far + (near + far - 2) / 2
    statistic = chi_square(-math.expm1(-fall), candidates.evidence, slot, given, 1.0)
    for at in range(near * far):
        scores[at] *= math.sqrt(statistic / trusted)
    return freedom


@merged_kernel
def _read_joint(candidates: Candidates, state: Neighbourhoods, squares: Squares, i: int, slot: int) -> None:
    """The lower triangle of the residual covariance of the far block, and after it that of i."""
    frames = candidates.frames
    frame = frames.layout[i]
    joint = squares.joint
    place = candidates.places[slot]
    far = frames.layout[candidates.others[slot]].size
    both = far + frame.size
    at = squares.starts[slot]
    for a in range(far):
        joint[a, a] = state.diagonal[frame.start + place + a]
        for b in range(a):
            joint[a, b] = squares.entries[at]
            at += 1
    for a in range(far, both):
        row = frame.own_start + (a - far) * frame.width
        for b in range(a + 1):
            joint[a, b] = state.own_rows[row + (place + b if b < far else frame.own_place + b - far)]
    g = state.row
    for k in range(far * state.joined[slot]):  # An edge's far block is swept out.
        for a in range(both):
            g[a] = joint[max(a, k), min(a, k)]
        pivot = g[k]
        g[k] += 1
        for a in range(both):
            for b in range(a + 1):
                joint[a, b] -= g[a] / pivot * g[b]
        joint[k, k] = -1 / pivot


@inner_kernel
def _whiten(matrix: Array, first: int, last: int, floor: float, scratch: Array) -> float:
    """Replace a diagonal block V by the inverse of the Cholesky factor of V + floor I. Returns its effective rank."""
    rank = 0.0
    for a in range(first, last):
        pivot = matrix[a, a] + floor
        for b in range(first, a):
            total = 0.0
            for c in range(first, b + 1):
                total += matrix[b, c] * matrix[a, c]
            scratch[b - first] = total
            pivot -= total * total
        root = matrix[a, a] = 1 / math.sqrt(max(pivot, floor))
        rank += 1 - floor * root * root
        for c in range(first, a):
            total = 0.0
            for b in range(c, a):
                total += scratch[b - first] * matrix[b, c]
            matrix[a, c] = -root * total
            rank -= floor * matrix[a, c] ** 2
    return max(rank, 0.0)
