"""Passes over the observed entries, stored by row. Each kernel does rows `start` to `stop`.

Indices are made unsigned to spare Numba's wrap-around check.
"""

import numpy as np
from numpy import uint64

from ..._base.types import Array
from ..._kernels.cholesky.ridge import solve_shifted
from ..._kernels.compilation import kernel


@kernel
def ridge_rows(
    start: int,
    stop: int,
    indptr: Array,
    indices: Array,
    values: Array,
    right: Array,
    alpha: float,
    left: Array,
    residual: Array,
    sums: Array,
) -> None:
    """Minimise (3.27) over `left`, which starts at zero, and write the residual R.

    The same pass adds R' left to sums[:, 0] and pattern' left**2 to sums[:, 1].
    """
    rank = right.shape[1]
    longest = 0
    for i in range(start, stop):
        longest = max(longest, indptr[i + 1] - indptr[i])
    gathered, square, dual = np.empty((longest, rank)), np.empty(rank * rank), np.empty(rank)
    for i in range(start, stop):
        first, count = indptr[i], indptr[i + 1] - indptr[i]
        if count == 0:
            continue
        design, coef, target = gathered[:count], left[i], values[first : first + count]
        for e in range(count):
            source, row = right[uint64(indices[first + e])], design[e]
            for t in range(uint64(rank)):
                row[t] = source[t]
        size = min(count, rank)
        gram = square[: size * size].reshape(size, size)
        if count < rank:  # (D'D + aI)^-1 D' = D' (DD' + aI)^-1, the smaller system.
            np.dot(design, design.T, gram)
            for e in range(count):
                dual[e] = target[e]
            solve_shifted(gram, alpha, dual)
            target = dual
        for e in range(count):
            row, weight = design[e], target[e]
            for t in range(uint64(rank)):
                coef[t] += weight * row[t]
        if count >= rank:
            np.dot(design.T, design, gram)
            solve_shifted(gram, alpha, coef)
        for e in range(count):
            row, error = design[e], values[first + e]
            for t in range(uint64(rank)):
                error -= row[t] * coef[t]
            residual[first + e] = error
            column = uint64(indices[first + e])
            pull, curvature = sums[column, 0], sums[column, 1]
            for t in range(uint64(rank)):
                pull[t] += error * coef[t]
            for t in range(uint64(rank)):
                curvature[t] += coef[t] * coef[t]


@kernel
def sample_rows(
    start: int, stop: int, indptr: Array, indices: Array, left: Array, right: Array, out: Array
) -> None:
    """out = P_Omega(left right')."""
    for i in range(start, stop):
        coef = left[i]
        for e in range(uint64(indptr[i]), uint64(indptr[i + 1])):
            row, total = right[uint64(indices[e])], 0.0
            for t in range(uint64(len(coef))):
                total += coef[t] * row[t]
            out[e] = total


@kernel
def multiply_rows(
    start: int,
    stop: int,
    indptr: Array,
    indices: Array,
    values: Array,
    block: Array,
    image: Array,
    forward: bool,
    backward: bool,
    sums: Array,
) -> None:
    """If `forward`, image += R block. Then, if `backward`, sums += R' image."""
    width = uint64(image.shape[1])
    for i in range(start, stop):
        mine, first, last = image[i], uint64(indptr[i]), uint64(indptr[i + 1])
        if forward:
            for e in range(first, last):
                row, value = block[uint64(indices[e])], values[e]
                for t in range(width):
                    mine[t] += value * row[t]
        if backward:
            for e in range(first, last):
                row, value = sums[uint64(indices[e])], values[e]
                for t in range(width):
                    row[t] += value * mine[t]


@kernel
def gram_vector_rows(
    start: int, stop: int, indptr: Array, indices: Array, values: Array, vector: Array, sums: Array
) -> None:
    """sums += R'R vector, reading R once."""
    for i in range(start, stop):
        first, last, total = uint64(indptr[i]), uint64(indptr[i + 1]), 0.0
        for e in range(first, last):
            total += values[e] * vector[uint64(indices[e])]
        for e in range(first, last):
            sums[uint64(indices[e])] += values[e] * total


@kernel
def gram_rows(start: int, stop: int, indptr: Array, indices: Array, values: Array, sums: Array) -> None:
    """sums += the lower triangle of R'R. Indices must be sorted within each row."""
    for i in range(start, stop):
        first, last = indptr[i], indptr[i + 1]
        for e in range(first, last):
            row, value = sums[uint64(indices[e])], values[e]
            for other in range(uint64(first), uint64(e + 1)):
                row[uint64(indices[other])] += value * values[other]
