"""The EBIC's choice for a small problem, from one kernel that walks the whole path.

With a few dozen variables a point of the path costs microseconds of arithmetic and far more of Python,
which a bootstrap would pay a hundred thousand times. The kernel only names the best alpha: the fit there
comes from the certified solver, and so does the whole path whenever the kernel fails to converge.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty, padded
from ..._kernels.cholesky.lapack import LOWER, factorise
from ..._kernels.compilation import inline_kernel, kernel
from ..._kernels.vectors import fma, load, splat, store
from ..problem.block import FORBIDDEN
from ..results.fit import GraphFit
from .ebic import ALPHA_MIN_RATIO, EDGES_KEPT, N_ALPHAS, choose_by_ebic, edge_cost, least_misfit
from .search import GraphProblem

_LARGEST = 100
_ROUGH, _FINE, _MOST_SWEEPS = 3e-4, 1e-6, 200
# A rough pass may miscount this many edges, so levels that near the best are solved again finely.
_EDGES_IN_DOUBT = 6


def best_ebic_fit(problem: GraphProblem, gamma: float) -> GraphFit:
    """The fit that `choose_by_ebic` gives on its default grid, without the curve."""
    levels = problem.grid(None, N_ALPHAS, ALPHA_MIN_RATIO)
    best = scouted_position(problem, levels, gamma)
    return choose_by_ebic(problem, levels, gamma, False).fit if best < 0 else problem.fit(levels[best])


def suits(problem: GraphProblem) -> bool:
    return (
        1 < problem.source.p <= _LARGEST
        and not problem.penalty.diagonal
        and bool(problem.source.variances.all())
    )


def standardised(problem: GraphProblem, top: float) -> tuple[Array, Array, Array]:
    """The correlations, the penalty weights on their scale, and room for a walk's state."""
    source, penalty, p = problem.source, problem.penalty, problem.source.p
    scales = np.multiply.outer(source.variances**-0.5, source.variances**-0.5)
    roots = penalty.roots(np.arange(p))
    weights = scales * (np.multiply.outer(roots, roots) if penalty.matrix is None else penalty.matrix)
    if penalty.zeros is not None:
        weights[penalty.zeros.nonzero()] = FORBIDDEN / (top or 1.0)
    return np.asarray(source) * scales, weights, aligned_empty((5, p, padded(p)), np.float64)


def scouted_position(problem: GraphProblem, levels: list[float], gamma: float) -> int:
    """The position of the best level, or -1 if the problem is not one for the kernel."""
    n, p = problem.needs_n(), problem.source.p
    if not suits(problem) or len(levels) < 2:
        return -1
    matrix, weights, state = standardised(problem, levels[0])
    floor = least_misfit(problem, levels[-1]) - np.log(problem.source.variances).sum()
    cost, grid = edge_cost(n, p, gamma) / n, np.array(levels)
    rough = _walk(matrix, weights, grid, cost, floor, _ROUGH, state)
    contenders = np.flatnonzero(rough <= rough.min() + _EDGES_IN_DOUBT * cost + p * _ROUGH)
    if not len(contenders):
        return -1
    fine = _walk(matrix, weights, grid[contenders], cost, floor, _FINE, state)
    return -1 if np.isnan(fine).any() else int(contenders[np.argmin(fine)])


@kernel
def _walk(
    S: Array, weights: Array, levels: Array, cost: float, floor: float, tol: float, state: Array
) -> Array:
    """EBIC / n at each level, up to a constant: infinite once it is hopeless, and NaN where it failed."""
    theta, scores, best = np.empty(S.shape), np.full(len(levels), np.inf), np.inf
    begin(S, weights, levels[0], state)
    for step in range(len(levels)):
        converged = advance(S, weights, levels, step, tol, state)
        misfit, edges = _misfit_and_edges(S, state[0], state[1], theta)
        if not (converged and math.isfinite(misfit)):
            scores[step] = np.nan
            break
        scores[step] = misfit + cost * edges
        best = min(best, scores[step])
        if floor + cost * EDGES_KEPT * edges > best:
            break
    return scores


@kernel
def begin(S: Array, weights: Array, level: float, state: Array) -> None:
    """`state` holds W, the regressions B, both as they were a level before, and a spare row."""
    p, shrunk = len(S), 1.0
    state[:] = 0.0
    for j in range(p):
        for k in range(j):
            if shrunk * abs(S[j, k]) > level * weights[j, k]:
                shrunk = level * weights[j, k] / abs(S[j, k])
    for j in range(p):
        for k in range(p):
            state[0, j, k] = 1.0 if k == j else (1 - shrunk) * S[j, k]


@kernel
def advance(S: Array, weights: Array, levels: Array, step: int, tol: float, state: Array) -> bool:
    """Solve at the next level. Returns whether that converged."""
    p, level = len(S), levels[step]
    W, B, old_W, old_B, w = state[0], state[1], state[2], state[3], state[4, 0]
    # The path is smooth between its kinks, so carrying straight on is a close start.
    ahead = (levels[step - 1] - level) / (levels[step - 2] - levels[step - 1]) if step > 1 else 0.0
    for j in range(p):
        for k in range(p):
            room, now, slope = level * weights[j, k], W[j, k], B[j, k]
            if k != j:
                W[j, k] = min(max(now + ahead * (now - old_W[j, k]), S[j, k] - room), S[j, k] + room)
            B[j, k] = slope + ahead * (slope - old_B[j, k]) if slope != 0 else 0.0
            old_W[j, k], old_B[j, k] = now, slope
    change, sweeps = np.inf, 0
    while change > tol and sweeps < _MOST_SWEEPS:
        change, sweeps = _sweep(S, weights, level, W, B, w), sweeps + 1
    return change <= tol


@inline_kernel
def _add_row(w: Array, factor: float, W: Array, k: int) -> None:
    for at in range(0, len(w), 8):
        store(w, at, fma(splat(w, factor), load(W, k * len(w) + at), load(w, at)))


@kernel
def _sweep(S: Array, weights: Array, level: float, W: Array, B: Array, w: Array) -> float:
    """One pass of (2.11) in Friedman et al. (2008) for each column. Returns the largest move."""
    p, change = len(S), 0.0
    for j in range(p):
        w[:] = 0.0
        for k in range(p):
            if B[j, k] != 0:
                _add_row(w, B[j, k], W, k)
        for k in range(p):
            residual = S[j, k] - w[k] + B[j, k]
            slope = math.copysign(max(abs(residual) - level * weights[j, k], 0.0), residual)
            if slope != B[j, k] and k != j:
                change = max(change, abs(slope - B[j, k]))
                _add_row(w, slope - B[j, k], W, k)
                B[j, k] = slope
        for k in range(p):
            if k != j:
                change = max(change, abs(w[k] - W[j, k]))
                W[j, k] = W[k, j] = w[k]
    return change


@kernel
def _misfit_and_edges(S: Array, W: Array, B: Array, theta: Array) -> tuple[float, int]:
    """tr(S Theta) - log det Theta, which is not finite unless Theta is positive definite."""
    p, misfit, edges = len(S), 0.0, 0
    for j in range(p):
        unexplained = 1.0
        for k in range(p):
            unexplained -= B[j, k] * W[j, k]
        theta[j, j] = 1 / unexplained
        misfit += theta[j, j]
        for k in range(j):
            theta[j, k] = -0.5 * (B[j, k] * theta[j, j] + B[k, j] * theta[k, k])
            misfit += 2 * S[j, k] * theta[j, k]
            edges += abs(theta[j, k]) > 1e-13  # The largest pair ties with the first level.
    if factorise(theta, LOWER) < p:
        return np.nan, edges
    for j in range(p):
        misfit -= 2 * np.log(theta[j, j])
    return misfit, edges
