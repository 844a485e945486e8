"""A symmetric matrix held as the square tiles of its lower triangle, and its inversion in place.

A tile is two vectors a side. Tile (I, J), J <= I, is number I (I + 1) / 2 + J.
"""

import math

import numpy as np
from numpy.typing import DTypeLike

from ..._base.types import Array
from ..._runtime.parallel import check_cancelled
from ..aligned import VECTOR_BYTES, aligned_empty
from ..compilation import bare_kernel, inner_kernel
from ..team import Team, draw, hand_in, wait_for
from ..vectors import fma, lanes, load, prefetch_to_write, splat, store, transpose_tile

_OPERATIONS_PER_CALL = 1e10


def empty_tiles(size: int, dtype: DTypeLike) -> Array:
    side = 2 * VECTOR_BYTES // np.dtype(dtype).itemsize
    count = -(-size // side)
    return aligned_empty((count * (count + 1) // 2, side, side), dtype)


def tile_rows(tiles: Array) -> int:
    return math.isqrt(2 * len(tiles))


class Inverter:
    """Gauss-Jordan elimination by tiles. Every pivot updates the whole triangle, so threads share it evenly."""

    def __init__(self, like: Array, team: Team) -> None:
        self._rows, side = tile_rows(like), like.shape[1]
        self._team = team.for_work((self._rows * side) ** 3 / 2)
        self._panel = aligned_empty((self._rows + 2, side, side), like.dtype)
        self._step = max(1, int(_OPERATIONS_PER_CALL / (2 * like.size * side)))

    def __call__(self, tiles: Array) -> float:
        """Replace the matrix by minus its inverse. Returns its log determinant, or NaN unless it is definite."""
        logdet, team = np.zeros(1), self._team
        for first in range(0, self._rows, self._step):
            check_cancelled()
            last = min(first + self._step, self._rows)
            taken = np.zeros((last - first, 2, 8), np.int64)  # A cache line for each counter.
            team.run(_eliminate, range(team.size), tiles, self._panel, first, taken, logdet)
        return float(logdet[0])


@bare_kernel
def _eliminate(
    tickets: Array, member: int, tiles: Array, panel: Array, first: int, taken: Array, logdet: Array
) -> None:
    """For each pivot K from `first`: clear row and column K, and subtract U'U for the U of `_fill_panel`.

    Threads take rows from opposite ends, which `taken` counts, so that most tiles stay in one core's cache.
    """
    rows = len(panel) - 2
    count = len(taken) * (rows + 1)
    ticket = draw(tickets)
    while ticket < count:
        pivot, turn = first + ticket // (rows + 1), ticket % (rows + 1)
        wait_for(tickets, ticket - turn + (turn > 0))
        if turn == 0:
            logdet[0] += 0.0 if np.isnan(logdet[0]) else _fill_panel(tiles, pivot, panel)
        elif not np.isnan(logdet[0]):
            i = draw(taken[pivot - first, member & 1])
            i = i if member & 1 else rows - 1 - i
            for j in range(i + 1):
                kept = i != pivot and j != pivot
                _subtract_product(panel[i], panel[j], tiles[i * (i + 1) // 2 + j], kept, False)
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, count)


@inner_kernel
def _fill_panel(tiles: Array, pivot: int, panel: Array) -> float:
    """U = -L^-1 (row K, with -I for tile K), where L L' is tile (K, K). Returns that tile's log determinant."""
    rows, start = len(panel) - 2, pivot * (pivot + 1) // 2
    spare, inverse_transposed = panel[rows], panel[rows + 1]
    transpose(tiles[start + pivot], spare)
    logdet = _invert_factor(spare, panel[pivot])
    transpose(panel[pivot], inverse_transposed)
    for j in range(rows):
        if j > pivot:
            transpose(tiles[j * (j + 1) // 2 + pivot], spare)
        if j != pivot:
            tile = spare if j > pivot else tiles[start + j]
            _subtract_product(inverse_transposed, tile, panel[j], False, True)
    return logdet


@inner_kernel
def _invert_factor(tile: Array, inverse: Array) -> float:
    """inverse = L^-1, by the row operations that turn the tile into L'."""
    side, half = len(tile), lanes(tile)
    for at in range(0, side * side, half):
        store(inverse, at, splat(tile, 0.0))
    for k in range(side):
        inverse[k, k] = 1.0
    logdet = 0.0
    for k in range(side):
        if not tile[k, k] > 0:
            return np.nan
        logdet += math.log(np.float64(tile[k, k]))
        scale, row = 1 / math.sqrt(tile[k, k]), k * side
        gain = splat(tile, scale)
        t0, t1 = gain * load(tile, row), gain * load(tile, row + half)
        v0, v1 = gain * load(inverse, row), gain * load(inverse, row + half)
        store(inverse, row, v0)
        store(inverse, row + half, v1)
        for i in range(k + 1, side):
            weight, at = splat(tile, -tile[k, i]) * gain, i * side
            store(tile, at, fma(weight, t0, load(tile, at)))
            store(tile, at + half, fma(weight, t1, load(tile, at + half)))
            store(inverse, at, fma(weight, v0, load(inverse, at)))
            store(inverse, at + half, fma(weight, v1, load(inverse, at + half)))
    return logdet


@inner_kernel
def _subtract_product(left: Array, right: Array, out: Array, kept: bool, upper: bool) -> None:
    """out = (out if kept else 0) - left' right. `upper` says that `left` is upper triangular."""
    half = lanes(out)
    side, zero = 2 * half, splat(out, 0.0)
    for i in range(0, side, 4):
        a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = zero
        for k in range(i + 4 if upper else side):
            r0, r1, weights = load(right, k * side), load(right, k * side + half), left[k]
            a, b = splat(out, weights[i]), splat(out, weights[i + 1])
            a0, a1, b0, b1 = fma(a, r0, a0), fma(a, r1, a1), fma(b, r0, b0), fma(b, r1, b1)
            c, d = splat(out, weights[i + 2]), splat(out, weights[i + 3])
            c0, c1, d0, d1 = fma(c, r0, c0), fma(c, r1, c1), fma(d, r0, d0), fma(d, r1, d1)
        sums = a0, a1, b0, b1, c0, c1, d0, d1
        for part in range(8):
            at = i * side + part * half
            prefetch_to_write(out, at + side * side)  # The next tile.
            store(out, at, (load(out, at) if kept else zero) - sums[part])


@inner_kernel
def transpose(tile: Array, out: Array) -> None:
    side, half = len(tile), lanes(tile)
    for i in range(0, side, half):
        for j in range(0, side, half):
            transpose_tile(tile, i * side + j, side, out, j * side + i, side)


def untile(tiles: Array, matrix: Array) -> Array:
    """Fill and return the whole matrix, exactly symmetric. Its rows are padded to whole vectors."""
    _spread(tiles, tile_rows(tiles), aligned_empty(tiles.shape[1:], tiles.dtype), matrix)
    return matrix


@bare_kernel
def _spread(tiles: Array, rows: int, mirrored: Array, matrix: Array) -> None:
    side = len(mirrored)
    for i in range(rows):
        for j in range(i + 1):
            tile = tiles[i * (i + 1) // 2 + j]
            _place(tile, i * side, j * side, matrix)
            transpose(tile, mirrored)
            for a in range(side if i == j else 0):
                for b in range(a):
                    mirrored[a, b] = tile[a, b]
            _place(mirrored, j * side, i * side, matrix)
    for i in range(len(matrix)):
        for j in range(len(matrix), matrix.shape[1]):
            matrix[i, j] = 0.0


@inner_kernel
def _place(tile: Array, top: int, left: int, matrix: Array) -> None:
    side, width = len(tile), matrix.shape[1]
    for a in range(min(side, len(matrix) - top)):
        for b in range(0, min(side, width - left), lanes(tile)):
            store(matrix, (top + a) * width + left + b, load(tile, a * side + b))
