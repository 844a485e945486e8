"""Tiny ridge systems, solved by the hundred thousand."""

import numpy as np
from numpy import uint64

from ..._base.types import Array
from ..compilation import kernel


@kernel
def solve_shifted(gram: Array, shift: float, x: Array) -> None:
    """x <- (gram + shift I)^-1 x. The Cholesky factor overwrites `gram`, with its diagonal inverted."""
    size = len(gram)
    for j in range(size):
        top = gram[j]
        pivot, known = top[j] + shift, x[j]
        for t in range(uint64(j)):
            pivot -= top[t] * top[t]
            known -= top[t] * x[t]
        # No exact pivot is below the shift, so this only undoes rounding.
        inverse = 1.0 / np.sqrt(max(pivot, shift))
        top[j], x[j] = inverse, known * inverse
        i = j + 1
        while i + 4 <= size:  # Four rows share each load of `top`.
            a, b, c, d = gram[i], gram[i + 1], gram[i + 2], gram[i + 3]
            sa, sb, sc, sd = a[j], b[j], c[j], d[j]
            for t in range(uint64(j)):
                sa -= a[t] * top[t]
                sb -= b[t] * top[t]
                sc -= c[t] * top[t]
                sd -= d[t] * top[t]
            a[j], b[j], c[j], d[j] = sa * inverse, sb * inverse, sc * inverse, sd * inverse
            i += 4
        for last in range(i, size):
            a = gram[last]
            sa = a[j]
            for t in range(uint64(j)):
                sa -= a[t] * top[t]
            a[j] = sa * inverse
    for j in range(size - 1, -1, -1):
        top = gram[j]
        solved = x[j] * top[j]
        x[j] = solved
        for t in range(uint64(j)):
            x[t] -= top[t] * solved
