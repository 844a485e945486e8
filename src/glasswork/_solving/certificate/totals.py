"""What every certificate says, how its work is cut up, and the Theta that it falls back on."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._kernels.sparse_rows import SparseRows
from ..._runtime.parallel import check_cancelled

EPSILON = 2.0**-52


class Certificate(NamedTuple):
    """Totals over the block, in its own scale. `floor` is the part of `gap` that allows for rounding."""

    theta: SparseRows
    objective: float
    gap: float
    floor: float


def bounded(
    theta: SparseRows, objective: float, floor: float, q: float, radius: float = math.inf
) -> Certificate:
    """By the bound of `dense_gap`. `radius` is any other bound on the eigenvalues whose squares sum to q."""
    if not math.isfinite(objective):
        return Certificate(theta, math.inf, math.inf, floor)
    radius = float(min(radius, math.sqrt(q)))
    gap = q / (2 * (1 - radius)) + floor if radius < 1 and q >= 0 else math.inf
    return Certificate(theta, objective, gap, floor)


def slices(count: int, step: int) -> Iterator[tuple[int, int]]:
    """The first and last of each kernel call. Ctrl-C is heard between them."""
    for first in range(0, count, step):
        check_cancelled()
        yield first, min(first + step, count)


def made_positive_definite(
    theta: SparseRows, objective_of: Callable[[SparseRows], float]
) -> tuple[SparseRows, float]:
    """Theta if it will do. Otherwise its entries shrink towards the identity until it beats the identity."""
    for kept in (1.0, 0.99, 0.9, 0.7, 0.5, 0.25, 0.1, 0.01):
        shrunk = theta._replace(
            diagonal=kept * np.abs(theta.diagonal) + (1 - kept), values=kept * theta.values
        )
        if kept < 1:
            shrunk = shrunk._replace(values=kept * shrunk.values)
        objective = objective_of(shrunk)
        if objective <= len(theta.diagonal):
            return shrunk, objective
    return SparseRows.identity(len(theta.diagonal)), float(len(theta.diagonal))
