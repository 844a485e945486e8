"""A log determinant from each Cholesky pivot's own neighbourhood, with a bound on the error.

Pivot j is the least g'Theta g over vectors g that end with a one at j. A sparse g_j that leaves a residual r_j
before j gives d_j, and then G'Theta G = I + F + F' for columns g_j / sqrt(d_j), where F is the strict upper
triangle of G'R. If rho = 2 |G| |R| < 1, Theta is positive definite, and its log determinant lies below the sum of
the log d_j by at most |G|^2 |R|_F^2 / (1 - rho).
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._runtime.parallel import check_cancelled
from ..accumulator import Accumulator, add_entry, clear
from ..compilation import bare_kernel
from ..sparse_rows import SparseRows

_PUSHED_PER_CALL = 2e8
_MOST_ROUNDS = 6


class _Sums(NamedTuple):
    """For each pivot, d_j and |r_j|^2 / d_j. The largest of a row of `norms` bounds |G|^2, or |R|^2."""

    pivots: Array
    residuals: Array
    norms: Array


def local_logdet(theta: SparseRows, accuracy: float) -> tuple[float, float] | None:
    """As `large_logdet`; None once a dense factorisation would have been quicker."""
    size, unit = len(theta.diagonal), theta.scaled(theta.diagonal**-0.5)
    threshold, budget = math.sqrt(accuracy / size) / 10, min(size**3 / 1500, 3e6 * size)
    work = Accumulator.new(size), np.zeros(size), np.empty(size, np.uint32), np.zeros(size, bool)
    for _ in range(_MOST_ROUNDS):
        sums, done = _Sums(np.empty(size), np.empty(size), np.zeros((2, size))), 0
        while done < size:
            check_cancelled()
            done, spent = _find_pivots(unit, done, threshold, sums, *work)
            budget -= spent
            if done < 0:
                return math.nan, 0.0
            if budget < 0 or spent > 2 * _PUSHED_PER_CALL:
                return None
        of_g, of_r = sums.norms.max(axis=1)
        rho = 2 * math.sqrt(of_g * of_r)
        error = of_g * sums.residuals.sum() / (1 - rho) if rho < 1 else math.inf
        if error <= accuracy:
            return float(np.log(sums.pivots * theta.diagonal).sum()), float(error)
        threshold *= max(0.5 * (accuracy / error) ** 0.7, 0.01)
    return None


@bare_kernel
def _find_pivots(
    theta: SparseRows,
    first: int,
    threshold: float,
    sums: _Sums,
    residual: Accumulator,
    g: Array,
    queue: Array,
    queued: Array,
) -> tuple[int, int]:
    """Coordinate descent on the residuals above `threshold`. Returns the next pivot (-1 if indefinite) and the work."""
    size, r, work = len(g), residual.sums, 0
    for j in range(first, size):
        pivot, i, step, count, head, waiting = 1.0, j, 1.0, 0, 0, 0
        while pivot > 0 and work <= 2 * _PUSHED_PER_CALL:
            for at in range(np.uintp(theta.starts[i]), np.uintp(theta.starts[i + 1])):
                k = theta.columns[at]
                if k >= j:
                    break
                count, work = add_entry(residual, count, k, step * theta.values[at]), work + 1
                if abs(r[k]) > threshold and not queued[k]:
                    queue[(head + waiting) % size], queued[k], waiting = k, True, waiting + 1
            if not waiting:
                break
            i, head, waiting = queue[head] + 0, (head + 1) % size, waiting - 1
            step, r[i], queued[i] = -r[i], 0.0, False
            g[i], pivot = g[i] + step, pivot - step * step
        if not pivot > 0:
            return -1, work
        length_g, length_r, squares = 1.0, 0.0, 0.0
        for k in residual.touched[:count]:
            length_g, length_r, squares = length_g + abs(g[k]), length_r + abs(r[k]), squares + r[k] * r[k]
        sums.pivots[j], sums.residuals[j] = pivot, squares / pivot
        sums.norms[0, j] += length_g / pivot
        for k in residual.touched[:count]:
            sums.norms[0, k] += abs(g[k]) * length_g / pivot
            sums.norms[1, k] += abs(r[k]) * length_r / pivot
            g[k] = 0.0
        clear(residual, count)
        if work > _PUSHED_PER_CALL:
            return j + 1, work
    return size, work
