"""The kernels of GLASSO: block coordinate ascent on log det W within the box |W - S| <= penalty.

Columns go in batches. Those of a batch are solved from the same W, on any threads, and then written
together, tile by tile. A batch of one, without over-relaxation, is the paper's algorithm.
"""

from typing import NamedTuple

import numpy as np

from ..._jit import bare_kernel, exact_kernel, inner_kernel
from ..._simd import (
    above,
    fma,
    lanes,
    larger,
    load,
    lowest_bit,
    magnitude,
    smaller,
    splat,
    store,
    total,
    transpose_tile,
)
from ..._team import draw, hand_in, wait_for
from ..._types import Array
from ..block import Block
from .column import CHOSEN, COEFFICIENTS, PENALTY, TARGET, load_column, solve_column

_ROWS_PER_WRITE = 256


class Columns(NamedTuple):
    """Each column's regression, kept from sweep to sweep. Theta_jj is 1 / residual variance."""

    counts: Array
    positions: Array
    coefficients: Array
    precisions: Array
    changes: Array


class Workspace(NamedTuple):
    """`fresh` holds a batch's new rows, and `outgrown` the batch that needs more room. The rest is per thread."""

    fresh: Array
    outgrown: Array
    scratch: Array
    members: Array
    gram: Array


@bare_kernel
def sweep_columns(
    tickets: Array,
    member: int,
    block: Block,
    W: Array,
    columns: Columns,
    work: Workspace,
    first: int,
    last: int,
    tolerance: float,
    allowance: float,
    relaxation: float,
) -> None:
    batch = len(work.fresh)
    writes = -(-len(W) // _ROWS_PER_WRITE)
    per_batch = batch + writes
    count = -(-(last - first) // batch) * per_batch
    ticket = draw(tickets)
    while ticket < count:
        turn = ticket % per_batch
        start = first + ticket // per_batch * batch
        stop = min(start + batch, last)
        wait_for(tickets, ticket - turn + (0 if turn < batch else batch))
        if turn >= batch:
            if work.outgrown[0] > start:
                _write_batch(W, work.fresh, start, stop, (turn - batch) * _ROWS_PER_WRITE)
        elif start + turn < stop and work.outgrown[0] >= start:
            _update_column(
                block, W, columns, work, member, start, start + turn, tolerance, allowance, relaxation
            )
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, count)


@inner_kernel
def _update_column(
    block: Block,
    W: Array,
    columns: Columns,
    work: Workspace,
    member: int,
    start: int,
    j: int,
    tolerance: float,
    allowance: float,
    relaxation: float,
) -> None:
    scratch, members, w = work.scratch[member], work.members[member], work.fresh[j - start]
    s, penalty, coefficients, chosen = (
        scratch[TARGET],
        scratch[PENALTY],
        scratch[COEFFICIENTS],
        scratch[CHOSEN],
    )
    width = W.shape[1]
    load_column(block, j, columns.positions[j], columns.coefficients[j], columns.counts[j], scratch)
    # An entry that another column has just put on its bound will probably be active here too.
    for k in range(0, width, lanes(W)):
        bits = above(magnitude(load(W, j * width + k) - load(s, k)), splat(W, 0.9999) * load(penalty, k))
        while bits:
            chosen[k + lowest_bit(bits)] = 1.0
            bits &= bits - 1

    variance = min(1.0, 1 / abs(columns.precisions[j]))
    capacity = columns.positions.shape[1]
    gram = work.gram[member]
    noise = 2e-7 if lanes(W) == 16 else 4e-16
    tolerance, allowance = max(tolerance * variance, noise), max(allowance * variance, noise)
    count = solve_column(W, j, scratch, members, gram, capacity, tolerance, allowance, w)
    if count < 0:
        work.outgrown[0] = start
        return

    explained = coupling = 0.0
    for a in range(count):
        k = members[a]
        columns.positions[j, a], columns.coefficients[j, a] = k, coefficients[k]
        explained += np.float64(coefficients[k]) * w[k]
        coupling += abs(coefficients[k]) * (start <= k < start + len(work.fresh))
    columns.counts[j] = count
    columns.precisions[j] = 1 / (1 - explained)  # (2.14)

    # A column that leans on others of its batch would overshoot along with them.
    step = splat(W, min(relaxation, 1.9 / (1 + coupling)))
    w[j] = 1.0
    change = splat(W, 0.0)
    for k in range(0, width, lanes(W)):
        old = load(W, j * width + k)
        move = load(w, k) - old
        change = fma(move, move, change)
        if len(work.fresh) > 1:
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


@bare_kernel
def summarise(columns: Columns) -> tuple[float, float, float]:
    """Means over the columns of their weighted change, degree and Theta_jj^2; NaN if W is indefinite."""
    change = degree = steepness = 0.0
    size = len(columns.counts)
    for j in range(size):
        if not (0 < columns.precisions[j] < 1e15 and columns.changes[j] < np.inf):
            return np.nan, 0.0, 0.0
        change += columns.changes[j] * columns.precisions[j] ** 2
        degree += columns.counts[j]
        steepness += columns.precisions[j] ** 2
    return change / size, degree / size, steepness / size


@exact_kernel
def symmetric_precision(columns: Columns) -> tuple[Array, Array, Array]:
    """The rows of Theta off its diagonal: the mean of the two columns' values, -beta Theta_jj (2.13)."""
    size = len(columns.counts)
    ends = np.zeros(size + 2, np.int64)
    for j in range(size):
        for a in range(columns.counts[j]):
            ends[columns.positions[j, a] + 2] += 1
    for j in range(size):
        ends[j + 2] += ends[j + 1]
    entries = ends[size + 1]
    across, across_values = np.empty(entries + 1, np.uint32), np.empty(entries + 1)
    for j in range(size):
        for a in range(columns.counts[j]):
            at = ends[columns.positions[j, a] + 1]
            across[at], across_values[at] = j, -0.5 * columns.precisions[j] * columns.coefficients[j, a]
            ends[columns.positions[j, a] + 1] = at + 1
    starts, merged, values = (
        np.zeros(size + 1, np.int64),
        np.empty(2 * entries + 1, np.uint32),
        np.empty(2 * entries + 1),
    )
    count = 0
    for j in range(size):
        a, b = 0, ends[j]
        while a < columns.counts[j] or b < ends[j + 1]:
            own = np.int64(columns.positions[j, a]) if a < columns.counts[j] else size
            other = np.int64(across[b]) if b < ends[j + 1] else size
            mine = -0.5 * columns.precisions[j] * columns.coefficients[j, a] if own <= other else 0.0
            merged[count] = min(own, other)
            values[count] = mine + (across_values[b] if other <= own else 0.0)
            count += values[count] != 0
            a, b = a + (own <= other), b + (other <= own)
        starts[j + 1] = count
    return starts, merged[:count], values[:count]
