"""The shrinkage under which held-out rows are likeliest."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..._base.errors import UNSOLVABLE
from ..._base.types import Array
from ..._solving.results.edge_tables import upper_entries
from .folds import LeftOut, folds_left_out
from .lasso import ROUGH_TOL, Shrinkage, SparingLasso

# From nearly the graph's own fit to the plain lasso, each with the multiple of log(p) that usually suits it.
# At a relief of one, a pair that has no optimum would have no penalty either.
_STARTS = (Shrinkage(0.55, 0.99), Shrinkage(0.37, 0.75), Shrinkage(0.24, 0.0))
_STEP = 1.6
_SMALLEST = 0.03
_LARGEST = 4.0  # Chance passes that in one pair of 15,000.
# Stein's lemma gives one for a pair's full size, and a fit has about two thirds of a doubtful pair's.
_LEAK = 1.5
# Held-out answers prefer a multiple of about 0.7, at which the items' strengths are largely sums of noise.
_FOR_ANSWERS = Shrinkage(2.5, 0.0, by_correlation=True)
# In a wider table, the folds would take as long as the search. Smaller penalties take longer still.
CHOSEN_UP_TO = 600
_FOR_WIDE_TABLES = Shrinkage(3.4, 0.0)


def best_shrinkage(lasso: SparingLasso) -> Shrinkage:
    """First the relief, and then its multiple."""
    problem = lasso.problem
    discount = math.sqrt(problem.needs_n() / max(problem.evidence.typical_worth, 1))
    if problem.source.p > CHOSEN_UP_TO:
        return _FOR_WIDE_TABLES.times(discount)
    folds = folds_left_out(problem.evidence, problem.seed)

    @cache
    def deviance(shrinkage: Shrinkage) -> float:
        weights = lasso.weights(shrinkage.relief)
        try:
            return sum(_deviance(lasso, fold, shrinkage, weights) for fold in folds)
        except UNSOLVABLE:  # As an indefinite fold is, at a small penalty.
            return math.inf

    best, middle, plain = (start.times(discount * math.log(problem.p + 10)) for start in _STARTS)
    if lasso.probabilities is None:
        best = plain
    elif deviance(middle) < deviance(best):  # The graph is not all there is.
        if problem.table is not None and problem.table.answers:
            return _FOR_ANSWERS.times(math.sqrt(problem.evidence.serial_factor))
        best = min(middle, plain, key=deviance)
    return _downhill(deviance, best, discount * _LARGEST)


def _downhill(deviance: Callable[[Shrinkage], float], start: Shrinkage, largest: float) -> Shrinkage:
    """Steps past the best multiple, and then to the lowest point of the parabola through the last three."""

    def after(steps: int) -> float:
        shrinkage = start.times(_STEP**steps)
        return deviance(shrinkage) if _SMALLEST < shrinkage.multiple < _STEP * largest else math.inf

    while after(0) == math.inf and start.multiple < largest:
        start = start.times(_STEP)
    behind, best, ahead = (0, 1, 2) if after(1) < after(0) else (1, 0, -1)
    while after(ahead) < after(best):
        behind, best, ahead = best, ahead, ahead + (2 if ahead > 0 else -2)
    rises = [after(steps) - after(best) for steps in (behind, best, ahead)]
    if not 0 < sum(rises) < math.inf:
        return start.times(_STEP**best)
    curvature, slope, _ = np.polyfit([behind, best, ahead], rises, 2)
    return start.times(_STEP ** float(-slope / (2 * curvature)))


def _deviance(lasso: SparingLasso, fold: LeftOut, shrinkage: Shrinkage, weights: Array) -> float:
    """Of the fold's rows under the fit to the others, and what they gain unfairly from the probabilities.

    The search saw those rows, so they favour the pairs that it spares. That gain is in proportion to a pair's size,
    and to how fast its probability q follows the rows, which is q (1 - q).
    """
    n, S = lasso.problem.needs_n(), lasso.S + fold.shift
    fit = lasso.solved(S, weights, shrinkage.multiple / math.sqrt(n * (1 - fold.share)), ROUGH_TOL)
    first, second, entries = upper_entries(fit.precision)
    paid = 2 * fit.alpha * weights[first, second] * np.abs(entries)
    precision = fit._by_column
    at = np.repeat(np.arange(len(S)), np.diff(precision.indptr)), precision.indices
    if fit._by_level is None:
        loss = fit.objective - paid.sum()
    else:
        loss = S[at] @ precision.data - np.linalg.slogdet(precision.toarray())[1]
    loss -= fold.shift[at] @ precision.data / fold.share
    if lasso.probabilities is not None:
        chances = lasso.probabilities[first, second]
        spared = shrinkage.relief * chances
        loss += _LEAK * paid @ (spared / (1 - spared) * (1 - chances))
    return float(n * fold.share * loss)
