"""Choices that score no path: a wanted number of edges, and a bound on false connections."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.checks import check_count
from ..._base.grids import DEEPEST
from ..._base.telling import warn
from ..._base.wording import MAX_COMPONENT, Wording
from ..._covariance.evidence.pairs import chance_correlation
from ..._solving.problem.norms import excess_root, size_weights
from ..._solving.results.fit import GraphFit
from .path_search import PathSearch, Point, curve_of
from .problem import Choice, GraphProblem
from .way import Criterion

_FALSE_JOIN_CHANCE = 0.05  # The usual level of a test.
_STEP = 0.85  # Short, since a fit far past the wanted count is the costly one.
_NARROWEST = 1e-7  # Edges that enter within this share of alpha enter together.


class _EdgeSearch(PathSearch):
    def __init__(self, problem: GraphProblem, wanted: int) -> None:
        super().__init__(problem)
        self._wanted = wanted

    def scored(self, fit: GraphFit) -> Point:
        return Point(fit.alpha, float(abs(fit.n_edges - self._wanted)), fit.n_edges)

    def is_settled(self) -> bool:
        return self.best.n_edges == self._wanted


@dataclass(frozen=True)
class EdgeCount(Criterion):
    """Step down until there are enough edges, then bisect."""

    n_edges: int | None = None

    name = "edges"
    in_methods = "was set to give as nearly as possible {n_edges:,} edges"
    score = "distance from the wanted number of edges"
    needs_n = False

    def warn_of_doubts(self, problem: GraphProblem, choice: Choice) -> None:
        """None, for the graph is what was asked for."""

    def choose(self, problem: GraphProblem) -> Choice:
        wanted = check_count("n_edges", self.n_edges, 0)
        p = problem.p
        top = problem.forest.top()
        if wanted > p * (p - 1) // 2:
            raise ValueError(
                Wording("n_edges = ", "--edges is ")
                + f"{wanted:,}, but {p:,} variables have only {p * (p - 1) // 2:,} pairs."
            )
        floor = max(problem.lowest, DEEPEST * top)
        # Each link of the forest above alpha is worth an edge, which bounds how far down there is to go.
        links = problem.forest.merges()[0]
        if 0 < wanted <= len(links) and problem.rule is None:
            floor = max(floor, min(links[wanted - 1], top) * (1 - 1e-3))
        search = _EdgeSearch(problem, wanted)
        level = above = top
        below = 0.0
        start = None
        with search.running("Counting edges"):
            while search.walk([level], start):
                if search.last_fit.n_edges < wanted:
                    above = level
                else:
                    below = level
                if above <= floor or above - below <= _NARROWEST * above:
                    break
                level = 0.5 * (above + below) if below else max(_STEP * above, floor)
                start = search.last_fit._by_column if problem.rule is None else None
        ending = search.report_failure()
        best = search.best
        explanation = f"Alpha = {best.alpha:.4g} gives the {wanted:,} edges asked for."
        if best.n_edges != wanted:
            explanation = (
                f"Alpha = {best.alpha:.4g} gives {best.n_edges:,} edges, the nearest found to {wanted:,}."
            )
            if not below and search.error is None:
                ending = problem.for_workers().at_size_limit() if floor == problem.lowest else ""
                warn(explanation + ending)
        return search.choice(explanation + ending)


@dataclass(frozen=True)
class Significance(Criterion):
    """Banerjee, El Ghaoui and d'Aspremont (2008): a Bonferroni bound on the largest chance correlation."""

    name = "significance"
    in_methods = (
        "was set to keep below 5% the chance of connecting independent groups of variables "
        "(Banerjee et al., 2008)"
    )
    score = "margin above the significance bound"
    suits_few_rows = True

    def choose(self, problem: GraphProblem) -> Choice:
        problem.needs_n()
        evidence = problem.evidence
        n = evidence.gaussian_rows
        p = problem.p
        if problem.penalty.weights is not None:
            raise ValueError(
                'criterion="significance" needs one penalty for all pairs; use "refit-ebic" or "cv".'
            )
        chance = chance_correlation(n, p * p, _FALSE_JOIN_CHANCE)
        weights = None
        allowance = ""
        if evidence.rows is not None and evidence.weights is not None and problem.rule is None:
            counts, places = np.unique(
                np.rint(evidence.by_variable(evidence.rows) / evidence.dependence.shared_scale),
                return_inverse=True,
            )
            own = np.array([chance_correlation(count, p * p, _FALSE_JOIN_CHANCE) for count in counts])
            weights = own[places].reshape(p, p) / chance
            np.fill_diagonal(weights, 1.0)
            problem = replace(problem, penalty=replace(problem.penalty, weights=weights))
            allowance = (
                " Pairs differ widely in their independent rows, so each one's penalty is the bound "
                "for its own."
            )
        bound = float(np.sqrt(np.sort(problem.source.variances)[-2:]).prod()) * chance
        if (blocks := problem.source.blocks) is not None:
            # Among few variables the bound is lenient, and the largest pair is then the likeliest to pass it.
            freedom = np.sort(blocks.sizes)[-2:].prod()
            bound *= max(float((1 + excess_root(freedom) / (chance * n**0.5)) / size_weights(freedom)), 1.0)
        reason = (
            f"keeps below {_FALSE_JOIN_CHANCE:.0%} the chance of connecting any two independent groups of "
            f"Gaussian variables, given n = {n:,}"
        )
        level = max(bound, problem.lowest)
        explanation = f"Alpha = {level:.4g} {reason}."
        if level > bound:
            problem.at_size_limit()
            explanation = (
                f"Alpha = {level:.4g} is the smallest that joins at most {problem.max_component:,} variables ("
                + MAX_COMPONENT
                + f"). Any alpha from {bound:.4g} up {reason}."
            )
        fit = problem.fit(level)
        curve = curve_of(Point(level, level - bound, fit.n_edges))
        return Choice(level, fit, curve, explanation + allowance, penalty_weights=weights)
