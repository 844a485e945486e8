"""A sum of sparse rows, held in full, whose cost follows only the entries that it touches."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .compilation import inline_kernel


class Accumulator(NamedTuple):
    """Zero between uses. The caller keeps count of how many entries `touched` lists."""

    sums: Array
    seen: Array
    touched: Array

    @classmethod
    def new(cls, size: int) -> "Accumulator":
        return cls(np.zeros(size), np.zeros(size, np.uint8), np.empty(size + 1, np.uint32))


@inline_kernel
def add_entry(total: Accumulator, count: int, k: int, value: float) -> int:
    total.touched[np.uintp(count)] = k
    count += 1 - total.seen[k]
    total.seen[k] = 1
    total.sums[k] += value
    return count


@inline_kernel
def add_row(
    total: Accumulator, count: int, weight: float, columns: Array, values: Array, first: int, last: int
) -> int:
    for at in range(np.uintp(first), np.uintp(last)):
        count = add_entry(total, count, columns[at], weight * values[at])
    return count


@inline_kernel
def clear(total: Accumulator, count: int) -> None:
    for at in range(np.uintp(count)):
        k = total.touched[at]
        total.sums[k], total.seen[k] = 0.0, 0
