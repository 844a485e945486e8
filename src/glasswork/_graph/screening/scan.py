"""Exact screening: the solution's components are those of the graph |S_ij| > penalty_ij.

Witten, Friedman and Simon (2011), Theorem 2; Mazumder and Hastie (2012, JMLR), Theorem 1.
S streams past in tiles, and only a spanning forest is kept.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base.arrays import read_only
from ..._base.types import Array
from ..._covariance.sources.products import entry
from ..._covariance.sources.source import Source, Tile
from ..._kernels.compilation import exact_kernel, inner_kernel
from ..._kernels.vectors import above, larger, load, load_like, lowest_bit, magnitude, smaller, splat
from ..._runtime import progress
from ..._runtime.parallel import as_finished, check_cancelled
from ..problem.penalty import Penalty
from ..running.checkpoint import NO_CHECKPOINT, Checkpoint
from .forest import Forest, joining_level, leader, link


def spanning_forest(
    source: Source,
    penalty: Penalty,
    floor: float = 0.0,
    ceiling: float = math.inf,
    *,
    n_jobs: int | None = None,
    client: Any = None,
    checkpoint: Checkpoint = NO_CHECKPOINT,
) -> Forest:
    """A forest that gives the partition at every level of the penalty from `floor` to `ceiling`."""
    p, height = source.p, source.strip_height()
    forest = Forest.empty(p)
    limits = floor, math.nextafter(ceiling, math.inf)
    if p <= height and not checkpoint.active:
        _scan_strip(source, penalty, limits, (0, p, forest))
        return forest
    starts = []
    for start in range(0, p, height):
        if (saved := checkpoint.read(f"strip-{start}-{height}")) is None:
            starts.append(start)
        else:
            forest.add(saved["nodes"], saved["others"], saved["heights"])

    def strips() -> Iterator[tuple[int, int, Forest]]:
        # Each strip starts from all that is known by then, which rules out most of its entries.
        return ((start, min(start + height, p), forest.copy()) for start in starts)

    with progress.task("Screening", sum(p - start for start in starts)) as task:
        shared = source, penalty, limits
        for position, found in as_finished(
            _scan_strip, strips(), shared=shared, n_jobs=n_jobs, client=client
        ):
            checkpoint.write(f"strip-{starts[position]}-{height}", found)
            forest.add(found["nodes"], found["others"], found["heights"])
            task.advance(p - starts[position])
    return forest


def _scan_strip(
    source: Source, penalty: Penalty, limits: tuple[float, float], strip: tuple[int, int, Forest]
) -> dict[str, Array]:
    """Add rows start:stop to the forest, and return the links that changed."""
    start, stop, forest = strip
    before = forest.copy()
    roots = penalty.roots(np.arange(source.p))
    pivot, row_levels = -1, np.full(stop - start, -np.inf)
    for tile in source.tiles(start, stop, exact=penalty.matrix is not None):
        check_cancelled()
        values = read_only(_weighted(tile, penalty, start, stop))
        column_scratch = np.empty((2, values.shape[1]))
        data = tile.slack, tile.row_data, tile.column_data, tile.scale
        pivot = _scan(
            values,
            start,
            tile.first_column,
            *data,
            roots,
            *limits,
            *forest,
            pivot,
            row_levels,
            column_scratch,
        )
    nodes = np.flatnonzero((forest.parent != before.parent) | (forest.height != before.height))
    return {"nodes": nodes, "others": forest.parent[nodes], "heights": forest.height[nodes]}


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
def _scan(
    values: Array,
    first_row: int,
    first_column: int,
    slack: float,
    row_data: Array,
    column_data: Array,
    scale: Array,
    roots: Array,
    floor: float,
    ceiling: float,
    parent: Array,
    height: Array,
    pivot: int,
    row_levels: Array,
    column_scratch: Array,
) -> int:
    """Link the pairs above the diagonal whose |S_ij| / weight_ij could change a partition.

    Two nodes that both join the pivot at some level are joined to each other there, so a lower entry
    is ruled out by a vector comparison. The pivot moves to where that test lets too many through.
    """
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
