"""The duality gap of a block.

For positive definite Theta, and positive definite W in the box |W - S| <= penalty,

    primal - dual = [tr(S Theta) + penalty(Theta) - tr(W Theta)] + [tr R - log det(I + R)],  R = W Theta - I.

Pinning W to its bound on the support of Theta zeroes the first bracket. R is similar to a symmetric
matrix, so if q = tr(R R) < 1 its eigenvalues lie within sqrt(q) of zero. That proves W positive definite,
and bounds the second bracket by q / (2 (1 - sqrt q)).
"""

import math
from functools import cache, partial

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.cholesky.sparse import dense_logdet, sparse_logdet
from ..._kernels.compilation import bare_kernel, inner_kernel
from ..._kernels.sparse_rows import SparseRows
from ..._kernels.team import Team, draw, hand_in, wait_for
from ..._kernels.vectors import (
    fma,
    larger,
    load,
    load_like,
    magnitude,
    smaller,
    splat,
    store,
    total,
    transpose_tile,
)
from ..problem.block import Block, penalty_row
from .totals import EPSILON, Certificate, bounded, made_positive_definite, slices

_PANEL = 32
_OPERATIONS_PER_CALL = 2e9


def certify_quickly(block: Block, theta: SparseRows, W: Array, team: Team) -> Certificate:
    """The bound above. Its gap is infinite where q >= 1 or Theta is not positive definite."""
    size = block.size
    team, panels = team.for_work(size * (20 * size + len(theta.values))), -(-size // _PANEL)
    # The factorisation overlaps the product, unless Theta is so dense that both at once would be the peak.
    logdet = cache(partial(sparse_logdet, theta))
    if team.size == 1 or len(theta.values) > 0.3 * size * size:
        logdet()
    R = aligned_empty((panels * _PANEL, panels * _PANEL + 16), np.float32)
    scratch = aligned_empty((team.size, size, _PANEL), np.float64)
    step = max(team.size, int(_OPERATIONS_PER_CALL / (_PANEL * (len(theta.values) + size))))
    for first, last in slices(panels, step):
        team.run(_residual_panels, list(scratch), block, theta, W, first, last, R, meanwhile=logdet)
    q = _trace_of_square(R, size, np.empty((16, 16), np.float32))
    linear, floor = linear_part(block, theta)
    return bounded(theta, linear - logdet(), floor, max(q, 0.0))


def certify_anywhere(block: Block, theta: SparseRows, *duals: Array) -> Certificate:
    """A certificate far from the optimum: Theta is made positive definite, and the best dual point counts."""
    theta, objective = made_positive_definite(theta, partial(primal_objective, block))
    dual = max(dual_objective(block, W) for W in duals)
    floor = linear_part(block, theta)[1] + EPSILON * (abs(objective) + block.size)
    return Certificate(theta, objective, max(objective - dual, 0.0) + floor, floor)


def dual_objective(block: Block, W: Array) -> float:
    """log det + p at the point of the box nearest to W; minus infinity unless that is positive definite."""
    logdet = dense_logdet(into_box(block, W))
    return -math.inf if math.isnan(logdet) else logdet + block.size


def into_box(block: Block, W: Array) -> Array:
    nearest = aligned_empty(block.S.shape, np.float64)
    _clip_rows(block, W, nearest)
    return nearest


def primal_objective(block: Block, theta: SparseRows) -> float:
    """Infinite unless Theta is positive definite."""
    objective = linear_part(block, theta)[0] - sparse_logdet(theta)
    return objective if math.isfinite(objective) else math.inf


@bare_kernel
def linear_part(block: Block, theta: SparseRows) -> tuple[float, float]:
    """tr(S Theta) + penalty(Theta), and how far rounding in S and the penalty could move it."""
    linear = extent = 0.0
    for i in range(len(block.S)):
        row, penalties = block.S[i], block.penalties[penalty_row(block, i)]
        own = own_extent = theta.diagonal[i]
        for at in range(np.uintp(theta.starts[i]), np.uintp(theta.starts[i + 1])):
            k, value = theta.columns[at], theta.values[at]
            cost = block.factors[i] * penalties[k] * abs(value)
            own += row[k] * value + cost
            own_extent += abs(row[k] * value) + cost
        linear, extent = linear + own, extent + own_extent
    return linear, 4 * EPSILON * extent


@inner_kernel
def _clip_row(block: Block, W: Array, i: int, first: int, last: int, out: Array, to: int) -> None:
    width = W.shape[1]
    row, factor = penalty_row(block, i) * width, splat(out, block.factors[i])
    for k in range(first, last, 8):
        s, penalty = load(block.S, i * width + k), factor * load(block.penalties, row + k)
        store(
            out, to + k - first, smaller(larger(load_like(out, W, i * width + k), s - penalty), s + penalty)
        )
    if first <= i < last:
        out[to + i - first] = 1.0


@bare_kernel
def _clip_rows(block: Block, W: Array, out: Array) -> None:
    for i in range(len(W)):
        _clip_row(block, W, i, 0, W.shape[1], out[i], 0)


@bare_kernel
def _residual_panels(
    tickets: Array,
    panel: Array,
    block: Block,
    theta: SparseRows,
    W: Array,
    first: int,
    last: int,
    R: Array,
) -> None:
    """R[:, panel] = Theta W[:, panel] - I, with each panel of the pinned W built in cache."""
    size, width = W.shape
    ticket = draw(tickets)
    while ticket < last - first:
        left = (first + ticket) * _PANEL
        for i in range(size):
            _clip_row(block, W, i, left, min(left + _PANEL, width), panel[i], 0)
        for j in range(left, min(left + _PANEL, size)):
            penalties = block.penalties[penalty_row(block, j)]
            for at in range(np.uintp(theta.starts[j]), np.uintp(theta.starts[j + 1])):
                k = theta.columns[at]
                panel[k, j - left] = block.S[j, k] + math.copysign(
                    block.factors[j] * penalties[k], theta.values[at]
                )
        for i in range(size):
            weight, row = splat(panel, theta.diagonal[i]), i * _PANEL
            c0, c1 = weight * load(panel, row), weight * load(panel, row + 8)
            c2, c3 = weight * load(panel, row + 16), weight * load(panel, row + 24)
            for at in range(np.uintp(theta.starts[i]), np.uintp(theta.starts[i + 1])):
                weight, row = splat(panel, theta.values[at]), theta.columns[at] * _PANEL
                c0, c1 = fma(weight, load(panel, row), c0), fma(weight, load(panel, row + 8), c1)
                c2, c3 = fma(weight, load(panel, row + 16), c2), fma(weight, load(panel, row + 24), c3)
            to = i * R.shape[1] + left
            store(R, to, c0)
            store(R, to + 8, c1)
            store(R, to + 16, c2)
            store(R, to + 24, c3)
            if left <= i < left + _PANEL:  # Again, so that the one comes off before rounding to float32.
                own = theta.diagonal[i] - 1
                for at in range(np.uintp(theta.starts[i]), np.uintp(theta.starts[i + 1])):
                    own += theta.values[at] * panel[theta.columns[at], i - left]
                R[i, i] = own
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, last - first)


@bare_kernel
def _trace_of_square(R: Array, size: int, tile: Array) -> float:
    """tr(R R), raised by the most that float32 storage and short float32 sums could have lowered it."""
    width, edge = R.shape[1], -(-size // 16) * 16
    for i in range(edge):
        for j in range(size if i < size else 0, edge):
            R[i, j] = 0.0
    trace = 0.0
    for i in range(0, size, 16):
        for j in range(i, size, 16):
            transpose_tile(R, j * width + i, width, tile, 0, 16)
            signed = unsigned = splat(R, 0.0)
            for row in range(16):
                product = load(R, (i + row) * width + j) * load(tile, 16 * row)
                signed, unsigned = signed + product, unsigned + magnitude(product)
            trace += (1 if i == j else 2) * (total(signed) + 36 * 2.0**-24 * total(unsigned))
    return trace
