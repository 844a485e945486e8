"""DP-GLASSO: Algorithm 3 of Mazumder and Hastie (EJS), box-constrained QPs on the sparse Theta.

With u = s_12 + gamma, a column's QP (5.3) is: minimise u' Theta_11 u within the box. The QPs of sixteen
columns are first solved together, one in each vector lane, and each is then finished against the Theta
that the columns before it have left.
"""

from typing import NamedTuple

import numpy as np

from ...._base.types import Array
from ...._kernels.aligned import aligned_empty
from ...._kernels.compilation import bare_kernel, inner_kernel
from ...._kernels.sparse_rows import SparseRows
from ...._kernels.vectors import fma, larger, load, smaller, splat, store, total
from ...._runtime.parallel import check_cancelled
from ...certificate.dense_gap import into_box
from ...problem.block import Block, penalty_row

_LANES = 16
_MOST_PASSES = 2000
_ENTRIES_PER_CALL = 1e7
# Passes for each column, over all sweeps. The benchmark cases need under a tenth of this.
_CRAWLS_FROM = 20_000


class _Rows(NamedTuple):
    """Theta, with room for each row to fill. A row's entries are in no order."""

    diagonal: Array
    counts: Array
    positions: Array
    values: Array


class DpGlasso:
    def __init__(self, block: Block, theta: SparseRows) -> None:
        self.block = block
        shape = size, width = block.S.shape
        self._rows = _Rows(
            np.empty(size), np.empty(size, np.int64), np.zeros(shape, np.uint32), np.empty(shape)
        )
        self._together = aligned_empty((3, size, _LANES), np.float64)
        self._alone = aligned_empty((5, width), np.float64)
        self._recent = np.ones(1)  # The last columns' squared change, which sets the lanes' tolerance.
        self._passes = np.zeros(1, np.int64)
        self.restart(theta)

    @property
    def crawls(self) -> bool:
        return self._passes[0] > _CRAWLS_FROM * self.block.size

    def restart(self, theta: SparseRows) -> None:
        """Continue from this positive definite Theta."""
        rows, size = self._rows, self.block.size
        rows.diagonal[:], rows.counts[:] = theta.diagonal, np.diff(theta.starts)
        used = self._used()
        rows.positions[used], rows.values[used] = theta.columns, theta.values
        inverse = theta.inverse(self.block.S.shape[1])
        self._working = into_box(self.block, inverse)
        self._stiffness = _largest_eigenvalue(inverse[:, :size])

    def update(self, first: int, last: int, accuracy: float) -> float:
        """Update columns first:last, and return the sum of the squared changes in Theta.

        A residual e left in a QP costs the objective e'We / 2, which must stay below the column's gain.
        So `accuracy` is divided by an estimate of the largest eigenvalue of W.
        """
        size, change = self.block.size, 0.0
        stiffness, self._stiffness = max(self._stiffness, _largest_eigenvalue(self._working[:, :size])), 1.0
        while first < last:
            check_cancelled()
            stop = min(
                first + _LANES * max(1, int(_ENTRIES_PER_CALL / (_LANES * (self._rows.counts.sum() + size)))),
                last,
            )
            state = self._rows, self._working, self._together, self._alone, self._recent, self._passes
            change += _update_columns(self.block, *state, first, stop, accuracy / stiffness)
            first = stop
        return change

    def precision(self) -> SparseRows:
        rows, used = self._rows, self._used()
        owners, columns = np.repeat(np.arange(self.block.size), rows.counts), rows.positions[used]
        order = np.argsort(columns, kind="stable")  # The transpose is the same matrix, in order.
        starts = np.concatenate([[0], np.cumsum(rows.counts)])
        return SparseRows(
            rows.diagonal.copy(), starts, owners[order].astype(np.uint32), rows.values[used][order]
        )

    def _used(self) -> Array:
        return np.arange(self.block.S.shape[1]) < self._rows.counts[:, None]


def _largest_eigenvalue(matrix: Array) -> float:
    vector, length = np.cos(np.arange(len(matrix))) + 0.5, 1.0
    for _ in range(8):
        vector = matrix @ (vector / np.linalg.norm(vector))
        length = float(np.linalg.norm(vector))
    return max(length, 1.0)


@bare_kernel
def _update_columns(
    block: Block,
    rows: _Rows,
    working: Array,
    together: Array,
    alone: Array,
    recent: Array,
    passes: Array,
    first: int,
    last: int,
    accuracy: float,
) -> float:
    size, change = len(working), 0.0
    u, low, high, column, old = alone[0], alone[1], alone[2], alone[3], alone[4]
    lanes_u, lanes_low, lanes_high = together[0], together[1], together[2]
    for start in range(first, last, _LANES):
        count = min(_LANES, last - start)
        for lane in range(_LANES):
            _load_box(block, working, start + lane % count, u, low, high)
            for k in range(size):
                lanes_u[k, lane], lanes_low[k, lane], lanes_high[k, lane] = u[k], low[k], high[k]
        for _ in range(_MOST_PASSES):
            passes[0] += count
            if (
                not _pass_together(rows, lanes_u, lanes_low, lanes_high)
                > _LANES * accuracy * recent[0] * 0.25
            ):
                break
        batch_change = 0.0
        for j in range(start, start + count):
            _load_box(block, working, j, u, low, high)
            for k in range(size):
                u[k], old[k] = lanes_u[k, j - start], 0.0
            for a in range(rows.counts[j]):
                old[rows.positions[j, a]] = rows.values[j, a]
            moved, own_passes = _finish_column(rows, j, u, low, high, column, old, accuracy)
            batch_change, passes[0] = batch_change + moved, passes[0] + own_passes
            _replace_column(rows, j, column, old)
            for k in range(size):
                working[j, k] = working[k, j] = u[k]
            working[j, j] = 1.0
        change += batch_change
        recent[0] = max(batch_change / count, 0.25 * recent[0], 1e-26)
    return change


@inner_kernel
def _load_box(block: Block, working: Array, j: int, u: Array, low: Array, high: Array) -> None:
    """Holding u_j at zero turns Theta into Theta_11."""
    penalties = block.penalties[penalty_row(block, j)]
    for k in range(len(working)):
        penalty = block.factors[j] * penalties[k]
        u[k], low[k], high[k] = working[j, k], block.S[j, k] - penalty, block.S[j, k] + penalty
    u[j] = low[j] = high[j] = 0.0


@inner_kernel
def _pass_together(rows: _Rows, u: Array, low: Array, high: Array) -> float:
    """One pass of projected coordinate descent in every lane. Returns the squared residuals that it removed."""
    moved = splat(u, 0.0)
    for k in range(len(u)):
        positions, values, diagonal = rows.positions[k], rows.values[k], splat(u, rows.diagonal[k])
        g0 = g1 = splat(u, 0.0)
        for a in range(rows.counts[k]):
            value, at = splat(u, values[a]), _LANES * positions[a]
            g0, g1 = fma(value, load(u, at), g0), fma(value, load(u, at + 8), g1)
        for at, gradient in ((_LANES * k, g0), (_LANES * k + 8, g1)):
            old = load(u, at)
            new = fma(splat(u, -1 / rows.diagonal[k]), fma(diagonal, old, gradient), old)
            new = smaller(larger(new, load(low, at)), load(high, at))
            store(u, at, new)
            moved = fma((new - old) * diagonal, (new - old) * diagonal, moved)
    return total(moved)


@inner_kernel
def _gradient(rows: _Rows, k: int, u: Array) -> float:
    positions, values, gradient = rows.positions[k], rows.values[k], rows.diagonal[k] * u[k]
    for a in range(rows.counts[k]):
        gradient += values[a] * u[positions[a]]
    return gradient


@inner_kernel
def _finish_column(
    rows: _Rows,
    j: int,
    u: Array,
    low: Array,
    high: Array,
    column: Array,
    old: Array,
    accuracy: float,
) -> tuple[float, int]:
    """Solve the QP. `column` gets -Theta_11 u (5.4), zero off the bounds, and (5.5).

    Returns its squared change, and the passes taken.
    """
    size, passes = len(rows.diagonal), 0
    while True:
        residual = change = scale = 0.0
        diagonal = 1.0
        for k in range(size):
            gradient = _gradient(rows, k, u) if k != j else 0.0
            held = (u[k] <= low[k] and gradient >= 0) or (u[k] >= high[k] and gradient <= 0)
            column[k] = -gradient if held else 0.0
            residual += 0.0 if held else gradient * gradient
            diagonal += u[k] * (gradient if held else -gradient)  # Correct to first order in the residual.
            change += (column[k] - old[k]) ** 2
            scale += (rows.diagonal[k] * u[k]) ** 2
        column[j] = diagonal
        change += (diagonal - rows.diagonal[j]) ** 2
        if not residual > max(accuracy * min(change, 1.0), 1e-29 * scale) or passes > _MOST_PASSES:
            return change, passes
        for _ in range(2 + passes // 2):
            passes += 1
            for k in range(size):
                step = _gradient(rows, k, u) / rows.diagonal[k]
                u[k] = min(max(u[k] - step, low[k]), high[k])


@inner_kernel
def _replace_column(rows: _Rows, j: int, column: Array, old: Array) -> None:
    count = 0
    for k in range(len(rows.diagonal)):
        if k == j or (column[k] == 0 and old[k] == 0):
            continue
        at = 0 if old[k] != 0 else rows.counts[k]
        while at < rows.counts[k] and rows.positions[k, at] != j:
            at += 1
        if column[k] == 0:
            last = rows.counts[k] = rows.counts[k] - 1
            rows.positions[k, at], rows.values[k, at] = rows.positions[k, last], rows.values[k, last]
        else:
            rows.counts[k] += old[k] == 0
            rows.positions[k, at], rows.values[k, at] = j, column[k]
            rows.positions[j, count], rows.values[j, count] = k, column[k]
            count += 1
    rows.counts[j], rows.diagonal[j] = count, column[j]
