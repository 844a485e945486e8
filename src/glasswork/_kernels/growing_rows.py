"""The rows of a sparse symmetric matrix that gains entries."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .compilation import bare_kernel, inner_kernel


class GrowingRows(NamedTuple):
    """A row's entries are in no order. A full row moves to the end of what is `used`, with more room.

    `mirrors` says how far along the other row an entry's twin stands.
    """

    starts: Array
    counts: Array
    capacities: Array
    columns: Array
    values: Array
    mirrors: Array
    used: Array

    @classmethod
    def empty(cls, capacities: Array, spare: int) -> "GrowingRows":
        ends = np.cumsum(capacities)
        total = int(ends[-1]) + spare
        entries = np.empty(total, np.uint32), np.empty(total), np.empty(total, np.uint32)
        return cls(ends - capacities, np.zeros_like(ends), capacities, *entries, ends[-1:].copy())

    def repacked(self, spare: int) -> "GrowingRows":
        """Without the holes that moved rows have left."""
        rows = GrowingRows.empty(np.minimum(self.capacities, 2 * self.counts), spare)
        _copy_rows(self, rows)
        return rows

    def compressed(self) -> tuple[Array, Array, Array]:
        """Starts, columns and values, as in a CSR matrix."""
        rows = GrowingRows.empty(self.counts, 0)
        _copy_rows(self, rows)
        return np.append(rows.starts, rows.used), rows.columns, rows.values


@inner_kernel
def span(rows: GrowingRows, i: int) -> tuple[np.uintp, np.uintp]:
    """Unsigned, which spares each access Numba's check for a negative index."""
    return np.uintp(rows.starts[i]), np.uintp(rows.starts[i] + rows.counts[i])


@inner_kernel
def make_room(rows: GrowingRows, i: int, extra: int) -> bool:
    """For `extra` more entries in row i. False if the arrays are full."""
    if rows.counts[i] + extra <= rows.capacities[i]:
        return True
    capacity = (rows.counts[i] + extra) * 3 // 2 + 4
    if rows.used[0] + capacity > len(rows.values):
        return False
    _copy_row(rows, i, rows, rows.used[0])
    rows.starts[i], rows.capacities[i] = rows.used[0], capacity
    rows.used[0] += capacity
    return True


@inner_kernel
def append(rows: GrowingRows, i: int, column: int, value: float, mirror: int) -> None:
    at = rows.starts[i] + rows.counts[i]
    rows.columns[at], rows.values[at], rows.mirrors[at] = column, value, mirror
    rows.counts[i] += 1


@inner_kernel
def _copy_row(rows: GrowingRows, i: int, target: GrowingRows, start: int) -> None:
    first, last = span(rows, i)
    for at in range(first, last):
        to = at - first + np.uintp(start)
        target.columns[to], target.values[to] = rows.columns[at], rows.values[at]
        target.mirrors[to] = rows.mirrors[at]


@bare_kernel
def _copy_rows(rows: GrowingRows, target: GrowingRows) -> None:
    for i in range(len(rows.counts)):
        _copy_row(rows, i, target, target.starts[i])
        target.counts[i] = rows.counts[i]
