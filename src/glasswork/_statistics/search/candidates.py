"""The pairs that the search weighs, with all that it needs to know of them."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.sources.source import check_room
from ..._kernels.compilation import bare_kernel

# The float64s in a vector. Kernels read that far past the end of a row, so arrays have as many to spare.
LANES = 8


class Frames(NamedTuple):
    """A variable's frame is the columns that its regression can use: its own and its candidates'."""

    sizes: Array  # By variable: how many columns it has itself,
    own_places: Array  # the place of the first of them in its frame,
    widths: Array  # the frame's number of columns,
    starts: Array  # where they are listed in `columns`,
    matrix_starts: Array  # and where the matrix among them is in `correlations`.
    columns: Array
    correlations: Array
    noise: Array  # By column, its `Evidence.noise`; or empty, if none has any.

    @classmethod
    def shared(cls, sizes: Array, noise: Array) -> "Frames":
        """Every variable has all the columns. The correlations are still to be written."""
        width = int(sizes.sum())
        origins = np.zeros(len(sizes), np.int64)
        columns = np.arange(width, dtype=np.int32)
        own_places = offsets(sizes)[:-1]
        return cls(sizes, own_places, origins + width, origins, origins, columns, _room(width**2), noise)

    @classmethod
    def apart(cls, sizes: Array, noise: Array, rows: Array, others: Array) -> tuple["Frames", Array]:
        """The frame of each of the sorted `rows` has those `others`, at the places that are returned."""
        everyone = np.arange(len(sizes))
        row_starts = np.searchsorted(rows, everyone)
        members = np.insert(others, row_starts, everyone)
        places = offsets(sizes[members])
        starts = places[np.append(row_starts + everyone, len(members))]
        widths = np.diff(starts)
        matrix_starts = offsets(widths**2)
        columns = columns_of(offsets(sizes), members).astype(np.int32)
        own_places = np.zeros_like(everyone)
        room = _room(int(matrix_starts[-1]))
        frames = cls(sizes, own_places, widths, starts[:-1], matrix_starts[:-1], columns, room, noise)
        return frames, places[np.arange(len(rows)) + rows + 1] - starts[rows]


class Candidates(NamedTuple):
    """Each pair has two slots, one in the row of either end. Row i has slots `starts[i]` to `starts[i + 1]`."""

    starts: Array
    others: Array  # By slot: the other end,
    mirrors: Array  # the pair's other slot,
    places: Array  # the other end's place in the row's frame, or -1 if the pair is weighed from there alone,
    leanings: Array  # a factor on the pair's prior odds,
    evidence: Array  # and its row of `Evidence.of_pairs`.
    frames: Frames
    tails: "Tails | None"  # If there are categories.

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def rows(self) -> Array:
        """By slot, the end in whose row it is."""
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    def keys(self) -> Array:
        return keys_of(self.rows(), self.others, self.size)

    def marginals(self, slots: Array) -> Array:
        """The correlation of the two ends' first columns."""
        slots = np.where(self.places[slots] < 0, self.mirrors[slots], slots)
        frames, i = self.frames, self.others[self.mirrors[slots]]
        own_rows = frames.matrix_starts[i] + frames.own_places[i] * frames.widths[i]
        return np.asarray(frames.correlations[own_rows + self.places[slots]])


class Tails(NamedTuple):
    """By slot, where a pair's tail `factors` start. It has a row of them for each column of its earlier end."""

    starts: Array
    factors: Array


def keys_of(first: Array, second: Array, size: int) -> Array:
    """One number for each pair, whichever end comes first."""
    return np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second)


def offsets(lengths: Array) -> Array:
    """Where each of those runs starts, and where the last ends."""
    return np.append(0, np.cumsum(lengths, dtype=np.int64))


def columns_of(starts: Array, variables: Array) -> Array:
    """Those of each variable in turn, where variable j has the columns from `starts[j]` to `starts[j + 1]`."""
    sizes = np.diff(starts)[variables]
    return np.asarray(np.repeat(starts[variables] - offsets(sizes)[:-1], sizes) + np.arange(sizes.sum()))


def _room(cells: int) -> Array:
    check_room(cells // 2, "A search among so many variables")
    return np.zeros(cells + LANES, np.float32)


@bare_kernel
def shrink_thin_pairs(frames: Frames, overlap: Array, positions: Array) -> None:
    """Where two candidates share few rows, their correlation leans on what the frame's own variable implies.

    For frames that are apart, whose own columns come first. `positions` are those of the columns in `overlap`.
    """
    for i, width in enumerate(frames.widths):
        columns = frames.columns[frames.starts[i] :]
        matrix = frames.correlations[frames.matrix_starts[i] :]
        for a in range(frames.sizes[i], width):
            for b in range(frames.sizes[i], width):
                implied = 0.0
                for own in range(frames.sizes[i]):
                    implied += matrix[own * width + a] * matrix[own * width + b]
                trust = overlap[positions[columns[a]], positions[columns[b]]]
                matrix[a * width + b] = implied + trust * (matrix[a * width + b] - implied)
