"""What the search reads: the correlations in each variable's frame, and the residuals' correlations."""

import abc
import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._covariance.sources.dense import HELD_UP_TO, DenseSource
from ..._covariance.sources.source import Source
from ..._kernels.compilation import bare_kernel, kernel
from ..._runtime.parallel import check_cancelled
from .candidates import Frames

# A source that is not held is asked for about this many variables at a time. It wastes the square of that.
_READ_AT_ONCE = 256
_STRIP_CELLS = 1 << 23  # It gives a strip whole, of so many entries.
# A tile that stays in the cache.
_TALLEST_STRIP = _TILE_WIDTH = 512
# Values are rounded to so many steps a standard deviation, which adds a tenth of a correlation's own error.
_STEPS = 4
_MOST_ROWS_PACKED = 2000  # With more, the whole parts leave a float32 too few digits for the fractions.


class Reader(abc.ABC):
    """Of the correlations among the visited variables' columns, which are numbered in their order."""

    size: int
    strip_height: int  # How many rows of weights to give `tiles` at once.

    @abc.abstractmethod
    def fill(self, frames: Frames, nodes: range) -> None:
        """Write the correlations in these variables' frames."""

    @abc.abstractmethod
    def tiles(self, weights: csr_array) -> Iterator[tuple[int, Array]]:
        """weights @ R in float32, roughly and with any scale for each row.

        It comes by tiles of columns, each with its first column and valid until the next.
        """


def reader_of(source: Source, visited: Array) -> Reader:
    if isinstance(source, DenseSource) or len(visited) <= HELD_UP_TO:
        return _HeldReader(source, visited)
    rows = source.unit_rows(visited)
    return _SourceReader(source, visited) if rows is None else _RowReader(rows)


def _correlations(source: Source, index: Array) -> Array:
    """In float32."""
    matrix, places = source.square(index)
    scales = np.maximum(source.variances[index], 1e-300) ** -0.5
    found = np.empty((len(index), len(index)), np.float32)
    for first in range(0, len(index), _READ_AT_ONCE):
        part = slice(first, first + _READ_AT_ONCE)
        found[part] = matrix[places[part]].take(places, axis=1) * scales * scales[part, None]
    return found


class _HeldReader(Reader):
    def __init__(self, source: Source, visited: Array) -> None:
        self.size = len(visited)
        self.strip_height = _TALLEST_STRIP
        self._matrix = _correlations(source, visited)

    def fill(self, frames: Frames, nodes: range) -> None:
        _gather(self._matrix, np.arange(self.size), frames, nodes.start, nodes.stop)

    def tiles(self, weights: csr_array) -> Iterator[tuple[int, Array]]:
        yield 0, weights.astype(np.float32) @ self._matrix


class _SourceReader(Reader):
    def __init__(self, source: Source, visited: Array) -> None:
        self.size = len(visited)
        self.strip_height = int(np.clip(_STRIP_CELLS // self.size, 16, _TALLEST_STRIP))
        self._source = source
        self._visited = visited
        self._scales = np.maximum(source.variances[visited], 1e-300) ** -0.5

    def fill(self, frames: Frames, nodes: range) -> None:
        starts, widths = frames.layout["listed_at"].copy(), frames.layout["width"]
        place = np.zeros(self.size, np.int64)
        first = nodes.start
        while first < nodes.stop:
            check_cancelled()
            last = int(np.clip(np.searchsorted(starts, starts[first] + _READ_AT_ONCE), first + 1, nodes.stop))
            near = np.unique(frames.columns[starts[first] : starts[last - 1] + widths[last - 1]])
            place[near] = np.arange(len(near))
            _gather(_correlations(self._source, self._visited[near]), place, frames, first, last)
            first = last

    def tiles(self, weights: csr_array) -> Iterator[tuple[int, Array]]:
        used = np.unique(weights.indices)
        scaled = csr_array(weights[:, used] * self._scales[used])
        products = self._source.times(self._visited[used], scaled)[:, self._visited]
        yield 0, np.ascontiguousarray(products * self._scales, np.float32)


class _RowReader(Reader):
    """For a wide table that fits in memory, whose correlations are inner products."""

    def __init__(self, rows: Array) -> None:
        self.size = len(rows)
        self.strip_height = _TALLEST_STRIP
        self._rows = rows

    def fill(self, frames: Frames, nodes: range) -> None:
        _multiply(self._rows, frames, nodes.start, nodes.stop)

    def tiles(self, weights: csr_array) -> Iterator[tuple[int, Array]]:
        combined = weights.astype(np.float32) @ self._rows
        n = combined.shape[1]
        if n > _MOST_ROWS_PACKED:
            for first in range(0, self.size, _TILE_WIDTH):
                yield first, combined @ self._rows[first : first + _TILE_WIDTH].T
            return
        # Two rows share one multiplication. With whole numbers in the columns and in the first row, its product is the
        # whole part of the result. The second is made so small that its product is the fraction.
        length = np.float32(_STEPS * math.sqrt(n))
        combined /= np.maximum(np.linalg.norm(combined, axis=1, keepdims=True), 1e-30)
        half = (len(combined) + 1) // 2
        packed = np.rint(length * combined[:half])
        packed[: len(combined) - half] += 0.4 / length * combined[half:]
        room = np.empty(2 * half * _TILE_WIDTH, np.float32)
        for first in range(0, self.size, _TILE_WIDTH):
            columns = np.rint(length * self._rows[first : first + _TILE_WIDTH])
            tile = room[: 2 * half * len(columns)].reshape(2 * half, -1)
            np.matmul(packed, columns.T, out=tile[half:])
            tile[half:] -= np.rint(tile[half:], out=tile[:half])
            yield first, tile[: len(combined)]


@bare_kernel
def _gather(R: Array, place: Array, frames: Frames, first: int, last: int) -> None:
    for i in range(first, last):
        width = frames.layout[i].width
        columns = frames.columns[frames.layout[i].listed_at :]
        matrix = frames.correlations[frames.layout[i].matrix_at :]
        for a in range(width):
            row = R[place[columns[a]]]
            for b in range(a + 1):
                matrix[a * width + b] = matrix[b * width + a] = row[place[columns[b]]]


@kernel
def _multiply(rows: Array, frames: Frames, first: int, last: int) -> None:
    for i in range(first, last):
        width = frames.layout[i].width
        near = np.empty((width, rows.shape[1]), np.float32)
        for a in range(width):
            j = frames.columns[frames.layout[i].listed_at + a]
            for t in range(rows.shape[1]):
                near[a, t] = rows[j, t]
        at = frames.layout[i].matrix_at
        np.dot(near, near.T, frames.correlations[at : at + width * width].reshape(width, width))
