"""The proximal maps of the joint penalties, which act on one pair of variables across the groups.

Each sets x to the minimiser of sum_k (a_k x_k^2 / 2 - b_k x_k) + penalty(x). Then b - a x is the nearest point
to b, in the metric 1 / a, of the set in which the dual's w_k (W_k - S_k) must lie.

They take `CHUNK` pairs at once, in ``work[row, group, pair]``, so that their inner loops run on vectors.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.compilation import inline_kernel, inner_kernel

PENALTIES = ("group", "fused", "ordered")
GROUP, FUSED, ORDERED = range(3)
CHUNK = 64
A, B, X, _FIRST, _SECOND = range(5)
_TINY = 1e-300


class JointPenalty(NamedTuple):
    kind: int
    alpha: float
    beta: float


class ProximalScratch(NamedTuple):
    work: Array
    sums: Array
    marks: Array

    @classmethod
    def for_groups(cls, count: int) -> "ProximalScratch":
        work, sums = aligned_empty((5, count, CHUNK), np.float64), aligned_empty((5, CHUNK), np.float64)
        return cls(work, sums, np.empty((2, count), np.int64))


@inner_kernel
def shrink(penalty: JointPenalty, scratch: ProximalScratch) -> None:
    """Fill row X of the work, for its rows A and B. X holds a guess."""
    work, sums, marks = scratch
    kind, alpha, beta = penalty
    if beta == 0:
        for k in range(work.shape[1]):
            for j in range(CHUNK):
                work[X, k, j] = _soft(work[B, k, j], alpha) / work[A, k, j]
    elif kind == GROUP:
        _shrink_together(alpha, beta, work, sums)
    elif kind == ORDERED or work.shape[1] <= 2:
        _fuse_neighbours(alpha, beta, work, sums)
    else:
        work[X] = 0.0
        for j in range(CHUNK):
            # Above zero the lasso only shifts b down by alpha, and below zero up; level sets do not interact.
            for sign in (1.0, -1.0):
                _fuse_all(alpha, beta, sign, work, marks, j)


@inline_kernel
def _soft(value: float, threshold: float) -> float:
    return value - _clip(value, -threshold, threshold)


@inline_kernel
def _clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@inner_kernel
def _shrink_together(alpha: float, beta: float, work: Array, sums: Array) -> None:
    """x_k = c_k r / (a_k r + beta), for the soft-thresholded c, where r = |x| makes |c / (a r + beta)| one.

    One over that norm is concave in r, so Newton's method converges, and rises after its first step. It starts from
    the x that is there.
    """
    count = work.shape[1]
    r, squares, slope = sums[0], sums[1], sums[2]
    r[:] = 0.0
    for k in range(count):
        for j in range(CHUNK):
            r[j] += work[X, k, j] ** 2
    for j in range(CHUNK):
        r[j] = math.sqrt(r[j])
    for _ in range(60):
        squares[:], slope[:] = _TINY, _TINY
        for k in range(count):
            for j in range(CHUNK):
                inverse = 1 / (work[A, k, j] * r[j] + beta)
                part = (_soft(work[B, k, j], alpha) * inverse) ** 2
                squares[j] += part
                slope[j] += part * work[A, k, j] * inverse
        moving = 0
        for j in range(CHUNK):
            change = (math.sqrt(squares[j]) - 1) * squares[j] / slope[j]
            change = change if change > -r[j] else -r[j]
            r[j] += change
            moving += abs(change) > 1e-7 * r[j]
        if not moving:
            break
    for k in range(count):
        for j in range(CHUNK):
            work[X, k, j] = _soft(work[B, k, j], alpha) * r[j] / (work[A, k, j] * r[j] + beta)


@inner_kernel
def _fuse_neighbours(alpha: float, beta: float, work: Array, sums: Array) -> None:
    """Dynamic programming (Johnson 2013), without branches.

    With groups up to k minimised out, the slope in x_k is f_k = a_k x - b_k + alpha sign x + clip(f_k-1, beta).
    x_k is x_k+1 clipped to where f_k is -beta and beta. Those roots are in turn clipped by the roots for each run
    of groups first..k that takes one value, and is pulled up or down by beta from before it.
    """
    count = work.shape[1]
    a, b, inverse = sums[0], sums[1], sums[4]
    for k in range(count):
        low, high, edge = work[_FIRST, k], work[_SECOND, k], beta if k < count - 1 else 0.0
        least_low, least_high = sums[2], sums[3]
        a[:], b[:] = 0.0, 0.0
        low[:], high[:], least_low[:], least_high[:] = np.inf, np.inf, -np.inf, -np.inf
        for first in range(k, -1, -1):
            lasso, pull = alpha * (k + 1 - first), beta if first else 0.0
            for j in range(CHUNK):
                a[j] += work[A, first, j]
                b[j] += work[B, first, j]
                inverse[j] = 1 / a[j]
            _narrow(inverse, b, lasso, -edge - pull, pull - edge, least_low, low)
            if edge:
                _narrow(inverse, b, lasso, edge - pull, edge + pull, least_high, high)
    for j in range(CHUNK):
        work[X, count - 1, j] = work[_FIRST, count - 1, j]
    for k in range(count - 2, -1, -1):
        for j in range(CHUNK):
            work[X, k, j] = _clip(work[X, k + 1, j], work[_FIRST, k, j], work[_SECOND, k, j])


@inner_kernel
def _narrow(
    inverses: Array, b: Array, lasso: float, down: float, up: float, least: Array, most: Array
) -> None:
    for j in range(CHUNK):
        inverse, low, high = inverses[j], least[j], most[j]
        least[j] = _clip(_soft(b[j] + down, lasso) * inverse, low, high)
        most[j] = _clip(_soft(b[j] + up, lasso) * inverse, low, high)


@inner_kernel
def _fuse_all(alpha: float, beta: float, sign: float, work: Array, marks: Array, j: int) -> None:
    """Add to pair j the part of x that has this sign, by divide and conquer.

    A set of groups takes one value unless some part of it is pulled away harder than beta holds it, and the worst
    such cut is a true one. marks[0] orders the groups, and marks[1, first] is where a set ends.
    """
    count, highest = work.shape[1], 0.0
    for k in range(count):
        work[_FIRST, k, j], marks[0, k] = sign * work[B, k, j] - alpha, k
        highest = max(highest, work[_FIRST, k, j])
    first, marks[1, 0] = 0 if highest > 0 else count, count
    while first < count:
        end, a, b = marks[1, first], 0.0, 0.0
        for at in range(first, end):
            a, b = a + work[A, marks[0, at], j], b + work[_FIRST, marks[0, at], j]
        value = max(b / a, 0.0)
        for at in range(first, end):
            k = marks[0, at]
            work[_SECOND, k, j] = pull = work[_FIRST, k, j] - work[A, k, j] * value
            while at > first and work[_SECOND, marks[0, at - 1], j] < pull:
                marks[0, at], marks[0, at - 1] = marks[0, at - 1], k
                at -= 1
        cut, worst, pull = first, 0.0, 0.0
        for at in range(first + 1, end):
            pull += work[_SECOND, marks[0, at - 1], j]
            if pull - beta * (at - first) * (end - at) > worst:
                cut, worst = at, pull - beta * (at - first) * (end - at)
        if cut == first:
            for at in range(first, end):
                work[X, marks[0, at], j] += sign * value
            first = end
        else:
            marks[1, first], marks[1, cut] = cut, end
            for at in range(first, end):
                work[_FIRST, marks[0, at], j] -= beta * (end - cut if at < cut else first - cut)


@inner_kernel
def confine(kind: int, pattern: Array, start: int, scratch: ProximalScratch) -> None:
    """The map of a refit, with no penalty: x keeps the zeros of the pattern, and its ties if they were fused."""
    work, a, b = scratch.work, scratch.sums[0], scratch.sums[1]
    for k in range(work.shape[1]):
        own = pattern[k, start:]
        a[:], b[:] = 0.0, 0.0
        for other in range(k, k + 1) if kind == GROUP else range(work.shape[1]):
            theirs = pattern[other, start:]
            for j in range(CHUNK):
                a[j] += work[A, other, j] * (theirs[j] == own[j])
                b[j] += work[B, other, j] * (theirs[j] == own[j])
        for j in range(CHUNK):
            work[X, k, j] = b[j] / a[j] * (own[j] != 0)
