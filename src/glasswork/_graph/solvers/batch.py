"""How GLASSO's columns go in batches.

Those of a batch are solved from the same W, on any threads, and then written together, tile by tile.
A batch of one, without over-relaxation, is the paper's algorithm.
"""

from typing import NamedTuple

import numpy as np

from ..._jit import inner_kernel
from ..._simd import fma, lanes, larger, load, smaller, splat, store, total, transpose_tile
from ..._team import draw, hand_in, wait_for
from ..._types import Array
from ..block import Block
from .column import Scratch, load_column, start_from
from .regressions import Columns

_ROWS_PER_WRITE = 256


class Sweep(NamedTuple):
    """The columns first:last. `fresh` holds a batch's new rows; `stop` is lowered to a batch that needs more room."""

    block: Block
    W: Array
    columns: Columns
    fresh: Array
    first: int
    last: int
    stop: Array
    tolerance: float
    allowance: float
    relaxation: float


@inner_kernel
def next_columns(tickets: Array, sweep: Sweep, together: int) -> int:
    """The first of `together` columns for this thread to solve and then `hand_in`; -1 once the sweep is over.

    Any tickets for writing a batch that it draws on the way, it does.
    """
    batch = len(sweep.fresh)
    solves = batch // together
    per_batch = solves - (-len(sweep.W) // _ROWS_PER_WRITE)
    count = -(-(sweep.last - sweep.first) // batch) * per_batch
    while True:
        ticket = draw(tickets)
        if ticket >= count:
            wait_for(tickets, count)
            return -1
        turn, start = ticket % per_batch, sweep.first + ticket // per_batch * batch
        wait_for(tickets, ticket - turn + (0 if turn < solves else solves))
        if turn >= solves:
            if sweep.stop[0] > start:
                _write_batch(
                    sweep.W,
                    sweep.fresh,
                    start,
                    min(start + batch, sweep.last),
                    (turn - solves) * _ROWS_PER_WRITE,
                )
        elif start + turn * together < sweep.last and sweep.stop[0] >= start:
            return start + turn * together
        hand_in(tickets)


@inner_kernel
def begin_column(sweep: Sweep, j: int, scratch: Scratch) -> float:
    """Load column j and its last regression. Returns its residual variance, which scales its tolerances."""
    columns = sweep.columns
    load_column(sweep.block, j, sweep.W[j], scratch)
    for a in range(columns.counts[j]):
        start_from(scratch, columns.positions[j, a], columns.coefficients[j, a])
    return min(1.0, 1 / abs(columns.precisions[j]))


@inner_kernel
def finish_column(sweep: Sweep, j: int, scratch: Scratch, count: int) -> None:
    """Record the solution in the scratch, and turn its w = W beta in `fresh` into the new row of W."""
    W, columns, batch = sweep.W, sweep.columns, len(sweep.fresh)
    s, penalty, coefficients, members = scratch.target, scratch.penalty, scratch.coefficients, scratch.members
    start = j - (j - sweep.first) % batch
    w, width = sweep.fresh[j - start], W.shape[1]
    if not 0 <= count <= columns.positions.shape[1]:
        sweep.stop[0] = start
        return
    explained = coupling = 0.0
    for a in range(count):
        k = members[a]
        columns.positions[j, a], columns.coefficients[j, a] = k, coefficients[k]
        explained += np.float64(coefficients[k]) * w[k]
        coupling += abs(coefficients[k]) * (start <= k < start + batch)
    columns.counts[j] = count
    columns.precisions[j] = 1 / (1 - explained)  # (2.14)

    # A column that leans on others of its batch would overshoot along with them.
    step = splat(W, min(sweep.relaxation, 1.9 / (1 + coupling)))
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


@inner_kernel
def _write_batch(W: Array, fresh: Array, start: int, stop: int, first: int) -> None:
    """Write the new rows and columns start:stop where they cross the variables from `first` on."""
    width, step = W.shape[1], lanes(W)
    last = min(first + _ROWS_PER_WRITE, len(W))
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
