"""The "refit-ebic" criterion: the graph of the path whose refit scores best."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._base.checks import check_number
from ...._base.errors import TooLargeError
from ...._base.grids import DEEPEST
from ...._base.telling import note
from ...._base.wording import Message, Wording
from ...._covariance.evidence.pairs import too_few_rows
from ...._solving.results.fit import GraphFit
from ...biases import tell_of_biases
from ..doubts import against_factors, warn_if_implausible
from ..ebic import ALPHA_MIN_RATIO, N_ALPHAS
from ..grid import USUAL_GRID, AlphaGrid, GridOptions
from ..path_search import Point, curve_of
from ..problem import Choice, GraphProblem
from ..repeating import Repeatable, fits_at, repeats_choice
from ..way import RepeatedCriterion
from . import caveats
from .small_path import best_refitted_level
from .walk import RefitSearch

NOTHING_FOUND = (
    " No edge stands out from chance: that would take more rows, or fewer variables. "
    + Wording("n_edges=10", "--edges 10")
    + " shows the strongest candidates, many of which will be false."
)
_MANY_EDGES = 15  # The real share of fewer is too rough to warn of.


@dataclass(frozen=True)
class RefitEbic(RepeatedCriterion):
    """Unless a grid is given, it goes on for as long as that pays."""

    gamma: float | None = None
    grid: GridOptions = USUAL_GRID

    name = "refit-ebic"
    in_methods = (
        "was chosen by glasswork's variant of the extended Bayesian information criterion (Foygel & Drton, 2010), "
        "which scores each graph by unpenalised regressions of the variables on their neighbours and lowers the "
        "cost of an edge as edges prove common"
    )
    score = "extended BIC of the refit"
    least_ratio = DEEPEST
    tells_of_biases = True

    def __post_init__(self) -> None:
        if self.gamma is not None:
            check_number("gamma", self.gamma)

    def choose(self, given: GraphProblem, *, as_start: bool = False) -> Choice:
        """`as_start` of a search, which mends the graph anyway, it is only found roughly."""
        given.needs_n()
        own_grid = not self.grid.is_given
        search = RefitSearch(given, self.gamma, rough=as_start)
        problem = search.problem
        evidence = given.evidence
        n = evidence.n
        weights = None if evidence.weights is None else problem.penalty.matrix
        if own_grid and too_few_rows(n, problem.p):  # Only a resample gets so far.
            level = problem.forest.top()
            fit = problem.fit(level)
            curve = curve_of(Point(level, 0.0, fit.n_edges))
            return Choice(level, fit, curve, caveats.few_rows(n, problem.p), penalty_weights=weights)
        thin = []
        if not problem.settings.quiet:
            caveats.refuse_unknown_origin(evidence)
            note(*(thin := caveats.thin_evidence(evidence)), kind="gaps")
            tell_of_biases(evidence)
        offered = (
            AlphaGrid(search.default_grid()) if own_grid else self.grid.of(problem, N_ALPHAS, ALPHA_MIN_RATIO)
        )
        levels = offered.levels
        settled = False
        with search.running("Refit EBIC"):
            if search.walk(levels) and own_grid:
                if levels[-1] > problem.lowest:
                    search.go_on_while_improving()
                elif problem.may_pass_limit:
                    search.go_on_while_sparse()
                levels = list(search.alphas)
                settled = levels[-1] > problem.lowest and not search.is_improving()
            level = search.best.alpha
            # Finer steps among giant components are not worth their time where the search was cut short.
            cut_short = search.too_slow or level == levels[-1] < problem.lowest
            if own_grid and not (cut_short or as_start) and (near := search.around(level, levels)):
                with contextlib.suppress(*([TooLargeError] if level <= problem.lowest else [])):
                    search.walk(near, search.best_fit._by_column)
        if not as_start:
            search.polish()
        level = search.best.alpha
        fit = search.best_fit
        explanation = (
            f"Alpha = {level:.4g} gives the graph, of {len(search.points)} tried, with the lowest extended BIC once "
            f"each variable is refitted to its neighbours without a penalty (n = {n:,})."
        ) + search.report_failure()
        if search.too_slow and level == levels[-1]:
            explanation += _say_too_slow(problem, fit)
        else:
            settled = settled or fit.n_edges == search.prices.pairs
            explanation += offered._replace(levels=levels, further=()).at_an_end(
                problem, level, settled=settled
            )
        explanation += caveats.allowances(evidence) + "".join(f" {said}" for said in thin)
        if search.prices.pairs and not fit.n_edges:
            explanation += NOTHING_FOUND
        return search.choice(explanation)._replace(penalty_weights=weights)

    def warn_of_doubts(self, problem: GraphProblem, choice: Choice) -> None:
        if warn_if_implausible(problem, choice.fit):
            return
        if choice.real_share is not None and choice.real_share < 0.5 and choice.fit.n_edges >= _MANY_EDGES:
            cause = (
                "Most edges cannot be told from chance once each variable's other neighbours are allowed for. "
                "That happens when many variables move together, or rows are few."
            )
            tests = "test the pairs one by one with " + Wording("edge_tests", "--fdr 0.05")
            problem.caution(Message(cause, *against_factors(problem), tests))

    def on_resamples(self, problem: GraphProblem) -> Repeatable | None:
        return self if repeats_choice(len(problem.table or ()), problem.p) else None

    def small_fits(self, problems: Sequence[GraphProblem]) -> dict[int, GraphFit]:
        searches = [RefitSearch(problem, self.gamma) for problem in problems]
        return fits_at([search.problem for search in searches], list(map(best_refitted_level, searches)))


def _say_too_slow(problem: GraphProblem, fit: GraphFit) -> str:
    size = np.bincount(fit.labels).max()
    cause = (
        f"The search ended at alpha = {fit.alpha:.4g}, where a component of {size:,} variables "
        "makes each fit slow. The score was still improving, so the graph may lack real edges."
    )
    problem.caution(Message(cause, Wording("fit glasso at a smaller alpha", "try a smaller --alpha")))
    return " A smaller alpha may do better still, but fits had become too slow to go on."
