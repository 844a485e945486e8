"""A GLASSO sweep for dense columns: a vector's worth of lassos descend together, one in each lane.

They share every entry of W that they read, so this runs at the speed of a matrix multiply, where
working sets would wait on memory. It does p^2 work a column however few coefficients are non-zero.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._jit import bare_kernel, inner_kernel
from ..._simd import (
    VECTOR_BYTES,
    above,
    aligned_empty,
    fma,
    lanes,
    larger,
    load,
    magnitude,
    smaller,
    splat,
    store,
    store_bits,
    total,
    transpose_tile,
)
from ..._team import hand_in
from ..._types import Array
from .batch import Sweep, begin_column, finish_column, next_columns
from .column import Scratch, list_chosen, load_column
from .lasso import plane_minimum, rounding_noise, settled, shuffle

_MOST_PASSES = 80


class Lanes(NamedTuple):
    """One thread's room. `rows` has a column in each row; `state` and `earlier` have one in each lane."""

    column: Scratch
    rows: Array
    state: Array
    earlier: Array
    small: Array
    crawled: Array

    @classmethod
    def new(cls, width: int, dtype: Any) -> "Lanes":
        count = VECTOR_BYTES // np.dtype(dtype).itemsize
        shapes = (3, count, width), (3, width * count), (4, width * count), (8, count)
        rows, state, earlier, small = (aligned_empty(shape, dtype) for shape in shapes)
        return cls(Scratch.new(width, 0, dtype), rows, state, earlier, small, np.zeros(1, np.int64))


@bare_kernel
def sweep_dense(tickets: Array, room: Lanes, sweep: Sweep) -> None:
    W, scratch, rows = sweep.W, room.column, room.rows
    width, step = W.shape[1], lanes(W)
    while True:
        first = next_columns(tickets, sweep, step)
        if first < 0:
            return
        count, squared_tolerance = min(step, sweep.last - first), 0.0
        for lane in range(step):
            variance = begin_column(sweep, first + lane % count, scratch)
            squared_tolerance += max(sweep.tolerance * variance, rounding_noise(W)) ** 2
            for k in range(0, width, step):
                store(rows[0, lane], k, load(scratch.coefficients, k))
                store(rows[1, lane], k, load(scratch.target, k))
                store(rows[2, lane], k, load(scratch.penalty, k))
        for part in range(3):
            for k in range(0, width, step):
                transpose_tile(rows[part], k, width, room.state[part], k * step, step)
        room.crawled[0] += not _solve_lanes(W, room, 0.5 * len(W) * squared_tolerance)
        for part in range(2):
            for k in range(0, width, step):
                transpose_tile(room.state[part], k * step, step, rows[part], k, width)
        for lane in range(count):
            j = first + lane
            load_column(sweep.block, j, W[j], scratch)
            w = sweep.fresh[(j - sweep.first) % len(sweep.fresh)]
            for k in range(0, width, step):
                beta = load(rows[0, lane], k)
                store(scratch.coefficients, k, beta)
                store_bits(scratch.chosen, k, w, above(magnitude(beta), splat(w, 0.0)))
                store(w, k, load(scratch.target, k) - load(rows[1, lane], k))
            finish_column(sweep, j, scratch, list_chosen(scratch.chosen, width, scratch.members))
        hand_in(tickets)


@inner_kernel
def _solve_lanes(W: Array, room: Lanes, squared_length: float) -> bool:
    """Descend until a pass moves no further than this. The state is beta, s - W beta, and the penalty."""
    size, step, order, steps = len(W), lanes(W), room.column.order, room.small
    beta, residual, penalty = room.state[0], room.state[1], room.state[2]
    for k in range(size):
        order[k] = k
    for turn in range(0, size, 8):
        used = 0
        for i in range(8):
            start = load(beta, (turn + i) * step)
            store(steps, i * step, splat(W, 0.0) - start)
            used |= above(magnitude(start), splat(W, 0.0))
            order[turn + i] = min(turn + i, size - 1)
        if used:
            _add_rows(W, order[turn:], steps, residual)
    seed, previous = size, 0.0
    for passes in range(_MOST_PASSES):
        if passes >= 2:
            _extrapolate(size, beta, residual, penalty, room.earlier, steps)
        for at in range(0, size * step, step):
            store(room.earlier[passes & 1], at, load(beta, at))
            store(room.earlier[2 + (passes & 1)], at, load(residual, at))
        seed = shuffle(order, size, seed)
        moved = splat(W, 0.0)
        for turn in range(0, size, 8):
            chosen = order[min(turn, size - 8) :]
            for i in range(8):
                at = np.intp(chosen[i]) * step
                old, limit = load(beta, at), load(penalty, at)
                target = old + load(residual, at)
                for before in range(i):
                    target = fma(splat(W, W[chosen[before], chosen[i]]), load(steps, before * step), target)
                new = target - larger(smaller(target, limit), splat(W, 0.0) - limit)  # (2.11)
                store(beta, at, new)
                store(steps, i * step, old - new)
                moved = fma(old - new, old - new, moved)
            _add_rows(W, chosen, steps, residual)
        if settled(total(moved), previous, squared_length):
            return True
        previous = total(moved)
    return False


@inner_kernel
def _add_rows(W: Array, chosen: Array, steps: Array, residual: Array) -> None:
    """residual += W[chosen[:8]]' steps"""
    step = lanes(W)
    w0, w1, w2, w3 = W[chosen[0]], W[chosen[1]], W[chosen[2]], W[chosen[3]]
    w4, w5, w6, w7 = W[chosen[4]], W[chosen[5]], W[chosen[6]], W[chosen[7]]
    d0, d1, d2, d3 = load(steps, 0), load(steps, step), load(steps, 2 * step), load(steps, 3 * step)
    d4, d5, d6, d7 = (
        load(steps, 4 * step),
        load(steps, 5 * step),
        load(steps, 6 * step),
        load(steps, 7 * step),
    )
    for k in range(len(W)):
        r = fma(splat(W, w1[k]), d1, fma(splat(W, w0[k]), d0, load(residual, k * step)))
        r = fma(splat(W, w3[k]), d3, fma(splat(W, w2[k]), d2, r))
        r = fma(splat(W, w5[k]), d5, fma(splat(W, w4[k]), d4, r))
        store(residual, k * step, fma(splat(W, w7[k]), d7, fma(splat(W, w6[k]), d6, r)))


@inner_kernel
def _extrapolate(
    size: int, beta: Array, residual: Array, penalty: Array, earlier: Array, sums: Array
) -> None:
    """In each lane, minimise over the plane through beta and its last two values."""
    step, zero, huge = lanes(beta), splat(beta, 0.0), splat(beta, 1e30)
    h00 = h01 = h11 = g0 = g1 = zero
    for at in range(0, size * step, step):
        b, r, limit = load(beta, at), load(residual, at), load(penalty, at)
        d0, d1 = b - load(earlier[0], at), b - load(earlier[1], at)
        q0, q1 = load(earlier[2], at) - r, load(earlier[3], at) - r
        slope = r - larger(smaller(huge * b, limit), zero - limit)
        h00, h01, h11 = fma(d0, q0, h00), fma(d0, q1, h01), fma(d1, q1, h11)
        g0, g1 = fma(d0, slope, g0), fma(d1, slope, g1)
    for row, vector in enumerate((h00, h01, h11, g0, g1)):
        store(sums, row * step, vector)
    for lane in range(step):
        sums[5, lane], sums[6, lane] = plane_minimum(
            sums[0, lane], sums[1, lane], sums[2, lane], sums[3, lane], sums[4, lane]
        )
    for attempt in range(
        2
    ):  # Lanes in which the step would not lower the objective halve it, and then give it up.
        c0, c1 = load(sums, 5 * step), load(sums, 6 * step)
        rise = splat(beta, 0.5) * (c0 * c0 * h00 + c1 * c1 * h11) + c0 * c1 * h01
        for at in range(0, size * step, step):
            b = load(beta, at)
            move = fma(c0, b - load(earlier[0], at), c1 * (b - load(earlier[1], at)))
            rise = fma(load(penalty, at), magnitude(b + move) - magnitude(b), rise) - move * load(
                residual, at
            )
        falls = above(zero, rise)
        for lane in range(step):
            kept = 1.0 if falls >> lane & 1 else 0.5 if attempt == 0 else 0.0
            sums[5, lane], sums[6, lane] = kept * sums[5, lane], kept * sums[6, lane]
    c0, c1 = load(sums, 5 * step), load(sums, 6 * step)
    for at in range(0, size * step, step):
        b, r = load(beta, at), load(residual, at)
        store(beta, at, fma(c0, b - load(earlier[0], at), fma(c1, b - load(earlier[1], at), b)))
        store(residual, at, fma(c0, r - load(earlier[2], at), fma(c1, r - load(earlier[3], at), r)))
