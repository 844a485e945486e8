"""What the search reads: the correlations in each variable's frame, and the residuals' correlations."""

import abc
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._base.arrays import read_only
from ..._base.types import Array
from ..._covariance.sources.dense import DenseSource
from ..._covariance.sources.source import Source
from ..._kernels.compilation import bare_kernel, kernel
from ..._runtime.parallel import check_cancelled
from .candidates import Frames

# A source that is not held is asked for about this many variables at a time. It wastes the square of that.
_READ_AT_ONCE = 256
_STRIP_CELLS = 1 << 23  # It gives a strip whole, of so many entries.
# A tile that stays in the cache.
_TALLEST_STRIP = 512
_TILE_WIDTH = 512


class Reader(abc.ABC):
    """Of the correlations among the visited variables' columns, which are numbered in their order."""

    size: int
    strip_height: int  # How many rows of weights to give `tiles` at once.

    @abc.abstractmethod
    def fill(self, frames: Frames, nodes: range) -> None:
        """Write the correlations in these variables' frames."""

    @abc.abstractmethod
    def tiles(self, weights: csr_array) -> Iterator[tuple[int, Array]]:
        """weights @ R in float32, by tiles of columns, each with its first column and valid until the next."""


def reader_of(source: Source, visited: Array) -> Reader:
    rows = source.unit_rows(visited)
    return _SourceReader(source, visited) if rows is None else _RowReader(rows)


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
            last = nodes.stop
            if not isinstance(self._source, DenseSource):
                last = int(np.clip(np.searchsorted(starts, starts[first] + _READ_AT_ONCE), first + 1, last))
            near = np.unique(frames.columns[starts[first] : starts[last - 1] + widths[last - 1]])
            matrix, place[near] = self._source.square(self._visited[near])
            matrix = read_only(np.ascontiguousarray(matrix, np.float64))
            _gather(matrix, place, self._scales, frames, first, last)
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
        room = np.empty(len(combined) * _TILE_WIDTH, np.float32)
        for first in range(0, self.size, _TILE_WIDTH):
            columns = self._rows[first : first + _TILE_WIDTH]
            tile = room[: len(combined) * len(columns)].reshape(len(combined), -1)
            yield first, np.matmul(combined, columns.T, out=tile)


@bare_kernel
def _gather(S: Array, place: Array, scales: Array, frames: Frames, first: int, last: int) -> None:
    for i in range(first, last):
        columns = frames.columns[
            frames.layout[i].listed_at : frames.layout[i].listed_at + frames.layout[i].width
        ]
        at = frames.layout[i].matrix_at
        for j in columns:
            row = S[place[j]]
            for k in columns:
                frames.correlations[at] = row[place[k]] * scales[j] * scales[k]
                at += 1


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
