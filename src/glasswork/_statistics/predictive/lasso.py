"""A graphical lasso that spares the probable edges."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.sources.dense import holding
from ..._solving.problem.penalty import Penalty
from ..._solving.results.fit import GraphFit
from ..._solving.running.execution import Execution
from ..._solving.running.fitting import job_fits
from ..._solving.running.job import Job
from ..._solving.solvers.referee import Settings
from ..search.finding import SearchOutcome
from ..search.fitting import RIDGE
from ..selection.problem import GraphProblem

# The duality gaps of a fit that is kept, and of one that need only be ranked among others.
_TOL = 1e-6
ROUGH_TOL = 2e-3
# A rough fit saves so few columns no time, and depends a little on their order.
_EXACT_UP_TO, _EXACT = 20, 1e-9
_MOST_SWEEPS = 1000
# On questionnaires, a lower one makes strengths replicate less, and a higher one predicts less well.
_HALF_SPARED = 0.5


class Shrinkage(NamedTuple):
    """In n rows, a pair's penalty is `multiple` (1 - `relief` x its probability) / sqrt(n).

    `by_correlation`, it also falls as the pair's correlation rises, to half at `_HALF_SPARED`.
    """

    multiple: float
    relief: float
    by_correlation: bool = False

    def times(self, factor: float) -> "Shrinkage":
        return self._replace(multiple=factor * self.multiple)


class SparingLasso:
    """Without a search, no pair has a probability. The matrices other than `S` have a row for each variable."""

    def __init__(self, problem: GraphProblem, found: SearchOutcome | None = None) -> None:
        self.problem = problem
        evidence = problem.evidence
        source, firsts = evidence.definite, evidence.starts[:-1]
        self.S = source.whole().copy()
        self.probabilities = None if found is None else found.pairs.matrix(problem.p).toarray()
        if found is not None:  # Or else a copied column would be predicted ever better as the penalty fell.
            ridged = np.isin(np.arange(problem.p), found.determined).repeat(np.diff(evidence.starts))
            self.S[ridged, ridged] *= 1 + RIDGE
        deviations = np.sqrt(source.variances[firsts])
        if source.blocks is not None:
            deviations[source.blocks.is_category] = 1.0
        self._units = np.outer(deviations, deviations)

    def weights(self, relief: float) -> Array:
        """Each pair's penalty at a level of one. It follows the pair's units, and its standard error."""
        evidence, weights = self.problem.evidence, self._units
        if evidence.weights is not None:
            weights = weights * evidence.by_variable(evidence.weights)
        return weights if self.probabilities is None else weights * (1 - relief * self.probabilities)

    def solved(self, S: Array, weights: Array, level: float, tol: float) -> GraphFit:
        """For `S`, or the same estimate from other rows."""
        problem = self.problem
        penalty = Penalty(1.0, weights, zeros=problem.penalty.zeros)
        settings = Settings("auto", tol if len(S) > _EXACT_UP_TO else _EXACT, _MOST_SWEEPS, quiet=True)
        return next(
            job_fits(Job(holding(S, problem.source), penalty, [level], settings, Execution(problem.n_jobs)))
        )

    def fit(self, shrinkage: Shrinkage) -> GraphFit:
        weights = self.weights(shrinkage.relief)
        if shrinkage.by_correlation:
            correlations = self.problem.evidence.by_variable(self.S) / self._units
            if (blocks := self.problem.source.blocks) is not None:  # A first contrast stands for no category.
                correlations[blocks.is_category] = correlations[:, blocks.is_category] = 0.0
            weights = weights / (1 + (correlations / _HALF_SPARED) ** 2)
        level = shrinkage.multiple / math.sqrt(self.problem.needs_n())
        return self.solved(self.S, weights, level, _TOL)
