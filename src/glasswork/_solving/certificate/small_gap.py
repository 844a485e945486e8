"""The bound of `dense_gap`, for each component of a small problem, inside a kernel."""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import inner_kernel
from ..._kernels.vectors import (
    above,
    bit_count,
    fma,
    larger,
    load,
    lowest_bit,
    magnitude,
    only,
    smaller,
    splat,
    store,
    total,
)
from ..problem.block import FORBIDDEN
from ..solvers.small.workspace import (
    BETAS,
    DIAGONAL_WEIGHTS,
    FLOORS,
    GAPS,
    PENALTIES,
    PINNED,
    PRECISIONS,
    RESIDUAL,
    SCALES,
    SIZES,
    TARGETS,
    THETA,
    W,
    Workspace,
    add_row_of,
)
from .totals import EPSILON


@inner_kernel
def certify_small(space: Workspace, count: int, level: float) -> tuple[float, float, int]:
    """Fill in Theta, and the gaps and floors of the `count` components.

    Returns tr(S Theta) - log det Theta, or NaN unless Theta is positive definite; the penalty paid; and the edges.
    """
    planes, lines, labels, _ = space
    theta, pinned, R, p, fit, paid = planes[THETA], planes[PINNED], planes[RESIDUAL], len(labels), 0.0, 0.0
    for label in range(count):
        lines[GAPS, label] = lines[FLOORS, label] = 0.0
    for j in range(p):
        # Where only one of the two columns has the entry, the one updated later knows better.
        for k in range(j):
            mine, other = (
                planes[BETAS, j, k] * lines[PRECISIONS, j],
                planes[BETAS, k, j] * lines[PRECISIONS, k],
            )
            theta[j, k] = theta[k, j] = -0.5 * (mine + other) if mine * other > 0 else -mine
        theta[j, j] = lines[PRECISIONS, j]
    zero, entries = splat(R, 0.0), 0
    for j in range(p):
        planes[PENALTIES, j, j] = 0.0
        fits = costs = extent = zero
        for k in range(0, theta.shape[1], 8):
            s, room, entry = load(planes[TARGETS, j], k), load(planes[PENALTIES, j], k), load(theta[j], k)
            nearest = smaller(larger(load(planes[W, j], k), s - room), s + room)
            bound = s + only(above(entry, zero), room) - only(above(zero, entry), room)
            free = ~above(magnitude(entry), zero)
            store(pinned[j], k, only(free, nearest) + only(~free, bound))
            store(R[j], k, zero)
            entries += bit_count(~free)
            fits, costs, extent = (
                fma(s, entry, fits),
                fma(room, magnitude(entry), costs),
                extent + magnitude(s * entry),
            )
        planes[PENALTIES, j, j], own = FORBIDDEN, level * lines[DIAGONAL_WEIGHTS, j] * theta[j, j]
        fit, paid = fit + total(fits) - own, paid + total(costs) + own
        lines[FLOORS, labels[j]] += 4 * EPSILON * total(extent + costs)
    for j in range(p):
        for k in range(0, theta.shape[1], 8):
            bits = above(magnitude(load(theta[j], k)), zero)
            while bits:
                add_row_of(pinned, k + lowest_bit(bits), theta[j, k + lowest_bit(bits)], R[j])
                bits &= bits - 1
        R[j, j] -= 1
    for j in range(p):
        q = 0.0
        for k in range(j):
            q += R[j, k] * R[k, j]
        lines[GAPS, labels[j]] += 2 * q + R[j, j] ** 2
    for label in range(count):
        q = abs(lines[GAPS, label])
        lines[GAPS, label] = q / (2 * (1 - math.sqrt(q))) + lines[FLOORS, label] if q < 1 else np.inf
        if lines[SIZES, label] == 1:  # A closed form.
            lines[GAPS, label] = lines[FLOORS, label] = 0.0
    return fit - _logdet(theta, R, lines[SCALES]), paid, (entries - p) // 2


@inner_kernel
def _logdet(theta: Array, rest: Array, scales: Array) -> float:
    """In the data's units. Skipping zeros makes it cost only what the components do."""
    p, width = theta.shape
    for at in range(0, p * width, 8):
        store(rest, at, load(theta, at))
    logdet = 0.0
    for j in range(p):
        if not rest[j, j] > 0:
            return np.nan
        logdet, scale = logdet + math.log(rest[j, j] * scales[j] ** 2), -1 / rest[j, j]
        for i in range(j + 1, p):
            if rest[j, i] != 0:
                weight = splat(rest, scale * rest[j, i])
                for k in range(i & -8, width, 8):
                    store(rest[i], k, fma(weight, load(rest[j], k), load(rest[i], k)))
    return logdet
