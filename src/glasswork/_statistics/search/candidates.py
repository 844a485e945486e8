"""The pairs that the search weighs, with all that it needs to know of them."""

from typing import NamedTuple

import numpy as np

from ..._base.keys import are_among
from ..._base.types import Array
from ..._covariance.sources.source import check_room
from ..._kernels.compilation import bare_kernel, merged_kernel

# The float64s in a vector. Kernels read that far past the end of a row, so arrays have as many to spare.
LANES = 8


# A variable's numbers lie together, so that a kernel has few arrays to pass and one line of the cache to fetch.
_LAYOUT = np.dtype(
    [
        ("size", np.int64),  # How many columns it has itself,
        ("own_place", np.int64),  # the place of the first of them in its frame,
        ("width", np.int64),  # the frame's number of columns,
        ("listed_at", np.int64),  # where they are in `columns`,
        ("matrix_at", np.int64),  # and where the matrix among them is in `correlations`.
        ("start", np.int64),  # Where the frame starts in a state's arrays by place,
        ("own_start", np.int64),  # and in its `own_rows`.
    ]
)


class Frames(NamedTuple):
    """A variable's frame is the columns that its regression can use: its own and its candidates'."""

    layout: Array  # By variable.
    columns: Array
    correlations: Array
    noise: Array  # By column, its `Evidence.noise`; or empty, if none has any.

    @classmethod
    def shared(cls, sizes: Array, noise: Array, regressed: int) -> "Frames":
        """So many of the first variables have all the columns. The correlations are still to be written."""
        width = int(sizes.sum())
        layout = _laid_out(sizes, width * (np.arange(len(sizes)) < regressed))
        layout["own_place"] = offsets(sizes)[:-1]
        return cls(layout, np.arange(width, dtype=np.int32), _room(width**2), noise)

    @classmethod
    def apart(cls, sizes: Array, noise: Array, rows: Array, others: Array) -> tuple["Frames", Array]:
        """The frame of each of the sorted `rows` has those `others`, at the places that are returned."""
        everyone = np.arange(len(sizes))
        row_starts = np.searchsorted(rows, everyone)
        members = np.insert(others, row_starts, everyone)
        places = offsets(sizes[members])
        starts = places[np.append(row_starts + everyone, len(members))]
        layout = _laid_out(sizes, np.diff(starts))
        matrix_starts = offsets(layout["width"] ** 2)
        layout["listed_at"] = starts[:-1]
        layout["matrix_at"] = matrix_starts[:-1]
        columns = columns_of(offsets(sizes), members).astype(np.int32)
        places = (places[np.arange(len(rows)) + rows + 1] - starts[rows]).astype(np.int32)
        return cls(layout, columns, _room(int(matrix_starts[-1])), noise), places


def _laid_out(sizes: Array, widths: Array) -> Array:
    layout = np.zeros(len(sizes), _LAYOUT)
    layout["size"] = sizes
    layout["width"] = widths
    layout["start"] = offsets(widths)[:-1]
    layout["own_start"] = offsets(widths * sizes)[:-1]
    return layout


class PairSlots(NamedTuple):
    """Each by its slot in the row of its earlier end."""

    rows: Array
    slots: Array

    def among(self, kept: Array) -> "PairSlots":
        return PairSlots(self.rows[kept], self.slots[kept])


class Candidates(NamedTuple):
    """Each pair has two slots, one in the row of either end. Row i has slots `starts[i]` to `starts[i + 1]`."""

    starts: Array
    others: Array  # By slot: the other end,
    mirrors: Array  # the pair's other slot,
    places: Array  # the other end's place in the row's frame, or -1 if the pair is weighed from there alone,
    leanings: Array  # a factor on the pair's prior odds,
    evidence: Array  # and its row of `Evidence.of_pairs`.
    pairs: PairSlots  # In the order of
    keys: Array  # their rising keys.
    frames: Frames
    tails: "Tails | None"  # If there are categories.

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def work(self) -> int:
        """That of a sweep, in pairs of single columns."""
        sizes = self.frames.layout["size"]
        return int(sizes[self.pairs.rows] @ sizes[self.others[self.pairs.slots]])

    def by_slot(self, by_pair: Array) -> Array:
        found = np.empty(len(self.others), by_pair.dtype)
        found[self.pairs.slots] = found[self.mirrors[self.pairs.slots]] = by_pair
        return found

    def joining(self, keys: Array) -> Array:
        """By slot, whether the pair is among those, which are sorted."""
        return self.by_slot(are_among(self.keys, keys))

    def marginals(self, slots: Array) -> Array:
        """The correlation of the two ends' first columns."""
        slots = np.where(self.places[slots] < 0, self.mirrors[slots], slots)
        layout = self.frames.layout
        own_rows = layout["matrix_at"] + layout["own_place"] * layout["width"]
        rows = self.others[self.mirrors[slots]]
        return np.asarray(self.frames.correlations[own_rows[rows] + self.places[slots]])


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


@merged_kernel
def far_end(candidates: Candidates, slot: int) -> tuple[int, int]:
    """The slot's other end, and its mirror. Widened, or each kernel that takes them would be compiled twice."""
    return np.int64(candidates.others[slot]), np.int64(candidates.mirrors[slot])  # type: ignore[return-value]


@bare_kernel
def shrink_thin_pairs(frames: Frames, overlap: Array, positions: Array) -> None:
    """Where two candidates share few rows, their correlation leans on what the frame's own variable implies.

    For frames that are apart, whose own columns come first. `positions` are those of the columns in `overlap`.
    """
    for i in range(len(frames.layout)):
        width = frames.layout[i].width
        columns = frames.columns[frames.layout[i].listed_at :]
        matrix = frames.correlations[frames.layout[i].matrix_at :]
        for a in range(frames.layout[i].size, width):
            for b in range(frames.layout[i].size, width):
                implied = 0.0
                for own in range(frames.layout[i].size):
                    implied += matrix[own * width + a] * matrix[own * width + b]
                trust = overlap[positions[columns[a]], positions[columns[b]]]
                matrix[a * width + b] = implied + trust * (matrix[a * width + b] - implied)
