"""How GLASSO's columns go in batches.

Those of a batch are solved from the same W, on any threads, and then written together, tile by tile. Last, the entries
between two of them are brought to what solving them in turn would have given.
A batch of one, without over-relaxation, is the paper's algorithm.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...._base.types import Array
from ...._kernels.compilation import bare_kernel, inner_kernel
from ...._kernels.team import draw, hand_in, wait_for
from ...._kernels.vectors import (
    fma,
    lanes,
    larger,
    load,
    prefetch,
    prefetch_to_write,
    smaller,
    splat,
    store,
    total,
    transpose_tile,
)
from ...problem.block import FORBIDDEN, Block
from ...problem.bounds import Bounds
from ..column.lasso import rounding_noise
from ..column.working_set import Scratch, load_column, load_listed_column, solve_column, start_from
from .regressions import ColumnRegressions
from .relaxation import MOST_OVERSHOOT

_ROWS_PER_WRITE = 256


class Crossings(NamedTuple):
    """By two places in a batch: the box of their entry, the first one's new value of it, and its step towards that.

    The step is zero if the first leans on the second.
    """

    low: Array
    high: Array
    values: Array
    steps: Array

    @classmethod
    def new(cls, batch: int, dtype: DTypeLike) -> "Crossings":
        return cls(*np.empty((len(cls._fields), batch, batch), dtype))


class Sweep(NamedTuple):
    """The columns first:last. `fresh` holds a batch's new rows; `stop` is lowered to a batch that needs more room.

    The box is the block's, or the `bounds` if the block holds no S.
    A residual variance keeps at least `hold` of itself.
    """

    block: Block
    bounds: Bounds
    W: Array
    columns: ColumnRegressions
    fresh: Array
    crossings: Crossings
    first: int
    last: int
    stop: Array
    tolerance: float
    allowance: float
    relaxation: float
    hold: float


@bare_kernel
def sweep_columns(tickets: Array, scratch: Scratch, sweep: Sweep) -> None:
    """Each batch has a ticket for solving each column, then one for writing each band of W, and one to reconcile."""
    batch = len(sweep.fresh)
    written = batch - (-len(sweep.W) // _ROWS_PER_WRITE)
    per_batch = written + 1
    count = -(-(sweep.last - sweep.first) // batch) * per_batch
    ticket = draw(tickets)
    while ticket < count:
        turn, start = ticket % per_batch, sweep.first + ticket // per_batch * batch
        stop = min(start + batch, sweep.last)
        wait_for(tickets, ticket - turn + (0 if turn < batch else batch if turn < written else written))
        if turn == written and sweep.stop[0] > start:
            _reconcile(sweep, start, stop, scratch.target)
        elif turn >= batch and sweep.stop[0] > start:
            _write_batch(sweep.W, sweep.fresh, start, stop, (turn - batch) * _ROWS_PER_WRITE)
        elif start + turn < stop and sweep.stop[0] >= start:
            _solve(sweep, start, start + turn, scratch)
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, count)


@inner_kernel
def _solve(sweep: Sweep, start: int, j: int, scratch: Scratch) -> None:
    """Solve column j, of the batch from `start`, from its last regression."""
    W, columns, capacity = sweep.W, sweep.columns, sweep.columns.positions.shape[1]
    if sweep.block.S.size:
        load_column(sweep.block, j, W[j], scratch)
    else:
        load_listed_column(sweep.bounds, j, W[j], scratch)
    for a in range(columns.counts[j]):
        start_from(scratch, columns.positions[j, a], columns.coefficients[j, a])
    variance, noise = min(1.0, 1 / abs(columns.precisions[j])), rounding_noise(W)
    tolerance, allowance = max(sweep.tolerance * variance, noise), max(sweep.allowance * variance, noise)
    expected = columns.counts[start - 1] if start else 0
    count = solve_column(W, scratch, capacity, expected, tolerance, allowance, sweep.fresh[j - start])
    if 0 <= count <= capacity:
        _record(sweep, start, j, scratch, count)
    else:
        sweep.stop[0] = start


@inner_kernel
def _record(sweep: Sweep, start: int, j: int, scratch: Scratch, count: int) -> None:
    """Record the solution in the scratch, and turn its w = W beta in `fresh` into the new row of W."""
    W, columns, batch = sweep.W, sweep.columns, len(sweep.fresh)
    s, penalty, coefficients, members = scratch.target, scratch.penalty, scratch.coefficients, scratch.members
    w, width = sweep.fresh[j - start], W.shape[1]
    explained = coupling = 0.0
    for a in range(count):
        k = members[a]
        columns.positions[j, a], columns.coefficients[j, a] = k, coefficients[k]
        explained += np.float64(coefficients[k]) * w[k]
        coupling += abs(coefficients[k]) * (start <= k < start + batch)
    most, relaxation = 1 - sweep.hold / columns.precisions[j], sweep.relaxation
    if sweep.hold and explained > most:  # From a W outside the box, this keeps it positive definite.
        held, explained, relaxation = math.sqrt(most / explained), most, 1.0
        for a in range(count):
            columns.coefficients[j, a] *= held
        for k in range(0, width, lanes(W)):
            store(w, k, splat(W, held) * load(w, k))
            store(penalty, k, splat(W, FORBIDDEN))
    columns.counts[j] = count
    columns.precisions[j] = 1 / (1 - explained)  # (2.14)

    # A column that leans on others of its batch would overshoot along with them.
    relaxation = min(relaxation, MOST_OVERSHOOT / (1 + coupling))
    step = splat(W, relaxation)
    w[j] = 1.0
    change = splat(W, 0.0)
    for k in range(0, width, lanes(W)):
        old = load(W, j * width + k)
        move = load(w, k) - old
        change = fma(move, move, change)
        if batch > 1:
            low, high = load(s, k) - load(penalty, k), load(s, k) + load(penalty, k)
            store(w, k, smaller(larger(fma(step, move, old), low), high))
    columns.changes[j] = total(change)
    crossings = sweep.crossings
    for k in range(start, min(start + batch, len(W))):
        crossings.low[j - start, k - start] = s[k] - penalty[k]
        crossings.high[j - start, k - start] = s[k] + penalty[k]
        crossings.values[j - start, k - start] = w[k]
        crossings.steps[j - start, k - start] = relaxation * (coefficients[k] == 0)


@inner_kernel
def _write_batch(W: Array, fresh: Array, start: int, stop: int, first: int) -> None:
    """Write the new rows and columns start:stop where they cross the variables from `first` on."""
    width, step = W.shape[1], lanes(W)
    last = min(first + _ROWS_PER_WRITE, len(W))
    for k in range(first, last):  # Other cores hold these lines; asking for all at once hides the wait.
        for i in range(start, stop, step):
            prefetch_to_write(W, k * width + i)
    for i in range(start, stop):
        for k in range(first, last, step):
            prefetch_to_write(W, i * width + k)
            prefetch(fresh, (i - start) * width + k)
    if first <= start < last:
        for i in range(stop - start):  # Within the batch each entry has two estimates.
            for j in range(i):
                fresh[i, start + j] = fresh[j, start + i] = 0.5 * (fresh[i, start + j] + fresh[j, start + i])
    for i in range(stop - start):
        for k in range(first, last, step):
            store(W, (start + i) * width + k, load(fresh, i * width + k))
    tiled = last - (last - first) % step if (stop - start) % step == 0 else first
    for k in range(first, tiled, step):
        for i in range(0, stop - start, step):
            if not start <= k < stop:
                transpose_tile(fresh, i * width + k, width, W, k * width + start + i, width)
    for k in range(tiled, last):
        for i in range(stop - start):
            W[k, start + i] = fresh[i, k]


@inner_kernel
def _reconcile(sweep: Sweep, start: int, stop: int, product: Array) -> None:
    """Let each column see the new rows of the batch's earlier ones, unless one of the two leans on the other.

    The mean of two stale estimates oscillates if both columns have a near copy in one other batch, and overshoot.
    """
    W, columns, crossings = sweep.W, sweep.columns, sweep.crossings
    width = W.shape[1]
    for later in range(1, stop - start):
        j = start + later
        for first in range(0, later, lanes(W)):
            sums = splat(W, 0.0)
            for a in range(columns.counts[j]):
                row = load(W, columns.positions[j, a] * width + start + first)
                sums = fma(splat(W, columns.coefficients[j, a]), row, sums)
            store(product, first, sums)
        for earlier in range(later):
            step = crossings.steps[later, earlier]
            if step and crossings.steps[earlier, later]:
                value = crossings.values[earlier, later]
                value += step * (product[earlier] - value)
                value = min(max(value, crossings.low[later, earlier]), crossings.high[later, earlier])
                W[start + earlier, j] = W[j, start + earlier] = value
