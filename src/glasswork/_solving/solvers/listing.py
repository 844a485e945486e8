"""A block's listed pairs, and where more of them come from."""

import math
from functools import cached_property

import numpy as np

from ..._base.arrays import read_only
from ..._base.types import Array
from ..._covariance.sources.source import Source, Tile
from ..._kernels.aligned import aligned_empty, padded
from ..._kernels.compilation import bare_kernel
from ..._kernels.team import Team
from ..._runtime.parallel import as_finished, check_cancelled
from ..problem.block import Component
from ..problem.bounds import Bounds
from ..problem.pairs import MARGIN, Pairs
from ..screening.collector import Collector

_AMPLE = 1e15
_STRIP, _SHORT_STRIP = 2048, 512


class Listing:
    """On a pair off the list, the box has room for |W_ij| <= room_i room_j, provided that the list is `complete`."""

    def __init__(self, component: Component, team: Team, most_per_row: int) -> None:
        _, penalty, variables, _, variances, pairs = component
        self._component, self._team, self._most_per_row = component, team, most_per_row
        self.bounds, self.complete = Bounds.none(len(variables)), True
        self.factors = np.sqrt(penalty.level) * penalty.roots(variables) / np.sqrt(variances)
        self.room = np.minimum(math.sqrt(MARGIN) * self.factors, _AMPLE)
        if penalty.free is not None:
            self.room[:] = _AMPLE
            self.add(*penalty.free[variables][:, variables].nonzero())
            return
        floor = (1 - MARGIN) * penalty.level
        pairs = self._scan(floor, None) if pairs is None else pairs
        self.complete = pairs.floor <= floor
        self.bounds = self.bounds.extended(
            component, pairs.rows, pairs.columns, 1 - 1.001 * MARGIN if penalty.zeros is None else 0.0
        )

    def reordered(self, component: Component, places: Array) -> "Listing":
        """For the same block with its variables at those places."""
        rows = np.repeat(places, np.diff(self.bounds.starts))
        columns = places[self.bounds.columns]
        pairs = Pairs(
            rows[rows < columns], columns[rows < columns], np.empty(0), 0.0 if self.complete else math.inf
        )
        return Listing(component._replace(pairs=pairs), self._team, self._most_per_row)

    def add(self, rows: Array, columns: Array) -> bool:
        """Whether any of these pairs was new."""
        before, self.bounds = self.bounds, self.bounds.extended(self._component, rows, columns)
        return self.bounds is not before

    def add_breaches(self, W: Array) -> bool:
        """List the pairs on which a dense W may be outside the box. False if there were too many to take at once."""
        penalty = self._component.penalty
        if penalty.free is not None:
            return True
        pairs = self._scan(penalty.level, W)
        self.add(pairs.rows, pairs.columns)
        return pairs.floor <= penalty.level

    def shrunk_covariance(self, kept: float) -> Array:
        """S in float32, in the block's scale and padded, with everything off its diagonal multiplied by `kept`."""
        size = self._source.p
        W = aligned_empty((size, padded(size)), np.float32)
        W[:, size:] = 0.0
        self.move_towards(W, kept, 1.0)
        return W

    def move_towards(self, W: Array, kept: float, share: float) -> None:
        """Take W that share of the way to `shrunk_covariance`."""
        source = self._source
        scales = math.sqrt(kept) / np.sqrt(self._component.variances)

        def fill_strip(start: int) -> None:
            for tile in source.tiles(start, min(start + _SHORT_STRIP, source.p), exact=True):
                check_cancelled()
                _place_tile(read_only(tile.values), start, tile.first_column, scales, share, W)

        for _ in as_finished(fill_strip, range(0, source.p, _SHORT_STRIP), n_jobs=self._team.size):
            pass

    @cached_property
    def _source(self) -> Source:
        return self._component.source.view(self._component.variables)

    def _scan(self, floor: float, W: Array | None) -> Pairs:
        """The pairs whose |S_ij - W_ij| / weight_ij may be above the floor, or the worst of them.

        With W, only unlisted ones: every edge is at its bound, and together they could crowd out the true breaches.
        """
        source, (_, penalty, variables, _, variances, _) = self._source, self._component
        roots, height = penalty.roots(variables), min(source.strip_height(), _STRIP)

        def scan_strip(start: int) -> Pairs:
            stop = min(start + height, source.p)
            collector = Collector(roots, floor, math.inf, self._most_per_row * (stop - start))
            for tile in source.tiles(start, stop, sought=floor * roots.min() ** 2):
                check_cancelled()
                if W is not None:
                    tile = _minus(tile, start, W, np.sqrt(variances))
                    _clear_listed(self.bounds, start, tile.first_column, tile.values)
                collector.add(tile, start)
            return collector.pairs()

        strips = as_finished(scan_strip, range(0, source.p, height), n_jobs=self._team.size)
        return Pairs.joined([pairs for _, pairs in strips])


def _minus(tile: Tile, start: int, W: Array, deviations: Array) -> Tile:
    """The tile less W, which is in the block's scale. A rough tile is overwritten."""
    units = deviations / np.where(tile.scale > 0, tile.scale, 1e-150) if tile.slack else deviations
    values = tile.values if tile.slack else np.empty(tile.values.shape)
    _subtract(read_only(tile.values), start, tile.first_column, W, units, values)
    rounding = 2e-7 * (1 + float(units.max()) ** 2) if tile.slack else 0.0
    tighter = tile.tighter and (tile.tighter[0] + rounding, tile.tighter[1])
    return tile._replace(values=values, slack=tile.slack + rounding, tighter=tighter)


@bare_kernel
def _place_tile(values: Array, top: int, left: int, scales: Array, share: float, W: Array) -> None:
    """Write what lies above the diagonal to both triangles, sixteen rows at a time to fill whole cache lines."""
    height, width = values.shape
    for first in range(top, top + height, 16):
        last = min(first + 16, top + height)
        for j in range(max(left, first), left + width):
            for i in range(first, min(last, j + 1)):
                value = values[i - top, j - left] * (scales[i] * scales[j]) if i < j else 1.0
                W[i, j] = W[j, i] = value if share == 1 else value + (1 - share) * (W[i, j] - value)


@bare_kernel
def _clear_listed(bounds: Bounds, top: int, left: int, values: Array) -> None:
    for i in range(len(values)):
        for entry in range(bounds.starts[top + i], bounds.starts[top + i + 1]):
            j = np.int64(bounds.columns[entry]) - left
            if 0 <= j < values.shape[1]:
                values[i, j] = 0.0


@bare_kernel
def _subtract(values: Array, top: int, left: int, W: Array, units: Array, out: Array) -> None:
    for i in range(len(out)):
        row, across = W[top + i, left:], units[left:]
        for j in range(out.shape[1]):
            out[i, j] = values[i, j] - units[top + i] * across[j] * row[j]
