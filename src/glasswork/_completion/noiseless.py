"""Completing a table that has no noise, and so needs next to no penalty.

The held-out error cannot show that, where it is all due to a few rows that kept too few of their entries.
"""

import math

import numpy as np

from .problem import CompletionProblem
from .result import CompletionFit

# Noise soon adds more factors than this, so the first step is short.
_SPARE_FACTORS, _FIRST_STEP, _LONGEST_STEP = 2, 0.8, 0.3
_MOST_STEPS = 40


def exact_fit(problem: CompletionProblem, chosen: CompletionFit, least: float) -> CompletionFit | None:
    """The fit at the `least` alpha, if it needs fewer numbers than the table has entries.

    Means of the observed entries alone leave a weak extra factor, which a low-rank fit recovers badly.
    So each step centres the columns on the means of the last step's completion.
    """
    fit, step = chosen, _FIRST_STEP
    for _ in range(_MOST_STEPS):
        if _recentre(problem, fit) <= least and fit.alpha <= least:
            break
        before, fit = fit, next(problem.fits([max(step * fit.alpha, least)], quiet=True))
        step = max(step**2, _LONGEST_STEP)
        numbers = fit.rank * (sum(fit.shape) - fit.rank)
        grew = fit.rank > chosen.rank + _SPARE_FACTORS or numbers >= problem.observed.matrix.nnz
        if grew or not fit.converged or (_misfits(fit) and fit.objective > _FIRST_STEP * before.objective):
            return None
    lost_rank = fit.rank < min(problem.options.rank or 0, chosen.rank)
    return None if lost_rank or _misfits(fit) else fit


def _recentre(problem: CompletionProblem, fit: CompletionFit) -> float:
    """Move into the means what the factors and the residuals hold of them. Returns its norm, in alpha's units."""
    scaling, observed = problem.scaling, problem.observed
    if scaling.center != "columns" or scaling.scale not in (None, "columns"):
        return 0.0
    (rows, columns), count = observed.positions(), len(fit.v)
    residuals = np.bincount(columns, observed.matrix.data - fit._fitted_at(rows, columns), count)
    shift = residuals / np.maximum(np.bincount(columns, minlength=count), 1) / scaling.columns.scale
    shift += fit.v @ (fit.d * fit.u.mean(axis=0))
    problem.recentre(shift * scaling.columns.scale)
    return math.sqrt(len(fit.u)) * float(np.linalg.norm(shift))


def _misfits(fit: CompletionFit) -> bool:
    """Where `rank` forbids more factors, noise shows in a residual that outweighs the penalty."""
    return fit.rank_limited and fit.objective > 2 * fit.alpha * float(fit.d.sum())
