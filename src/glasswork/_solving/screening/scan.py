"""Exact screening: the solution's components are those of the graph |S_ij| > penalty_ij.

Witten, Friedman and Simon (2011), Theorem 2; Mazumder and Hastie (2012, JMLR), Theorem 1.
S streams past in tiles, and only a spanning forest is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import read_only
from ..._base.types import Array
from ..._covariance.sources.products import entry
from ..._covariance.sources.source import Source, Tile
from ..._covariance.sources.whitened import WhitenedSource
from ..._kernels.compilation import exact_kernel, inner_kernel
from ..._kernels.vectors import above, larger, load, load_like, lowest_bit, magnitude, smaller, splat
from ..._runtime import progress
from ..._runtime.parallel import as_finished, check_cancelled
from ..problem.norms import joining_levels, without_held
from ..problem.pairs import MARGIN, Pairs
from ..problem.penalty import Penalty
from ..running.execution import Execution
from .collector import Collector
from .forest import Forest, joining_level, leader, link

# Below these sizes no solver would want the pairs: for known levels, and for a grid yet to be chosen.
_PAIRS_FROM, _PAIRS_AT_ANY_LEVEL_FROM = 500, 2001
_PAIRS_PER_ROW = 96


class _Limits(NamedTuple):
    floor: float
    ceiling: float
    pairs_per_row: int


class _TileView(NamedTuple):
    """What the kernels read of a `Tile`, and the penalty's `roots` for every variable."""

    first_row: int
    first_column: int
    values: Array
    slack: float
    row_data: Array
    scale: Array
    roots: Array


class Screening(NamedTuple):
    """The components at every level that was asked for, and the pairs near their penalty if they were few enough.

    With categories the forest is of the variables, the pairs are of columns, and `whitened` is what was screened.
    """

    forest: Forest
    pairs: Pairs | None = None
    whitened: WhitenedSource | None = None


def spanning_forest(
    source: Source, penalty: Penalty, execution: Execution, floor: float = 0.0, ceiling: float = math.inf
) -> Forest:
    """A forest that gives the partition at every level of the penalty from `floor` to `ceiling`."""
    return screen(source, penalty, execution, floor, ceiling, with_pairs=False).forest


def screen(
    source: Source,
    penalty: Penalty,
    execution: Execution,
    floor: float = 0.0,
    ceiling: float = math.inf,
    *,
    with_pairs: bool = True,
) -> Screening:
    """One pass over S, for the levels of the penalty from `floor` to `ceiling`."""
    if source.blocks is None:
        return _screen_columns(source, penalty, execution, floor, ceiling, with_pairs)
    # The theorem holds for blocks too, with the norm of S_ij in place of its size.
    whitened, owners = WhitenedSource(source, turned=penalty.diagonal), source.blocks.owners
    forest, pairs = Forest.empty(len(whitened.held)), None
    if not whitened.held.all():
        others = without_held(whitened, penalty)
        (parent, height), pairs, _ = _screen_columns(
            whitened.inner, others, execution, floor, ceiling, with_pairs
        )
        forest.add(owners, owners[parent], height)
    levels = joining_levels(whitened, penalty)
    rows, columns = np.nonzero(levels > floor)
    forest.add(np.flatnonzero(whitened.held)[rows], columns.copy(), levels[rows, columns])
    return Screening(forest, pairs, whitened)


def _screen_columns(
    source: Source, penalty: Penalty, execution: Execution, floor: float, ceiling: float, with_pairs: bool
) -> Screening:
    checkpoint = execution.checkpoint
    p, height = source.p, source.strip_height()
    worthwhile = (
        with_pairs and penalty.matrix is None and p >= (_PAIRS_FROM if floor else _PAIRS_AT_ANY_LEVEL_FROM)
    )
    limits = _Limits(
        float(floor), math.nextafter(ceiling, math.inf), min(p // 100, _PAIRS_PER_ROW) * worthwhile
    )
    forest, starts, parts = Forest.empty(p), [], []

    def take(found: dict[str, Array]) -> None:
        forest.add(found["nodes"], found["others"], found["heights"])
        if "floor" in found:
            parts.append(Pairs(found["rows"], found["columns"], found["levels"], float(found["floor"])))

    if p <= height and not checkpoint.active and not worthwhile:
        _scan_strip(source, penalty, limits, (0, p, forest))
        return Screening(forest)
    for start in range(0, p, height):
        if (saved := checkpoint.read(f"strip-{start}-{height}")) is None:
            starts.append(start)
        else:
            take(saved)
    # Each strip starts from all that is known by then, which rules out most of its entries.
    strips = ((start, min(start + height, p), forest.copy()) for start in starts)
    n_jobs, client = (execution.n_jobs, execution.client) if p > height else (1, None)
    with progress.task("Screening", sum(p - start for start in starts)) as task:
        shared = source, penalty, limits
        for position, found in as_finished(_scan_strip, strips, shared=shared, n_jobs=n_jobs, client=client):
            checkpoint.write(f"strip-{starts[position]}-{height}", found)
            take(found)
            task.advance(p - starts[position])
    return Screening(forest, Pairs.joined(parts) if len(parts) == -(-p // height) else None)


def _scan_strip(
    source: Source, penalty: Penalty, limits: _Limits, strip: tuple[int, int, Forest]
) -> dict[str, Array]:
    """Add rows start:stop to the forest, and return the links that changed and the pairs that were collected."""
    (start, stop, forest), (floor, ceiling, per_row) = strip, limits
    before, roots = forest.copy(), penalty.roots(np.arange(source.p))
    lowest, highest = (1 - MARGIN) * floor, (1 - MARGIN) * ceiling * (1 - 1e-9)
    collector = Collector(roots, lowest, highest, per_row * (stop - start)) if per_row else None
    pivot, row_levels = -1, np.full(stop - start, -np.inf)
    for tile in source.tiles(start, stop, exact=penalty.matrix is not None, sought=lowest * roots.min() ** 2):
        check_cancelled()
        tile = tile._replace(values=read_only(_weighted(tile, penalty, start, stop)))
        view, width = _TileView(start, *tile[:4], tile.scale, roots), tile.values.shape[1]
        if collector is None or (pairs := collector.add(tile, start)).floor != lowest:
            columns = tile.column_data(slice(tile.first_column, tile.first_column + width))
            pivot = _scan(view, columns, limits, forest, pivot, row_levels, np.empty((2, width)))
        elif len((pairs := pairs.above(floor)).rows):
            wanted = np.bincount(pairs.columns - tile.first_column, minlength=width) > 0
            columns = tile.column_data(np.flatnonzero(wanted) + tile.first_column)
            _link_pairs(view, columns, limits, forest, pairs, np.cumsum(wanted) - 1)
    nodes = np.flatnonzero((forest.parent != before.parent) | (forest.height != before.height))
    found = {"nodes": nodes, "others": forest.parent[nodes], "heights": forest.height[nodes]}
    return found | (
        {name: np.array(part) for name, part in collector.pairs()._asdict().items()} if collector else {}
    )


def _weighted(tile: Tile, penalty: Penalty, start: int, stop: int) -> Array:
    """The tile over a matrix of weights, if there is one, and with NaN for forced zeros."""
    values = tile.values
    window = slice(start, stop), slice(tile.first_column, tile.first_column + values.shape[1])
    if penalty.matrix is not None:
        with np.errstate(all="ignore"):
            values = values / penalty.matrix[window]
    if penalty.zeros is not None and (forced := penalty.zeros[window]).nnz:
        values = values.copy()
        values[forced.nonzero()] = np.nan
    return values


@inner_kernel
def _fill_levels(parent: Array, height: Array, pivot: int, first: int, ceiling: float, levels: Array) -> None:
    for i in range(len(levels)):
        level = joining_level(parent, height, pivot, first + i) if pivot >= 0 else -np.inf
        levels[i] = np.inf if level >= ceiling else level


@exact_kernel
def _link_pairs(
    view: _TileView, column_data: Array, limits: _Limits, forest: Forest, pairs: Pairs, places: Array
) -> None:
    """As `_scan`, given every pair above the floor, and the `places` of the tile's columns in `column_data`."""
    first_row, first_column, values, slack, row_data, scale, roots = view
    floor, ceiling, _ = limits
    parent, height = forest
    rows, columns, levels = pairs.rows, pairs.columns, pairs.levels
    for at in range(len(rows)):
        a, b, bound = np.intp(rows[at]), np.intp(columns[at]), min(levels[at], ceiling)
        if levels[at] > floor and leader(parent, height, a, bound) != leader(parent, height, b, bound):
            i, j = a - first_row, b - first_column
            exact = entry(row_data, i, column_data, places[j], scale[a] * scale[b]) if slack else values[i, j]
            level = abs(exact) / (roots[a] * roots[b])
            if level > floor:
                link(parent, height, a, b, min(level, ceiling))


@exact_kernel
def _scan(
    view: _TileView,
    column_data: Array,
    limits: _Limits,
    forest: Forest,
    pivot: int,
    row_levels: Array,
    column_scratch: Array,
) -> int:
    """Link the pairs above the diagonal whose |S_ij| / weight_ij could change a partition.

    Two nodes that both join the pivot at some level are joined to each other there, so a lower entry
    is ruled out by a vector comparison. The pivot moves to where that test lets too many through.
    """
    first_row, first_column, values, slack, row_data, scale, roots = view
    floor, ceiling, _ = limits
    parent, height = forest
    rows, columns = values.shape
    gains, levels = column_scratch[0], column_scratch[1]
    for j in range(columns):
        gains[j] = (scale[first_column + j] if slack else 1.0) / roots[first_column + j]
    _fill_levels(parent, height, pivot, first_column, ceiling, levels)
    wasted = 0
    for i in range(rows):
        a = first_row + i
        if wasted > rows + columns:
            pivot, wasted = a, 0
            _fill_levels(parent, height, pivot, first_row, ceiling, row_levels)
            _fill_levels(parent, height, pivot, first_column, ceiling, levels)
        gain = (1 + 1e-12) * (scale[a] if slack else 1.0) / roots[a]
        for start in range(max(0, a + 1 - first_column), columns, 8):
            if start + 8 <= columns:
                bounds = magnitude(load_like(gains, values, i * columns + start)) + splat(gains, slack)
                known = larger(smaller(load(levels, start), splat(gains, row_levels[i])), splat(gains, floor))
                hits = above(bounds * (load(gains, start) * splat(gains, gain)), known)
            else:
                hits = (1 << (columns - start)) - 1
            while hits:
                j = start + lowest_bit(hits)
                hits &= hits - 1
                b = first_column + j
                bound = (abs(values[i, j]) + slack) * (gains[j] * gain)
                if not bound > floor:
                    continue
                bound = min(bound, ceiling)
                if leader(parent, height, a, bound) == leader(parent, height, b, bound):
                    wasted += 1
                    continue
                exact = entry(row_data, i, column_data, j, scale[a] * scale[b]) if slack else values[i, j]
                level = abs(exact) / (roots[a] * roots[b])
                if level > floor:
                    link(parent, height, a, b, min(level, ceiling))
    return pivot
