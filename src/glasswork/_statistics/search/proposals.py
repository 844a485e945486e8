"""Pairs that may deserve an edge, found without holding p x p. Each list has the most promising first."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel
from ..._kernels.vectors import above, load, lowest_bit, magnitude, splat
from ..._runtime.parallel import check_cancelled, parallel_map
from ..._solving.problem.pairs import Pairs
from ..._solving.running.execution import Execution
from .candidates import keys_of
from .reading import Reader

# A variable with so many screened pairs needs no scan of its own. With only one, it misses real edges.
_ENOUGH = 2


def by_correlations(reader: Reader, screened: Pairs | None, count: int, execution: Execution) -> Array:
    """For each variable, the `count` others most correlated with it.

    The `screened` pairs spare most of them a scan, unless a tight cluster has taken all of those.
    """
    best = np.full((reader.size, count), -1)
    if screened is not None:
        _offer_pairs(*screened[:3], best, np.zeros(best.shape))
    if len(lacking := np.flatnonzero(best[:, _ENOUGH - 1] < 0)):
        best[lacking] = _scanned(reader, eye_array(reader.size, format="csr"), lacking, count, execution)
    return _best_first(best)


def by_residuals(reader: Reader, slopes: csr_array, count: int, execution: Execution) -> Array:
    """For each variable, the `count` others most correlated with what its row of `slopes` leaves unexplained."""
    weights = eye_array(reader.size, format="csr") - slopes
    return _best_first(_scanned(reader, weights, np.arange(reader.size), count, execution))


def by_neighbours(slopes: csr_array, count: int) -> Array:
    """For each variable, the `count` others that paths of two edges tie it to most strongly."""
    size = slopes.shape[0]
    best = np.full((size, count), -1)
    sizes = abs(slopes)
    _follow_paths(sizes.indptr, sizes.indices, sizes.data, np.zeros(size), best, np.zeros((size, count)))
    return _best_first(best)


def within_room(keys: Array, size: int, room: int) -> Array:
    """The different pairs, in their order, for as long as both ends have fewer than `room`."""
    keys = keys[np.sort(np.unique(keys, return_index=True)[1])]
    kept = np.zeros(len(keys), bool)
    _admit(keys, np.full(size, room), kept)
    return keys[kept]


def _best_first(best: Array) -> Array:
    ranks, rows = np.nonzero(best.T >= 0)
    return keys_of(rows, best[rows, ranks], len(best))


def _scanned(reader: Reader, weights: csr_array, rows: Array, count: int, execution: Execution) -> Array:
    """For those rows of weights @ R, the columns of the largest entries off the diagonal."""
    strips = [(own, weights[own]) for own in np.split(rows, range(0, len(rows), reader.strip_height)[1:])]
    parts = parallel_map(
        _scan, strips, shared=(reader, count), n_jobs=execution.n_jobs, client=execution.client
    )
    return np.concatenate(parts)


def _scan(reader: Reader, count: int, strip: tuple[Array, csr_array]) -> Array:
    rows, weights = strip
    best = np.full((len(rows), count), -1)
    sizes = np.zeros(best.shape)
    for first_column, tile in reader.tiles(weights):
        check_cancelled()
        _scan_tile(tile, rows, first_column, best, sizes)
    return best


@bare_kernel
def _offer(best: Array, sizes: Array, column: int, size: float) -> None:
    """Put a column in its place in a falling list, if it has one."""
    at = len(best) - 1
    if size > sizes[at]:
        while at and sizes[at - 1] < size:
            best[at] = best[at - 1]
            sizes[at] = sizes[at - 1]
            at -= 1
        best[at] = column
        sizes[at] = size


@bare_kernel
def _offer_pairs(first: Array, second: Array, levels: Array, best: Array, sizes: Array) -> None:
    for k, level in enumerate(levels):
        i, j = np.int64(first[k]), np.int64(second[k])
        if min(i, j) >= 0:
            _offer(best[i], sizes[i], j, level)
            _offer(best[j], sizes[j], i, level)


@bare_kernel
def _scan_tile(tile: Array, rows: Array, first_column: int, best: Array, sizes: Array) -> None:
    height, width = tile.shape
    for row in range(height):
        for start in range(0, width, 16):
            if start + 16 <= width:
                hits = above(magnitude(load(tile, row * width + start)), splat(tile, sizes[row, -1]))
            else:
                hits = (1 << (width - start)) - 1
            while hits:
                j = start + lowest_bit(hits)
                hits &= hits - 1
                if first_column + j != rows[row]:
                    _offer(best[row], sizes[row], first_column + j, abs(tile[row, j]))


@bare_kernel
def _follow_paths(
    starts: Array, columns: Array, slopes: Array, ties: Array, best: Array, sizes: Array
) -> None:
    for i in range(len(best)):
        for near in range(starts[i], starts[i + 1]):
            for far in range(starts[columns[near]], starts[columns[near] + 1]):
                ties[columns[far]] += slopes[near] * slopes[far]
        ties[i] = 0.0
        for near in range(starts[i], starts[i + 1]):
            ties[columns[near]] = 0.0
        for near in range(starts[i], starts[i + 1]):
            for far in range(starts[columns[near]], starts[columns[near] + 1]):
                _offer(best[i], sizes[i], columns[far], ties[columns[far]])
                ties[columns[far]] = 0.0


@bare_kernel
def _admit(keys: Array, room: Array, kept: Array) -> None:
    for at in range(len(keys)):
        i, j = divmod(keys[at], len(room))
        if room[i] > 0 and room[j] > 0:
            kept[at] = True
            room[i] -= 1
            room[j] -= 1
