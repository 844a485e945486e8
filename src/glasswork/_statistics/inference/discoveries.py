"""Benjamini and Hochberg's (1995) procedure, on more pairs than can be held."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from ..._base.types import Array
from .by_variable import VariablePairs
from .partials import PartialPairs

Pairs: TypeAlias = PartialPairs | VariablePairs
_KEPT_AT_FIRST = 1 << 19
_BINS = 4096


def joined(parts: list[Pairs]) -> Pairs:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def q_values(p_values: Array, n_tests: int) -> Array:
    """For the smallest p-values of `n_tests`. Right wherever none of the others would give less."""
    order = np.argsort(p_values, kind="stable")
    ratios = p_values[order] * (n_tests / np.arange(1, len(order) + 1))
    result = np.empty(len(order))
    result[order] = np.minimum.accumulate(ratios[::-1])[::-1]
    return np.minimum(result, 1.0)


def discoveries(strips: Iterable[Pairs], n_tests: int, fdr: float) -> tuple[Pairs, Array]:
    """The pairs with a q-value of at most `fdr`, and those values. `strips` may be read twice."""
    limit = fdr * min(1.0, _KEPT_AT_FIRST / n_tests)
    found, bound = _below(strips, n_tests, fdr, limit)
    if bound > limit:
        found = _below(strips, n_tests, fdr, bound)[0]
    q = q_values(found.p_values(), n_tests)
    return found.at(q <= fdr), q[q <= fdr]


def _below(strips: Iterable[Pairs], n_tests: int, fdr: float, limit: float) -> tuple[Pairs, float]:
    """The pairs with a p-value of at most `limit`, and a bound on the p-value of any discovery."""
    from scipy.special import ndtri

    edges = np.geomspace(fdr / n_tests, fdr, _BINS)
    counts, kept = np.zeros(_BINS + 1, np.int64), []
    for strip in strips:
        # A t distribution has heavier tails than the Gaussian, so the others cannot reach `fdr`.
        likely = strip.at(strip.statistics() >= -ndtri(fdr / 2))
        p_values = likely.p_values()
        counts += np.bincount(np.searchsorted(edges, p_values), minlength=_BINS + 1)
        kept.append(likely.at(p_values <= limit))
    # The last discovery lies in a bin whose lower edge is within the line of the procedure.
    lower = np.concatenate([[0.0], edges[:-1]])
    possible = lower * n_tests <= fdr * np.cumsum(counts[:-1])
    return joined(kept), float(edges[possible].max())
