"""The "refit-ebic" criterion: the graph of the path whose refit scores best."""

import contextlib
from collections.abc import Callable

import numpy as np

from ...._base.errors import TooLargeError
from ...._base.wording import Message, Wording
from ...._covariance.evidence.pairs import too_few_rows
from ...._solving.results.fit import GraphFit
from ...biases import tell_of_biases
from ..grid import AlphaGrid
from ..path_search import Point, curve_of
from ..problem import Choice, GraphProblem
from . import caveats
from .walk import RefitSearch, around

NOTHING_FOUND = (
    " No edge stands out from chance: that would take more rows, or fewer variables. "
    + Wording("n_edges=10", "--edges 10")
    + " shows the strongest candidates, many of which will be false."
)


def choose_by_refits(
    given: GraphProblem,
    grid: Callable[[GraphProblem], AlphaGrid] | None,
    gamma: float | None,
    past_limit: bool = False,
) -> Choice:
    """With no `grid` the default goes on for as long as it pays: if `past_limit`, even beyond `max_component`."""
    search = RefitSearch(given, gamma)
    problem = search.problem
    evidence = given.evidence
    n = evidence.n
    weights = None if problem is given else problem.penalty.matrix
    if grid is None and too_few_rows(n, problem.source.p):
        reason = caveats.no_graph(n, problem.source.p)
        problem.caution(reason)
        level = problem.forest.top()
        fit = problem.fit(level)
        curve = curve_of(Point(level, 0.0, fit.n_edges))
        return Choice(level, fit, curve, reason.cause + caveats.allowances(evidence), penalty_weights=weights)
    for sentence in caveats.thin_evidence(evidence):
        problem.caution(sentence)
    if not problem.settings.quiet:
        tell_of_biases(evidence)
    offered = AlphaGrid(search.default_grid()) if grid is None else grid(problem)
    levels = offered.levels
    settled = False
    with search.running("Refit EBIC"):
        if search.walk(levels) and grid is None:
            if levels[-1] > problem.lowest:
                search.go_on_while_improving()
            elif past_limit:
                search.go_on_while_sparse()
            levels = list(search.alphas)
            settled = levels[-1] > problem.lowest and not search.is_improving()
        level = search.best.alpha
        # Finer steps among giant components are not worth their time where the search was cut short.
        cut_short = search.too_slow or level == levels[-1] < problem.lowest
        if grid is None and not cut_short and (near := around(level, levels)):
            with contextlib.suppress(*([TooLargeError] if level <= problem.lowest else [])):
                search.walk(near, search.best_fit.precision)
    level = search.best.alpha
    fit = search.best_fit
    explanation = (
        f"Alpha = {level:.4g} gives the graph, of {len(search.points)} tried, with the lowest extended BIC once each "
        f"variable is refitted to its neighbours without a penalty (n = {n:,})."
    ) + search.report_failure()
    if search.too_slow and level == levels[-1]:
        explanation += _say_too_slow(problem, fit)
    else:
        settled = settled or fit.n_edges == search.prices.pairs
        explanation += offered._replace(levels=levels, further=()).at_an_end(problem, level, settled=settled)
    explanation += caveats.allowances(evidence)
    if search.prices.pairs and not fit.n_edges:
        explanation += NOTHING_FOUND
    return search.choice(explanation)._replace(penalty_weights=weights)


def _say_too_slow(problem: GraphProblem, fit: GraphFit) -> str:
    size = np.bincount(fit.labels).max()
    cause = (
        f"The search ended at alpha = {fit.alpha:.4g}, where a component of {size:,} variables "
        "makes each fit slow. The score was still improving, so the graph may lack real edges."
    )
    problem.caution(Message(cause, Wording("fit glasso at a smaller alpha", "try a smaller --alpha")))
    return " A smaller alpha may do better still, but fits had become too slow to go on."
