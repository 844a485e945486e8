"""The predictive fit of a problem, where it can be had."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

from ..._base.errors import UNSOLVABLE
from ..._base.types import Array
from ..._covariance.evidence.pairs import too_few_rows
from ..._covariance.sources.dense import HELD_UP_TO
from ..._runtime.parallel import single_threaded_blas
from ..._solving.results.fit import GraphFit
from ..search.finding import SearchOutcome
from ..selection.problem import GraphProblem
from .choice import CHOSEN_UP_TO, best_shrinkage
from .lasso import Shrinkage, SparingLasso
from .predictability import predictability
from .ridge import is_smooth, ridged_fit


class Prediction(NamedTuple):
    """Without a `shrinkage`, the fit is a ridge on the search's own edges."""

    fit: GraphFit | None
    shrinkage: Shrinkage | None
    is_observed: bool
    predictability: Array

    def repeated(self, problem: GraphProblem, found: SearchOutcome) -> GraphFit | None:
        """On a resample. The shrinkage is held, since repeated rows would be on both sides of a fold."""
        if self.fit is None:
            return None
        if self.shrinkage is None:
            return ridged_fit(problem, found)
        return SparingLasso(_as_observed(problem) if self.is_observed else problem, found).fit(self.shrinkage)


def beside_search(problem: GraphProblem, found: SearchOutcome) -> Prediction:
    observed = _as_observed(problem)
    fit = shrinkage = None
    is_observed = False
    with contextlib.suppress(*UNSOLVABLE):
        if problem.source.p > CHOSEN_UP_TO or is_smooth(problem, found):
            fit = ridged_fit(problem, found)
        elif problem.p > 1:
            lasso = SparingLasso(problem, found)
            shrinkage = best_shrinkage(lasso)
            # Allowing for ties adds noise to strengths. A method that was named still holds.
            if is_observed := shrinkage.by_correlation and problem.needs_table("Answers").method == "pearson":
                lasso = SparingLasso(observed, found)
            fit = lasso.fit(shrinkage)
    scored = found.fit if fit is None or shrinkage is None else fit
    explained = predictability(scored, found.pairs, shrinkage, observed.evidence)
    return Prediction(fit, shrinkage, is_observed, explained)


def without_search(problem: GraphProblem) -> GraphFit | None:
    """None where the matrix is too wide to hold, or the rows support no graph."""
    if 1 < problem.source.p <= HELD_UP_TO and not too_few_rows(problem.needs_n(), problem.p):
        with contextlib.suppress(*UNSOLVABLE), single_threaded_blas():
            lasso = SparingLasso(problem)
            return lasso.fit(best_shrinkage(lasso))
    return None


def _as_observed(problem: GraphProblem) -> GraphProblem:
    """New rows show their ties, and not the Gaussians behind them."""
    evidence = problem.evidence
    if evidence.table is None or evidence.table.latent is None:
        return problem
    table = replace(evidence.table, coarse=None, ordinal=None, method="pearson")
    source = table.source(strict=False)
    return replace(problem, source=source, table=table, rows=None, dependence=evidence.dependence)
