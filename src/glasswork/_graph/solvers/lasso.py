"""The small dense lasso inside a column update: min b'Gb / 2 - s'b + sum penalty_a |b_a|.

G has ones on its diagonal, and lies in a flat buffer with rows `stride` apart. Vectors are padded to a
multiple of four with coefficients that stay zero.
"""

import math

from ..._jit import inner_kernel
from ..._simd import fma, lanes, load, splat, store, total, transpose_tile
from ..._types import Array

_MOST_ROUNDS = 60


@inner_kernel
def gather_gram(W: Array, members: Array, count: int, gram: Array, stride: int) -> None:
    """gram = W[members][:, members]. One triangle is gathered, and the other transposed from it."""
    step = lanes(gram)
    for a in range(0, count, 4):
        w0, w1, w2, w3 = W[members[a]], W[members[a + 1]], W[members[a + 2]], W[members[a + 3]]
        g0, g1 = gram[a * stride :], gram[(a + 1) * stride :]
        g2, g3 = gram[(a + 2) * stride :], gram[(a + 3) * stride :]
        for b in range(min(count, a - a % step + step)):
            k = members[b]
            g0[b], g1[b], g2[b], g3[b] = w0[k], w1[k], w2[k], w3[k]
    for a in range(step, count, step):
        for b in range(0, a, step):
            transpose_tile(gram, a * stride + b, stride, gram, b * stride + a, stride)


@inner_kernel
def subtract_product(gram: Array, stride: int, count: int, beta: Array, residual: Array) -> None:
    """residual -= gram @ beta"""
    for a in range(0, count, 4):
        _subtract_rows(
            gram, a * stride, stride, count, beta[a], beta[a + 1], beta[a + 2], beta[a + 3], residual
        )


@inner_kernel
def _subtract_rows(
    gram: Array,
    start: int,
    stride: int,
    count: int,
    d0: float,
    d1: float,
    d2: float,
    d3: float,
    residual: Array,
) -> None:
    v0, v1, v2, v3 = splat(gram, -d0), splat(gram, -d1), splat(gram, -d2), splat(gram, -d3)
    b = 0
    while b < count:
        r = fma(v0, load(gram, start + b), load(residual, b))
        r = fma(v1, load(gram, start + stride + b), r)
        r = fma(v2, load(gram, start + 2 * stride + b), r)
        store(residual, b, fma(v3, load(gram, start + 3 * stride + b), r))
        b += lanes(gram)


@inner_kernel
def _stepped(coefficient: float, residual: float, penalty: float) -> float:
    """Soft thresholding, (2.11) of Friedman et al."""
    target = coefficient + residual
    return target - min(max(target, -penalty), penalty)


@inner_kernel
def _descend(gram: Array, stride: int, count: int, beta: Array, residual: Array, penalty: Array) -> float:
    """One pass of coordinate descent, four coordinates to an update of the residual. Returns the largest step."""
    largest = 0.0
    for a in range(0, count, 4):
        g0 = a * stride + a
        g1, g2 = g0 + stride, g0 + 2 * stride
        b0 = _stepped(beta[a], residual[a], penalty[a])
        d0 = b0 - beta[a]
        b1 = _stepped(beta[a + 1], residual[a + 1] - d0 * gram[g0 + 1], penalty[a + 1])
        d1 = b1 - beta[a + 1]
        b2 = _stepped(beta[a + 2], residual[a + 2] - d0 * gram[g0 + 2] - d1 * gram[g1 + 2], penalty[a + 2])
        d2 = b2 - beta[a + 2]
        r3 = residual[a + 3] - d0 * gram[g0 + 3] - d1 * gram[g1 + 3] - d2 * gram[g2 + 3]
        b3 = _stepped(beta[a + 3], r3, penalty[a + 3])
        d3 = b3 - beta[a + 3]
        beta[a], beta[a + 1], beta[a + 2], beta[a + 3] = b0, b1, b2, b3
        _subtract_rows(gram, a * stride, stride, count, d0, d1, d2, d3, residual)
        largest = max(largest, max(max(abs(d0), abs(d1)), max(abs(d2), abs(d3))))
    return largest


@inner_kernel
def solve_lasso(
    gram: Array,
    stride: int,
    count: int,
    beta: Array,
    residual: Array,
    penalty: Array,
    tolerance: float,
    factor: Array,
    spare: Array,
) -> int:
    """Update beta and residual = s - G beta until no step exceeds `tolerance`. Returns the passes made.

    When descent has spent what a factorisation costs, it takes a Newton step on the non-zero
    coefficients. `factor` is as large as `gram`; `spare` has two rows.
    """
    passes, patience = 0, 12 + count // 4
    for _ in range(_MOST_ROUNDS):
        for _ in range(patience):
            passes += 1
            if not tolerance < _descend(gram, stride, count, beta, residual, penalty) < 1e12:
                return passes
        if _factorise(gram, stride, count, beta, factor):
            _newton_steps(gram, stride, count, beta, residual, penalty, factor, spare[0], spare[1])
            patience = 4
    return passes


@inner_kernel
def _factorise(gram: Array, stride: int, count: int, beta: Array, factor: Array) -> bool:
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
def _newton_steps(
    gram: Array,
    stride: int,
    count: int,
    beta: Array,
    residual: Array,
    penalty: Array,
    factor: Array,
    step: Array,
    spare: Array,
) -> None:
    """Move towards the minimum for the present signs, dropping each coefficient that reaches zero."""
    for _ in range(count):
        for a in range(count + -count % lanes(gram)):
            spare[a] = residual[a] - math.copysign(penalty[a], beta[a]) if a < count and beta[a] != 0 else 0.0
        _solve_factored(factor, stride, count, spare, step)
        length, blocking = 1.0, -1
        for a in range(count):
            if penalty[a] > 0 and beta[a] * (beta[a] + length * step[a]) < 0:
                length, blocking = -beta[a] / step[a], a
        for a in range(count):
            step[a] = -beta[a] if a == blocking else length * step[a]
            beta[a] += step[a]
        subtract_product(gram, stride, count, step, residual)
        if blocking < 0:
            return
        _drop_from_factor(factor, stride, count, blocking, spare)


@inner_kernel
def _solve_factored(factor: Array, stride: int, count: int, right: Array, solution: Array) -> None:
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
def _drop_from_factor(factor: Array, stride: int, count: int, dropped: int, carried: Array) -> None:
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
