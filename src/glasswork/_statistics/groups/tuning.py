"""What joint and latent fits share: paths over two penalties, and the search for the best pair."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.special import gammaln

from ..._base.errors import ConvergenceWarning
from ..._base.grids import beyond
from ..._base.telling import warn
from ..._base.types import Array
from ..._base.wording import Message
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.source import Source
from ..._covariance.table import Table
from ..._solving.problem.penalty import checked_levels
from ..._solving.results.edge_tables import upper_entries
from ..biases import tell_of_biases
from ..selection.automatic.criterion import ENTRY_FEE, edge_cost

# The gap at which the fits of a search stop. The chosen one is then finished.
SEARCH_TOL = 1e-6
# Scores that are closer than this come from the same graph.
SAME_SCORE = 0.05
# Past its usual end, a walk needs a gain within this many steps.
_RECENT = 8
# The extended BIC's weight at which naming an edge costs log p.
_GAMMA = 0.25


class SearchAxis(NamedTuple):
    """Positions from 0 to `size`, walked from `start` until `patience` scores have failed to beat the best.

    A score that only repeats the last is no failure. From `usual` on, the walk needs a recent gain to go on.
    """

    size: int
    usual: int
    start: int
    patience: int


def falling_shares(step: float) -> Array:
    """Of the largest penalty, as far down as any search goes."""
    return np.array([1.0, step, *beyond([1.0, step])])


def evidence_behind(source: Source, table: Table | None) -> Evidence:
    if source.n is None:
        cause = "Choosing a penalty needs the number of observations, which a bare matrix does not carry."
        raise ValueError(Message(cause, "pass glasswork.correlation(X)", "give both alpha and beta"))
    evidence = Evidence(source, table)
    tell_of_biases(evidence)
    return evidence


def credited_rows(evidence: Evidence, precision: csr_array) -> float:
    """The number that turns a refit's gain in -log det + trace into a deviance: n, for plain Gaussian rows.

    Each pair gains about its squared partial correlation, and counts with the rows that it is worth.
    """
    first, second, values = upper_entries(precision)
    scales = precision.diagonal() ** -0.5
    squares = (values * scales[first] * scales[second]) ** 2
    # Shrinking has already made part of the discount.
    rows = np.minimum(evidence.worth(first, second) / evidence.shrinkage**2, evidence.n)
    return float(squares @ rows / squares.sum()) if squares.any() else evidence.n


def path_points(alpha: ArrayLike | None, beta: ArrayLike | None) -> list[tuple[float, float]]:
    """(alpha, beta) for lists that pair up, or a list beside a number; largest first. Empty for two numbers."""
    if all(value is None or not np.ndim(value) for value in (alpha, beta)):
        return []
    if alpha is None or beta is None:
        raise ValueError("A list of penalties makes a path, so the other penalty must be given too.")
    alphas = np.atleast_1d(alpha).tolist()
    betas = np.atleast_1d(beta).tolist()
    if np.ndim(alpha) and np.ndim(beta) and len(alphas) != len(betas):
        raise ValueError(f"Lists of alpha and beta pair up, but there are {len(alphas)} and {len(betas)}.")
    pairs = np.broadcast_arrays(checked_levels(alphas, "alpha"), checked_levels(betas, "beta"))
    return sorted(zip(*(values.tolist() for values in pairs), strict=True), reverse=True)


def warn_if_short(alpha: float, beta: float, gap: float, tol: float, out_of_steps: bool) -> None:
    if gap > tol:
        why = (
            "it ran out of steps; raise max_iter."
            if out_of_steps
            else "progress stopped; raise tol or alpha."
        )
        message = (
            f"At alpha = {alpha:.4g} and beta = {beta:.4g} the gap is {gap:.1e}, above tol = {tol:g}: {why}"
        )
        warn(message, ConvergenceWarning)


def log_choose(total: int, chosen: int | Array) -> Array:
    return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)


def graph_cost(p: int, n: float, edges: int, values: int, sharing: float = 0.0) -> float:
    """What is added to a refit's deviance: the larger of two extended BICs.

    The first keeps dense graphs out. The second, twice the nats that name the edges, keeps the first few out of noise.
    """
    by_edge = edge_cost(n, p, _GAMMA, edges, values)
    return max(
        by_edge, 2 * (float(log_choose(p * (p - 1) // 2, edges)) + sharing) + values + ENTRY_FEE * (edges > 0)
    )


def walk(score: Callable[[int], float], axis: SearchAxis) -> tuple[float, int]:
    """The lowest score and its position, from the start onwards and then backwards."""
    count, usual, start, patience = axis
    best = first = score(start), start
    for way in (range(start + 1, count), range(start - 1, -1, -1)):
        last = first[0]
        misses = 0
        if way.step < 0 and best[1] > start + 1:
            break
        for position in way:
            if position >= usual and position > best[1] + _RECENT:
                break
            value = score(position)
            repeated = math.isfinite(value) and math.isclose(value, last, rel_tol=0, abs_tol=SAME_SCORE)
            if value < best[0] and not repeated:
                best = value, position
                misses = 0
            elif not repeated and (way.step > 0 or math.isfinite(best[0])):
                misses += 1
            if misses >= patience:
                break
            last = value
    return best


def nested_walk(score: Callable[[int, int], float], outer: SearchAxis, inner: SearchAxis) -> tuple[int, int]:
    """The best (outer, inner) position. Each inner walk starts where the nearest finished one was best."""
    found: dict[int, int] = {}

    def best_inner(at: int) -> float:
        first = found[min(found, key=lambda other: abs(other - at))] if found else inner.start
        value, found[at] = walk(lambda position: score(at, position), inner._replace(start=first))
        return value

    best = walk(best_inner, outer)[1]
    return best, found[best]
