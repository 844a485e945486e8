"""What joint and latent fits share: paths over two penalties, and the search for the best pair."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln

from ..._base.errors import ConvergenceWarning, warn
from ..._base.wording import Message
from ..._covariance.sources.source import Source
from ..problem.penalty import checked_levels

# The gap at which the fits of a search stop. The chosen one is then finished.
SEARCH_TOL = 1e-6


def rows_behind(source: Source) -> int:
    if source.n is None:
        cause = "Choosing a penalty needs the number of observations, which a bare matrix does not carry."
        raise ValueError(Message(cause, "pass glasswork.correlation(X)", "give both alpha and beta"))
    return source.n


def path_points(alpha: Any, beta: Any) -> list[tuple[float, float]]:
    """(alpha, beta) for lists that pair up, or a list beside a number; largest first."""

    if alpha is None or beta is None:
        raise ValueError("A list of penalties makes a path, so the other penalty must be given too.")
    alphas, betas = np.atleast_1d(alpha).tolist(), np.atleast_1d(beta).tolist()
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


def log_choose(total: int, chosen: Any) -> Any:
    return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)


def graph_cost(p: int, n: float, edges: int, values: int, sharing: float = 0.0) -> float:
    """What is added to a refit's deviance: the larger of two extended BICs.

    The first keeps dense graphs out. The second, twice the nats that name the edges, keeps the first few out of noise.
    """
    by_edge = edges * math.log(p) + values * math.log(n)
    return max(by_edge, 2 * (float(log_choose(p * (p - 1) // 2, edges)) + sharing) + values)


def walk(score: Callable[[int], float], count: int, start: int, patience: int) -> tuple[float, int]:
    """The lowest score of positions below `count`, and where it is, from `start` onwards and then backwards.

    Each way ends after `patience` scores that are worse than the best. One that repeats the last is not counted,
    unless it is infinite.
    """
    best = first = score(start), start
    for way in (range(start + 1, count), range(start - 1, -1, -1)):
        last, misses = first[0], 0
        if way.step < 0 and best[1] > start + 1:
            break
        for position in way:
            value = score(position)
            repeated = math.isfinite(value) and math.isclose(value, last, rel_tol=0, abs_tol=0.05)
            if value < best[0] and not repeated:
                best, misses = (value, position), 0
            elif not repeated and (way.step > 0 or math.isfinite(best[0])):
                misses += 1
            if misses >= patience:
                break
            last = value
    return best


def nested_walk(
    score: Callable[[int, int], float], counts: Sequence[int], start: Sequence[int], patience: Sequence[int]
) -> tuple[int, int]:
    """The best (outer, inner) position. Each inner walk starts where the nearest finished one was best."""
    found: dict[int, int] = {}

    def best_inner(outer: int) -> float:
        first = found[min(found, key=lambda other: abs(other - outer))] if found else start[1]
        value, found[outer] = walk(lambda inner: score(outer, inner), counts[1], first, patience[1])
        return value

    outer = walk(best_inner, counts[0], start[0], patience[0])[1]
    return outer, found[outer]
