"""The duality gap from a float32 W, with no second matrix: the residual is formed two tiles at a time."""

import math
from functools import cache, partial

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.cholesky.sparse import sparse_logdet
from ..._kernels.compilation import bare_kernel, inner_kernel
from ..._kernels.sparse_rows import SparseRows
from ..._kernels.team import Team, draw, hand_in, wait_for
from ..._kernels.vectors import fma, load, load_like, prefetch, splat, store, total, transpose_tile
from ..problem.bounds import Bounds
from .correction import certificate_from, corrected, correction_norms
from .totals import Certificate, slices

_SIDE = 256
_OPERATIONS_PER_CALL = 1e10


def certify_lean(bounds: Bounds, theta: SparseRows, W: Array, team: Team) -> Certificate:
    """W must be in the box off the list. On the list it is moved to where it should be, as near as float32 allows."""
    size, entries, corrections = len(W), bounds.aligned(theta), np.empty(len(bounds.S))
    _pin(bounds, entries, W, corrections)
    traces = np.zeros(-(-size // _SIDE))
    scratch = list(aligned_empty((team.size, 3, _SIDE, _SIDE + 8), np.float64))
    logdet = cache(partial(sparse_logdet, theta))
    step = max(2 * team.size, int(_OPERATIONS_PER_CALL / (2 * _SIDE * (len(theta.values) + size))))
    for first, last in slices(len(traces), step):
        team.run(_trace_by_tiles, scratch, theta, W, first, last, traces, meanwhile=logdet)
    parts = correction_norms(theta, bounds.rows_of(np.zeros(size), corrections))[0]
    q = (math.sqrt(abs(traces.sum())) + math.sqrt(abs(parts.sum()))) ** 2
    return certificate_from(bounds, theta, entries, logdet(), q, math.inf)


@bare_kernel
def _pin(bounds: Bounds, entries: Array, W: Array, corrections: Array) -> None:
    for i in range(len(W)):
        for at in range(bounds.starts[i], bounds.starts[i + 1]):
            j = bounds.columns[at]
            wanted = corrected(bounds, at, entries[at], np.float64(W[i, j]))
            W[i, j] = wanted
            corrections[at] = wanted - np.float64(W[i, j])


@bare_kernel
def _trace_by_tiles(
    tickets: Array, scratch: Array, theta: SparseRows, W: Array, first: int, last: int, traces: Array
) -> None:
    """Each row of tiles' part of tr(R R), for R = Theta W - I, from the diagonal rightwards."""
    above, below, turned, stride = scratch[0], scratch[1], scratch[2], scratch.shape[2]
    ticket = draw(tickets)
    while ticket < last - first:
        top = (first + ticket) * _SIDE
        for left in range(top, len(W), _SIDE):
            _residual_tile(theta, W, top, left, above)
            _residual_tile(theta, W, left, top, below)
            products = splat(above, 0.0)
            for i in range(0, _SIDE, 8):
                for j in range(0, _SIDE, 8):
                    transpose_tile(below, j * stride + i, stride, turned, 0, 8)
                    for row in range(8):
                        products = fma(load(above, (i + row) * stride + j), load(turned, 8 * row), products)
            traces[first + ticket] += (1 + (left > top)) * total(products)
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, last - first)


@inner_kernel
def _residual_tile(theta: SparseRows, W: Array, top: int, left: int, tile: Array) -> None:
    size, width = W.shape
    wide, end = min(_SIDE, width - left), len(theta.values) - 1
    for i in range(top, top + _SIDE):
        row, weight = tile[i - top], splat(tile, theta.diagonal[min(i, size - 1)])
        for k in range(0, _SIDE, 8):
            store(
                row,
                k,
                weight * load_like(tile, W, i * width + left + k)
                if i < size and k < wide
                else splat(tile, 0.0),
            )
        for at in range(theta.starts[min(i, size)], theta.starts[min(i + 1, size)]):
            start, ahead = theta.columns[at] * width + left, theta.columns[min(at + 3, end)] * width + left
            weight = splat(tile, theta.values[at])
            for k in range(0, wide, 16):
                prefetch(W, ahead + k)
                store(row, k, fma(weight, load_like(tile, W, start + k), load(row, k)))
                store(row, k + 8, fma(weight, load_like(tile, W, start + k + 8), load(row, k + 8)))
        if top == left and i < size:
            row[i - top] -= 1
