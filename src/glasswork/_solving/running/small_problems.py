"""Whole small problems, and batches of small blocks, each in one compiled call."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy.sparse

from ..._base.arrays import read_only
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.compilation import bare_kernel
from ..._kernels.sparse_rows import SparseRows
from ..._runtime.parallel import check_cancelled
from ..problem.penalty import Penalty
from ..results.fit import GraphFit
from ..solvers.referee import Settings
from ..solvers.small.levels import FLOOR, GAP, LARGEST_SMALL, MISFIT, PAID, SWEEPS, Outputs, solve_paths
from ..solvers.small.workspace import Workspace
from ..solvers.start import Dual
from .block_solutions import BlockSolution, Level

_LEAST_TOL = 1e-13
_ENTRIES_PER_CALL = 1 << 19
NO_DUALS = Outputs.new(0, 0, 0)


def suits_small(size: int, penalty: Penalty, settings: Settings) -> bool:
    """With no penalty the answer is an inverse, which the general solver takes outright."""
    usual = settings.solver == "auto" and not settings.history and settings.tol >= _LEAST_TOL
    penalised = penalty.free is None and penalty.level and (penalty.weights is None or penalty.weights.any())
    return size <= LARGEST_SMALL and usual and bool(penalised)


def weight_matrices(penalty: Penalty, p: int) -> tuple[Array, Array]:
    """Each pair's weight, infinite for a forced zero, and each variable's own."""
    if penalty.weights is None:
        weights, own = np.ones((p, p)), np.ones(p)
    elif penalty.matrix is None:
        weights, own = np.multiply.outer(np.sqrt(penalty.weights), np.sqrt(penalty.weights)), penalty.weights
    else:
        weights, own = penalty.matrix.copy(), penalty.matrix.diagonal()
    if penalty.zeros is not None:
        weights[penalty.zeros.nonzero()] = np.inf
    if penalty.free is not None:
        weights = np.where(penalty.free.toarray(), 0.0, np.inf)
    return weights, own * penalty.diagonal


def small_fits(
    source: Source, penalty: Penalty, levels: Sequence[float], settings: Settings
) -> Iterator[GraphFit]:
    """The fits at the falling levels, up to the first that the small solver cannot certify."""
    p, done, grid = source.p, 0, np.array(levels, np.float64)
    weights, own = weight_matrices(penalty, p)
    problem = Workspace.new(p), read_only(source.whole()[None]), weights[None], own[None], grid
    while done < len(levels):
        check_cancelled()
        outputs = Outputs.new(len(levels) - done, p, min((len(levels) - done) * p * p, _ENTRIES_PER_CALL))
        for answer in range(solve_paths(*problem, done, settings.tol, settings.max_iter, outputs, NO_DUALS)):
            if (fit := fit_from(outputs, answer, source, penalty.diagonal, levels[done])) is None:
                return
            done += 1
            yield fit


def fit_from(outputs: Outputs, answer: int, source: Source, diagonal: bool, level: float) -> GraphFit | None:
    figures, starts = outputs.figures[answer].tolist(), outputs.starts[answer]
    if math.isnan(figures[GAP]):
        return None
    first, last = int(starts[0]), int(starts[-1])
    parts = outputs.values[first:last].copy(), outputs.columns[first:last].copy(), starts - first
    return GraphFit(
        precision=scipy.sparse.csr_array(parts, shape=source.shape),
        labels=outputs.labels[answer].copy(),
        names=source.names,
        alpha=float(level),
        objective=figures[MISFIT] + figures[PAID],
        gap=figures[GAP] / source.p,
        converged=True,
        n_iter=int(figures[SWEEPS]),
        n=source.n,
        penalize_diagonal=diagonal,
        solver="auto",
        _location=source.location,
    )


def solve_blocks_together(level: Level, blocks: list[Array]) -> tuple[BlockSolution | None, list[int]]:
    """One solution for all the blocks that the small solver can certify, and the positions of the others."""
    sizes, variables = np.array([len(index) for index in blocks]), np.concatenate(blocks)
    count, p, settings = len(blocks), int(sizes.max()), level.settings
    real = np.arange(p) < sizes[:, None]  # The rest of each square is the identity.
    labels, firsts = np.tile(-1 - np.arange(p), (count, 1)), np.cumsum(sizes) - sizes
    labels[real] = level.labels[variables]
    block, i, j = np.nonzero((labels[:, :, None] == labels[:, None, :]) & ~np.tri(p, dtype=bool))
    rows, columns = firsts[block] + i, firsts[block] + j
    S, weights, variances = np.zeros((count, p, p)), np.ones((count, p, p)), np.ones((count, p))
    S[block, i, j] = S[block, j, i] = level.source.view(variables).entries(rows, columns)
    weights[block, i, j] = weights[block, j, i] = level.penalty.between(variables[rows], variables[columns])
    variances[real] = level.variances[variables]
    S[:, np.arange(p), np.arange(p)] = variances
    outputs = Outputs.new(count, p, 2 * len(i) + count * p)
    duals = Outputs.new(count, p, len(outputs.values)) if level.carry else NO_DUALS
    problems = Workspace.new(p), read_only(S), weights, np.zeros((count, p)), np.ones(1)
    solve_paths(*problems, 0, settings.tol, settings.max_iter, outputs, duals)
    solved = ~np.isnan(outputs.figures[:, GAP])
    if not solved.any():
        return None, list(range(count))
    figures, variables, real = outputs.figures[solved], variables[np.repeat(solved, sizes)], real[solved]
    objective = math.fsum(figures[:, MISFIT] + figures[:, PAID]) - np.count_nonzero(~real)
    totals = (
        objective,
        float(figures[:, GAP].sum()),
        float(figures[:, FLOOR].sum()),
        int(figures[:, SWEEPS].max()),
    )
    dual = (
        Dual(
            _joined(duals, solved, real),
            np.arange(len(variables)),
            np.ldexp(1.0, np.frexp(level.variances[variables])[1] >> 1),
        )
        if level.carry
        else None
    )
    solution = BlockSolution(variables, _joined(outputs, solved, real), *totals, np.empty((0, 4)), dual)
    return solution, np.flatnonzero(~solved).tolist()


def _joined(outputs: Outputs, solved: Array, real: Array) -> SparseRows:
    """The block-diagonal matrix of the solved answers, without their padding."""
    starts = outputs.starts[solved]
    entries = int(starts[-1, -1])
    joined = SparseRows(
        np.empty(real.sum()),
        np.zeros(real.sum() + 1, np.int64),
        np.empty(entries, np.uint32),
        np.empty(entries),
    )
    count = _join(outputs, starts, real.sum(axis=1), joined)
    return joined._replace(columns=joined.columns[:count], values=joined.values[:count])


@bare_kernel
def _join(outputs: Outputs, starts: Array, sizes: Array, joined: SparseRows) -> int:
    count = first = 0
    for block in range(len(sizes)):
        for i in range(sizes[block]):
            for at in range(starts[block, i], starts[block, i + 1]):
                joined.columns[count], joined.values[count] = first + outputs.columns[at], outputs.values[at]
                if outputs.columns[at] == i:
                    joined.diagonal[first + i] = outputs.values[at]
                count += outputs.columns[at] != i
            joined.starts[first + i + 1] = count
        first += sizes[block]
    return count
