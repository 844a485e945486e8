"""Starts and sweeps, by (2.11) of Friedman et al. on whole rows."""

import numpy as np

from ...._kernels.compilation import inner_kernel
from ...._kernels.vectors import (
    above,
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
from .workspace import (
    BETAS,
    EARLIER_BETAS,
    EARLIER_W,
    PENALTIES,
    PRECISIONS,
    PRODUCT,
    RECIPROCALS,
    TARGETS,
    W,
    Workspace,
    add_row_of,
)

_MOST_PASSES, _SETTLED, _ALLOWANCE = 40, 0.03, 1e-13


@inner_kernel
def start_level(space: Workspace, ratio: float, ahead: float) -> None:
    """From the last level, 1 / `ratio` times this one, or with a ratio of zero from (1 - t) S + t diag(S).

    The path is smooth between its kinks, so on a fine grid it carries straight on, `ahead` times its last step.
    """
    planes, p, shrinkage = space.planes, len(space.labels), 1.0
    for j in range(0 if ratio else p):
        for k in range(j):
            if shrinkage * abs(planes[TARGETS, j, k]) > planes[PENALTIES, j, k]:
                shrinkage = planes[PENALTIES, j, k] / abs(planes[TARGETS, j, k])
    for j in range(p):
        S, room, w, beta = planes[TARGETS, j], planes[PENALTIES, j], planes[W, j], planes[BETAS, j]
        for k in range(0, len(S), 8):
            s, now, slope = load(S, k), load(w, k), load(beta, k)
            if not ratio:
                store(w, k, splat(S, 1 - shrinkage) * s)
                store(beta, k, splat(S, 0.0))
            elif not ahead:
                store(w, k, fma(splat(S, ratio), now - s, s))
            else:
                moved = fma(splat(S, ahead), now - load(planes[EARLIER_W, j], k), now)
                store(w, k, smaller(larger(moved, s - load(room, k)), s + load(room, k)))
                moved = fma(splat(S, ahead), slope - load(planes[EARLIER_BETAS, j], k), slope)
                store(beta, k, only(above(moved * slope, splat(S, 0.0)), moved))
            store(planes[EARLIER_W, j], k, now)
            store(planes[EARLIER_BETAS, j], k, slope)
        w[j] = S[j]


@inner_kernel
def update_column(space: Workspace, j: int, enough: float, relaxation: float, seed: int) -> tuple[float, int]:
    """Returns the squared change, which is NaN if W is no longer positive definite, and the coordinate steps taken.

    Descent ends once a pass moves far less than the first, or less than `enough`.
    """
    planes, lines, _, order = space
    matrix, S, room, beta, w = (
        planes[W],
        planes[TARGETS, j],
        planes[PENALTIES, j],
        planes[BETAS, j],
        lines[PRODUCT],
    )
    zero, steps, first = splat(w, 0.0), 0, 0.0
    for k in range(0, len(w), 8):
        store(w, k, zero)
    for k in range(0, len(w), 8):
        bits = above(magnitude(load(beta, k)), zero)
        while bits:
            add_row_of(matrix, k + lowest_bit(bits), beta[k + lowest_bit(bits)], w)
            bits &= bits - 1
    for passes in range(_MOST_PASSES):
        count, moved = 0, 0.0
        for k in range(0, len(w), 8):
            excess = magnitude(load(S, k) - load(w, k)) - load(room, k)
            bits = above(magnitude(load(beta, k)), zero) | above(excess, splat(w, _ALLOWANCE))
            # Shuffled as it is listed: where variables share a factor, that saves most of the passes.
            while bits:
                seed = (seed * 1664525 + 1013904223) & 0xFFFFFFFF
                place = np.uintp((seed * (count + 1)) >> 32)
                order[count] = order[place]
                order[place], count, bits = k + lowest_bit(bits), count + 1, bits & (bits - 1)
        for turn in range(np.uintp(count)):
            i = order[turn]
            target = S[i] - w[i] + beta[i] * matrix[i, i]
            clipped = target if target < room[i] else room[i]
            slope = (target - (clipped if clipped > -room[i] else -room[i])) * lines[RECIPROCALS, i]
            add_row_of(matrix, np.intp(i), slope - beta[i], w)
            moved, beta[i] = moved + (slope - beta[i]) ** 2, slope
        steps, first = steps + count, first if passes else moved
        if not moved > max(_SETTLED * first, enough):
            break
    w[j] = matrix[j, j]
    explained = change = zero
    for k in range(0, len(w), 8):
        new, old = load(w, k), load(matrix[j], k)
        explained, change = fma(load(beta, k), new, explained), fma(new - old, new - old, change)
        store(matrix[j], k, fma(splat(w, relaxation), new - old, old))
    for k in range(len(matrix)):
        matrix[k, j] = matrix[j, k]
    precision = lines[PRECISIONS, j] = 1 / (w[j] - total(explained))  # (2.14)
    return (total(change) * precision**2 + first if precision > 0 else np.nan), steps
