"""How the columns of a sparse W go in batches.

Those of a batch are solved from the same W on any threads, and then written on any threads. One thread then adds
the entries that have grown past the cut. Of two columns in one batch, the later one writes the entry that they share.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._base.types import Array
from ...._kernels.accumulator import clear
from ...._kernels.compilation import bare_kernel, inner_kernel
from ...._kernels.growing_rows import GrowingRows, append, make_room, span
from ...._kernels.team import draw, hand_in, wait_for
from ...problem.bounds import Bounds
from .column import SparseScratch, solve_listed

LARGEST_BATCH = 256
# What a batch may find too small.
WORKING_SET, ROW, STORE = range(3)


class Regressions(NamedTuple):
    """Each listed entry's coefficient; each column's residual variance, and its squared change when last solved.

    A column that found few new entries does not look again for `settled` more turns.
    """

    betas: Array
    variances: Array
    changes: Array
    settled: Array


class Fresh(NamedTuple):
    """For each column of a batch: the new values of its row, and after them, up to `counts`, its new entries."""

    values: Array
    columns: Array
    kept: Array
    counts: Array


class SparseSweep(NamedTuple):
    """Batch b is order[ends[b] : ends[b + 1]], and `turns` is the inverse of `order`. Each stage has `parts` tickets.

    `stop` is lowered to a batch that needs more room, and `lacking` then says of what.
    """

    bounds: Bounds
    W: GrowingRows
    regressions: Regressions
    fresh: Fresh
    order: Array
    turns: Array
    ends: Array
    stop: Array
    lacking: Array
    parts: int
    capacity: int
    tolerance: float
    cut: float
    relaxation: float
    hold: float


@bare_kernel
def sweep_batches(tickets: Array, scratch: SparseScratch, sweep: SparseSweep) -> None:
    parts = sweep.parts
    per_batch = 2 * parts + 1
    count, ticket = (len(sweep.ends) - 1) * per_batch, draw(tickets)
    while ticket < count:
        batch, stage, part = ticket // per_batch, ticket % per_batch // parts, ticket % per_batch % parts
        start, stop = sweep.ends[batch], sweep.ends[batch + 1]
        wait_for(tickets, ticket - part)
        if stage == 2 and sweep.stop[0] > batch and not _add_new_entries(sweep, start, stop):
            sweep.stop[0], sweep.lacking[STORE] = batch, True
        for turn in range(
            start + (stop - start) * part // parts, start + (stop - start) * (part + 1) // parts
        ):
            if stage == 0 and sweep.stop[0] >= batch and not _solve(sweep, turn, turn - start, scratch):
                sweep.stop[0] = batch
            if stage == 1 and sweep.stop[0] > batch:
                _write(sweep, turn, turn - start, stop)
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, count)


@inner_kernel
def _solve(sweep: SparseSweep, turn: int, slot: int, scratch: SparseScratch) -> bool:
    j, bounds, W, (betas, variances, changes, settled) = (
        sweep.order[turn],
        sweep.bounds,
        sweep.W,
        sweep.regressions,
    )
    growing = settled[j] <= 0 or changes[j] > 100 * sweep.cut**2
    size, count = solve_listed(
        bounds, W, betas, j, sweep.tolerance * variances[j], sweep.capacity, growing, scratch
    )
    values, columns, product = sweep.fresh.values[slot], sweep.fresh.columns[slot], scratch.product
    if size < 0 or count + size + W.counts[j] > len(values):
        sweep.lacking[WORKING_SET if size < 0 else ROW] = True
        clear(product, count)
        return False
    beta, w, explained, change = (
        scratch.lasso.set_coefficients,
        product.sums if growing else scratch.rough,
        0.0,
        0.0,
    )
    for a in range(size):
        explained += beta[a] * w[bounds.columns[scratch.picks[a]]]
    # From a W outside the box, a column could explain everything. Held back, it keeps W positive definite.
    variance = max(1 - explained, sweep.hold * variances[j])
    held = math.sqrt((1 - variance) / explained) if variance > 1 - explained else 1.0
    for a in range(size):
        at = scratch.picks[a]
        change += (held * beta[a] - betas[at]) ** 2
        betas[at] = held * beta[a]
    first, last = span(W, j)
    step, new = sweep.relaxation if held == 1 else 1.0, W.counts[j]
    for at in range(first + np.uintp(1), last):  # The diagonal comes first.
        k, old = W.columns[at], W.values[at]
        move = held * w[k] - old
        values[at - first], w[k] = old + step * move, 0.0
        # Cutting keeps the two estimates of an entry that far apart.
        change += max(abs(move) - sweep.cut, 0.0) ** 2
    w[j] = 0.0
    for a in range(size):  # An edge is kept however small.
        k = bounds.columns[scratch.picks[a]]
        if beta[a] != 0 and w[k] != 0:
            columns[new], values[new], w[k], new = k, held * w[k], 0.0, new + 1
    for at in range(np.uintp(count)):
        k = product.touched[at]
        if abs(w[k]) > sweep.cut:
            columns[new], values[new], new = k, held * w[k], new + 1
            change += w[k] ** 2
        w[k], product.seen[k] = 0.0, 0
    sweep.fresh.kept[slot], sweep.fresh.counts[slot] = W.counts[j], new
    changes[j] = change / variance**2 + (1 - held) ** 2 + (variances[j] / variance - 1) ** 2
    variances[j], settled[j] = variance, 3 * (20 * (new - W.counts[j]) < new) if growing else settled[j] - 1
    return True


@inner_kernel
def _write(sweep: SparseSweep, turn: int, slot: int, stop: int) -> None:
    W, values = sweep.W, sweep.fresh.values[slot]
    first, last = span(W, sweep.order[turn])
    for at in range(first + np.uintp(1), last):
        i = W.columns[at]
        if not turn < sweep.turns[i] < stop:
            W.values[at] = W.values[np.uintp(W.starts[i]) + W.mirrors[at]] = values[at - first]


@inner_kernel
def _add_new_entries(sweep: SparseSweep, start: int, stop: int) -> bool:
    W, fresh = sweep.W, sweep.fresh
    for turn in range(start, stop):
        j, slot = sweep.order[turn], turn - start
        for at in range(fresh.kept[slot], fresh.counts[slot]):
            i = fresh.columns[slot, at]
            if not turn < sweep.turns[i] < stop and not add_pair(W, i, j, fresh.values[slot, at]):
                return False
    return True


@inner_kernel
def add_pair(W: GrowingRows, i: int, j: int, value: float) -> bool:
    if not (make_room(W, i, 1) and make_room(W, j, 1)):
        return False
    append(W, i, j, value, W.counts[j])
    append(W, j, i, value, W.counts[i] - 1)
    return True
