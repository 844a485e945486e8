"""The factor of a small matrix's non-zero coefficients, in either float type, from which variables can be dropped."""

import math

from ..._base.types import Array
from ..compilation import inner_kernel
from ..vectors import fma, lanes, load, splat, store, total


@inner_kernel
def factorise_masked(gram: Array, stride: int, count: int, beta: Array, factor: Array) -> bool:
    """Upper U with U'U = G on the non-zero coefficients, and rows of the identity for the others."""
    step = lanes(gram)
    for a in range(count):
        row = a * stride
        for b in range(stride):
            factor[row + b] = gram[row + b] if a <= b < count and beta[a] != 0 and beta[b] != 0 else 0.0
        if beta[a] == 0:
            factor[row + a] = 1.0
            continue
        # With a touch of ridge, a singular G gives a long step along its null space, which drops a variable.
        factor[row + a] += 2e-6 if step == 16 else 1e-13
        for k in range(a):
            if factor[k * stride + a] != 0:
                _add_row(factor, k * stride, -factor[k * stride + a], factor, row, a - a % step, count)
        if not factor[row + a] > 0:
            return False
        scale = 1 / math.sqrt(factor[row + a])
        for b in range(count):
            factor[row + b] = factor[row + b] * scale if b >= a else 0.0
    return True


@inner_kernel
def _add_row(
    source: Array, start: int, weight: float, target: Array, to: int, first: int, count: int
) -> None:
    while first < count:
        store(
            target,
            to + first,
            fma(splat(source, weight), load(source, start + first), load(target, to + first)),
        )
        first += lanes(source)


@inner_kernel
def solve_factored(factor: Array, stride: int, count: int, right: Array, solution: Array) -> None:
    """solution = (U'U)^-1 right, which is overwritten."""
    step = lanes(factor)
    for a in range(count):
        forward = right[a] / factor[a * stride + a]
        _add_row(factor, a * stride, -forward, right, 0, a - a % step, count)
        right[a] = forward
    for a in range(count + -count % step):
        solution[a] = 0.0
    for a in range(count - 1, -1, -1):
        known = splat(factor, 0.0)
        for b in range(a - a % step, count, step):
            known = fma(load(factor, a * stride + b), load(solution, b), known)
        solution[a] = (right[a] - total(known)) / factor[a * stride + a]


@inner_kernel
def drop_from_factor(factor: Array, stride: int, count: int, dropped: int, carried: Array) -> None:
    """Take a variable out of U: plane rotations fold its row into the later ones."""
    for b in range(count):
        carried[b] = factor[dropped * stride + b]
        factor[dropped * stride + b] = factor[b * stride + dropped] = 0.0
    factor[dropped * stride + dropped] = 1.0
    for a in range(dropped + 1, count):
        if carried[a] != 0:
            row, rest = factor[a * stride + a :], carried[a:]
            radius = math.sqrt(row[0] * row[0] + rest[0] * rest[0])
            cosine, sine = row[0] / radius, rest[0] / radius
            for b in range(count - a):
                row[b], rest[b] = cosine * row[b] + sine * rest[b], cosine * rest[b] - sine * row[b]
