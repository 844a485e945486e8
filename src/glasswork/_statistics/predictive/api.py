"""The predictive fit of a problem, where it can be had."""

import contextlib

from ..._base.errors import UNSOLVABLE
from ..._covariance.evidence.pairs import too_few_rows
from ..._covariance.sources.dense import HELD_UP_TO
from ..._runtime.parallel import single_threaded_blas
from ..._solving.results.fit import GraphFit
from ..search.finding import SearchOutcome
from ..selection.problem import GraphProblem
from .choice import best_shrinkage
from .lasso import Shrinkage, SparingLasso


def shrunken_fit(
    problem: GraphProblem, found: SearchOutcome | None = None
) -> tuple[GraphFit, Shrinkage] | tuple[None, None]:
    """None where the matrix is too wide to hold, or the rows support no graph."""
    if 1 < problem.source.p <= HELD_UP_TO and not too_few_rows(problem.needs_n(), problem.p):
        with contextlib.suppress(*UNSOLVABLE), single_threaded_blas():
            lasso = SparingLasso(problem, found)
            shrinkage = best_shrinkage(lasso)
            return lasso.fit(shrinkage), shrinkage
    return None, None
