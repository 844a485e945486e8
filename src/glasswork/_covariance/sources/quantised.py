"""Rough correlations from 8-bit columns, four times as fast as float32 on processors with AVX-512 VNNI.

Each column is rounded to whole multiples of its own step, and the length of what rounding changed is
kept. That bounds the error of every product, so screening stays exact.
"""

from typing import NamedTuple

import numpy as np
from llvmlite import ir

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.compilation import bare_kernel
from ..._kernels.instructions import INT32, call, has_avx512, instruction
from ..._kernels.vectors import load, splat, store

# Both sides of a product must have a multiple of this many columns.
GROUP = 32
_INTEGERS = ir.VectorType(INT32, 16)


class Quantised(NamedTuple):
    """`words` is (columns / 16) x (rows / 4) x 16, with four rows' bytes in each float32 word."""

    words: Array
    steps: Array
    sums: Array
    errors: Array

    def part(self, columns: slice) -> "Quantised":
        """Those columns, from a multiple of 16."""
        words = self.words[columns.start // 16 : columns.stop // 16]
        return Quantised(words, self.steps[columns], self.sums[columns], self.errors[columns])


def joined(parts: list[Quantised]) -> Quantised:
    words = aligned_empty((sum(len(part.words) for part in parts), *parts[0].words.shape[1:]), np.float32)
    np.concatenate([part.words for part in parts], out=words)
    return Quantised(words, *(np.concatenate([part[field] for part in parts]) for field in (1, 2, 3)))


def available() -> bool:
    return has_avx512("vnni")


def quantised(columns: Array, *, unsigned: bool) -> Quantised:
    """The instruction multiplies unsigned bytes by signed ones, so the left side is stored plus 128."""
    n, m = columns.shape
    words = aligned_empty((m // 16, -(-n // 4), 16), np.uint32)
    steps, sums, errors = np.zeros((3, m))
    _round_columns(columns, 128 * unsigned, words, steps, sums, errors)
    return Quantised(
        words.view(np.float32), steps.astype(np.float32), sums.astype(np.float32), np.sqrt(errors)
    )


def error_bounds(left: Quantised, right: Quantised) -> tuple[Array, Array]:
    """A product's error is within the sum of its two columns' parts.

    For unit vectors, by Cauchy-Schwarz, with a margin for the float32 arithmetic after the exact sums.
    """
    return left.errors * (1 + right.errors.max()) + 1e-3, right.errors


@bare_kernel
def _round_columns(
    columns: Array, offset: int, words: Array, steps: Array, sums: Array, errors: Array
) -> None:
    n, m = columns.shape
    for k in range(n):
        for j in range(m):
            steps[j] = max(steps[j], abs(columns[k, j]) / 127)
    for panel in range(m // 16):
        for k in range(4 * words.shape[1]):
            for lane in range(16):
                j = 16 * panel + lane
                value = columns[k, j] if k < n else 0.0
                whole = np.rint(value / (steps[j] + 1e-300))
                sums[j] += whole
                errors[j] += (value - whole * steps[j]) ** 2
                byte = ((np.int32(whole) + offset) & 255) << 8 * (k & 3)
                words[panel, k >> 2, lane] = byte | (words[panel, k >> 2, lane] if k & 3 else 0)


@instruction(lambda sums, unsigned, signed: sums(sums, sums, sums))
def _add_byte_products(
    builder: ir.IRBuilder, sums: ir.Value, unsigned: ir.Value, signed: ir.Value
) -> ir.Value:
    words = (builder.bitcast(vector, _INTEGERS) for vector in (sums, unsigned, signed))
    return builder.bitcast(call(builder, "llvm.x86.avx512.vpdpbusd.512", _INTEGERS, *words), sums.type)


@instruction(lambda sums: sums(sums))
def _as_floats(builder: ir.IRBuilder, sums: ir.Value) -> ir.Value:
    return builder.sitofp(builder.bitcast(sums, _INTEGERS), sums.type)


@bare_kernel
def multiply(left: Quantised, right: Quantised, out: Array) -> None:
    """out = left' right, four rows by two vectors at a time."""
    depth, (rows, columns) = left.words.shape[1], out.shape
    for i in range(0, rows, 4):
        words, lane = left.words[i >> 4], i & 15
        for j in range(0, columns, GROUP):
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = splat(out, 0.0)
            for k in range(depth):
                a, b = load(right.words, j * depth + 16 * k), load(right.words, (j + 16) * depth + 16 * k)
                r0, r1 = splat(out, words[k, lane]), splat(out, words[k, lane + 1])
                r2, r3 = splat(out, words[k, lane + 2]), splat(out, words[k, lane + 3])
                a0, b0 = _add_byte_products(a0, r0, a), _add_byte_products(b0, r0, b)
                a1, b1 = _add_byte_products(a1, r1, a), _add_byte_products(b1, r1, b)
                a2, b2 = _add_byte_products(a2, r2, a), _add_byte_products(b2, r2, b)
                a3, b3 = _add_byte_products(a3, r3, a), _add_byte_products(b3, r3, b)
            for at, sums in ((j, (a0, a1, a2, a3)), (j + 16, (b0, b1, b2, b3))):
                shift, steps = splat(out, 128.0) * load(right.sums, at), load(right.steps, at)
                for row in range(4):
                    scale = steps * splat(out, left.steps[i + row])
                    store(out, (i + row) * columns + at, (_as_floats(sums[row]) - shift) * scale)
