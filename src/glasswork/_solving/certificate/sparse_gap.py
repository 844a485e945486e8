"""The duality gap from a sparse W, with no dense matrix.

W is cut, so C = Theta W - I is of the size of the cut, and W itself would be a poor dual point. V = W - W C is not
stored, and has Theta V - I = -C C. Its entries are worked out on the listed pairs that may touch a bound. On any other
pair (i, j) the box has room for room_i room_j, half of it for W_ij and half for (W C)_ij.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.accumulator import Accumulator, add_entry, add_row, clear
from ..._kernels.compilation import bare_kernel, inner_kernel
from ..._kernels.growing_rows import GrowingRows, span
from ..._kernels.sparse_rows import SparseRows
from ..._kernels.team import Team, draw, hand_in, wait_for
from ..problem.bounds import Bounds
from .correction import add_symmetric_row, certificate_from, corrected, correction_norms, logdet_within
from .totals import Certificate, slices

_COLUMNS_PER_TICKET = 64
_OPERATIONS_PER_CALL = 2e8


class _Norms(NamedTuple):
    """Of each column of C: its length, and the sum of its magnitudes. Of C C: a bound on its length.

    `reaches` is the largest |W_ik| / room_i over i other than k, and `spans` the length of row k of W over room_k.
    """

    lengths: Array
    sums: Array
    squared: Array
    reaches: Array
    spans: Array


class _Problem(NamedTuple):
    bounds: Bounds
    theta: SparseRows
    entries: Array
    W: GrowingRows
    room: Array
    norms: _Norms
    corrections: Array
    diagonal_corrections: Array


def certify_sparse(
    bounds: Bounds, theta: SparseRows, W: GrowingRows, room: Array, tol: float, team: Team
) -> tuple[Certificate, Array]:
    """The certificate, and roughly each variable's part of the gap.

    Every pair with |W_ij| over half its room must be listed.
    """
    size, entries = len(room), bounds.aligned(theta)
    norms = _Norms(*np.zeros((5, size)))
    problem = _Problem(bounds, theta, entries, W, room, norms, np.zeros(len(entries)), np.zeros(size))
    work = float(W.counts.sum()) * (1 + len(theta.values) / size)
    team, step = team.for_work(30 * work), math.ceil(size * min(1, _OPERATIONS_PER_CALL / work))
    scratches = [(Accumulator.new(size), Accumulator.new(size)) for _ in range(team.size)]
    logdet = cache(partial(logdet_within, theta, tol))
    for first, last in slices(size, step):
        team.run(_visit_columns, scratches, problem, first, last, -1.0)
    for first, last in slices(size, step):
        team.run(_visit_columns, scratches, problem, first, last, norms.spans.max(), meanwhile=logdet)
    parts, radius = correction_norms(theta, bounds.rows_of(problem.diagonal_corrections, problem.corrections))
    q = (math.sqrt(abs(parts.sum())) + float(np.linalg.norm(norms.squared))) ** 2
    certificate = certificate_from(bounds, theta, entries, logdet(), q, radius + norms.sums.max() ** 2)
    return certificate, np.abs(parts) + norms.squared**2


@bare_kernel
def _visit_columns(
    tickets: Array,
    scratch: tuple[Accumulator, Accumulator],
    problem: _Problem,
    first: int,
    last: int,
    widest: float,
) -> None:
    """The first visit takes the norms. The second, which knows the `widest` of the spans, corrects V."""
    count, ticket = -(-(last - first) // _COLUMNS_PER_TICKET), draw(tickets)
    W, c = problem.W, scratch[0]
    while ticket < count:
        for j in range(
            first + ticket * _COLUMNS_PER_TICKET, min(first + (ticket + 1) * _COLUMNS_PER_TICKET, last)
        ):
            touched, (start, stop) = add_entry(c, 0, j, -1.0), span(W, j)
            for at in range(start, stop):
                touched = add_symmetric_row(c, touched, W.values[at], problem.theta, np.intp(W.columns[at]))
            if widest < 0:
                _take_norms(problem, j, c, touched)
            else:
                _correct(problem, j, c, touched, widest, scratch[1])
            clear(c, touched)
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, count)


@inner_kernel
def _take_norms(problem: _Problem, j: int, c: Accumulator, touched: int) -> None:
    W, norms, squares, magnitudes = problem.W, problem.norms, 0.0, 0.0
    for k in c.touched[:touched]:
        squares, magnitudes = squares + c.sums[k] ** 2, magnitudes + abs(c.sums[k])
    norms.lengths[j], norms.sums[j] = math.sqrt(squares), magnitudes
    (first, last), squares, reach = span(W, j), 1.0, 0.0
    for at in range(first + np.uintp(1), last):
        squares, reach = (
            squares + W.values[at] ** 2,
            max(reach, abs(W.values[at]) / problem.room[W.columns[at]]),
        )
    norms.reaches[j], norms.spans[j] = reach, math.sqrt(squares) / problem.room[j]


@inner_kernel
def _correct(problem: _Problem, j: int, c: Accumulator, touched: int, widest: float, v: Accumulator) -> None:
    bounds, W, room, norms = problem.bounds, problem.W, problem.room, problem.norms
    squared = own = others = 0.0
    for k in c.touched[:touched]:
        size = abs(c.sums[k])
        squared, own, others = (
            squared + size * norms.lengths[k],
            max(own, size / room[k]),
            others + size * norms.reaches[k],
        )
    drift = min(own + others, widest * norms.lengths[j])  # |(W C)_ij| <= drift room_i
    first, last = span(W, j)
    count, whole = add_row(v, 0, 1.0, W.columns, W.values, first, last), not drift <= 0.5 * room[j]
    # The bound is too loose here, so form the whole column of V.
    for k in c.touched[: touched if whole else 0]:
        first, last = span(W, k)
        count = add_row(v, count, -c.sums[k], W.columns, W.values, first, last)
    problem.diagonal_corrections[j], v.sums[j] = _row_times(W, j, c.sums), 0.0
    for at in range(bounds.starts[j], bounds.starts[j + 1]):
        i, entry = bounds.columns[at], problem.entries[at]
        value, v.sums[i] = v.sums[i], 0.0
        if not whole and (entry != 0 or abs(value - bounds.S[at]) + drift * room[i] > bounds.penalties[at]):
            value -= _row_times(W, np.intp(i), c.sums)
        problem.corrections[at] = corrected(bounds, at, entry, value) - value
    for i in v.touched[: count if whole else 0]:
        squared = squared if abs(v.sums[i]) <= room[i] * room[j] else np.inf
    norms.squared[j] = squared
    clear(v, count)


@inner_kernel
def _row_times(W: GrowingRows, i: int, vector: Array) -> float:
    (first, last), product = span(W, i), 0.0
    for at in range(first, last):
        product += W.values[at] * vector[W.columns[at]]
    return product
