"""The regressions of some variables on all the others, in units of standard deviations."""

import math

import numpy as np
from scipy.sparse import csr_array, vstack

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.compilation import bare_kernel
from ..._runtime.parallel import check_cancelled
from ..problem.block import Block, whole_block
from ..solvers.column.working_set import Scratch, load_column, solve_column, start_from

_NODES_PER_LOCAL_BLOCK = 16
_FIRST_CANDIDATES = 16


def regress_in_block(block: Block, nodes: Array, start: csr_array, tol: float) -> tuple[csr_array, float]:
    """Sparse rows of coefficients for `nodes`, from the rows `start`, and the worst optimality violation."""
    size, width = block.S.shape
    warm = start.indptr.astype(np.int64), start.indices.astype(np.uint32), start.data
    counts, violations = np.zeros(len(nodes), np.int64), np.zeros(len(nodes))
    capacity, done = min(size, 128), 0
    positions, values = np.empty((len(nodes), 0), np.uint32), np.empty((len(nodes), 0))
    while done < len(nodes):
        check_cancelled()
        extra = (0, 0), (0, capacity - positions.shape[1])
        positions, values = np.pad(positions, extra), np.pad(values, extra)
        scratch = Scratch.new(width, capacity, np.float64)
        done = _regress(
            block, nodes, done, *warm, tol, scratch, np.empty(width), counts, positions, values, violations
        )
        capacity = min(2 * capacity, size)
    if not np.isfinite(violations).all():
        raise NoOptimumError(
            "No optimum exists: S is indefinite, so a regression has no minimum. Repair S with glasswork.nearest_psd."
        )
    used = np.arange(positions.shape[1]) < counts[:, None]
    parts = (
        values[used],
        positions[used].astype(np.int32),
        np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
    )
    return csr_array(parts, shape=(len(nodes), size)), float(violations.max())


def regress_lazily(
    source: Source, alpha: float, nodes: Array, start: csr_array, tol: float
) -> tuple[csr_array, float]:
    """The same without S: solve among a few candidates, check every variable by one product, and repeat."""
    deviations = np.sqrt(source.variances)
    own = csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)), shape=start.shape)
    coefficients = start
    candidates = [set(row.tolist()) for row in np.split(start.indices, start.indptr[1:-1])]
    violation, solved = 0.0, False
    while True:
        check_cancelled()
        residuals = own - coefficients
        index = np.unique(residuals.indices)
        weights = residuals[:, index].multiply(1 / deviations[index]).tocsr()
        excess = (np.abs(source.times(index, weights)) - alpha / deviations[nodes, None]) / deviations
        excess[np.arange(len(nodes)), nodes] = 0.0
        grown = np.array(
            [_add_violators(row, known, tol) for row, known in zip(excess, candidates, strict=True)]
        )
        if solved and not grown.any():
            return coefficients, violation
        parts = []
        for first in range(0, len(nodes), _NODES_PER_LOCAL_BLOCK):
            group = slice(first, first + _NODES_PER_LOCAL_BLOCK)
            rows = coefficients[group]
            if grown[group].any() or (rows.nnz and not solved):
                local = np.array(sorted(set(nodes[group].tolist()).union(*candidates[group])))
                block = whole_block(source, local, alpha)
                found, worst = regress_in_block(
                    block, np.searchsorted(local, nodes[group]), rows[:, local], tol
                )
                rows = csr_array((found.data, local[found.indices], found.indptr), shape=rows.shape)
                violation = max(violation, worst)
                for known, row in zip(
                    candidates[group], np.split(rows.indices, rows.indptr[1:-1]), strict=True
                ):
                    known.update(row.tolist())
            parts.append(rows)
        coefficients, solved = vstack(parts, format="csr"), True


def _add_violators(excess: Array, candidates: set[int], tol: float) -> bool:
    """Add the worst violators, at most doubling the set."""
    excess[list(candidates)] = 0.0
    violators = np.flatnonzero(excess > tol)
    most = max(_FIRST_CANDIDATES, len(candidates))
    if len(violators) > most:
        violators = violators[np.argpartition(-excess[violators], most)[:most]]
    candidates.update(violators.tolist())
    return len(violators) > 0


@bare_kernel
def _regress(
    block: Block,
    nodes: Array,
    first: int,
    starts: Array,
    warm_positions: Array,
    warm_values: Array,
    tol: float,
    scratch: Scratch,
    w: Array,
    counts: Array,
    positions: Array,
    values: Array,
    violations: Array,
) -> int:
    """Returns how many nodes are done: fewer than all if one needs more room."""
    s, penalty, beta, members = scratch.target, scratch.penalty, scratch.coefficients, scratch.members
    for row in range(first, len(nodes)):
        j = nodes[row]
        load_column(block, j, block.S[j], scratch)
        for at in range(starts[row], starts[row + 1]):
            start_from(scratch, warm_positions[at], warm_values[at])
        # A small penalty means a large working set, which a rough solve finds more cheaply.
        tolerance = max(1e-3 * block.factors[j] ** 2, 0.2 * tol) if block.factors[j] ** 2 < 0.1 else 0.2 * tol
        for _ in range(6):
            count = solve_column(block.S, scratch, positions.shape[1], 0, tolerance, tolerance, w)
            if count < 0:
                return row
            worst, fitted = 0.0, 0.0
            for a in range(count):
                k = members[a]
                worst = max(worst, abs(s[k] - w[k] - math.copysign(penalty[k], beta[k])))
                fitted += beta[k] * (2 * s[k] - w[k])
                positions[row, a], values[row, a] = k, beta[k]
            outside = 0
            for k in range(len(w)):
                outside += abs(s[k] - w[k]) > penalty[k] + tol
            counts[row], violations[row] = count, worst
            if worst <= tol and not outside:
                break
            for k in range(len(w) if tolerance < tol else 0):
                violations[row] = max(violations[row], abs(s[k] - w[k]) - penalty[k])
            tolerance = 0.2 * min(tolerance, tol)
            if not fitted < 2:  # No true covariance lets a regression explain more than everything.
                violations[row] = np.inf
                break
    return len(nodes)
