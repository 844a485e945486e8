"""The graphical lasso with scikit-learn's interface."""

import math
from dataclasses import KW_ONLY, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.checks import check_choice, check_number
from .._base.errors import ConvergenceWarning
from .._base.matching import rows_by_name
from .._base.telling import warn
from .._covariance.handle import as_source
from .._covariance.sources.dense import DenseSource, held
from .._covariance.sources.source import Source
from .._covariance.table import Table
from .._preparing.preparation import Preparation
from .._preparing.recipe import Recipe
from .._preparing.tables import sheet_of
from .._solving.inputs import CovarianceLike, MatrixLike, PairsLike, PenaltyLike
from .._solving.problem.penalty import Penalty, penalty_of
from .._solving.results.fit import GraphFit
from .._solving.running.fitting import DEFAULT_MAX_ITER, checked_settings
from .._solving.solvers.referee import Settings
from .._statistics.selection.problem import GraphProblem
from .graph_estimator import GraphEstimator, as_matrix, with_variances
from .parameters import with_parameters

EPS = float(np.finfo(np.float64).eps)
# Up to this many variables a sweep takes microseconds, so more digits cost next to nothing.
_TINY = 10


def settings_for(tol: float, max_iter: int, mode: str, p: int) -> Settings:
    """scikit-learn's `tol` bounds the whole gap, and it usually ends far inside that bound. So do we."""
    check_choice("mode", mode, ("cd", "lars"))
    tol = check_number("tol", tol)
    return checked_settings("auto", min(tol / p, max(1e-4 * tol, 1e-12)), max_iter)


def solve(problem: GraphProblem, tol: float, history: bool = False) -> GraphFit:
    """The fit at the problem's own level, judged by scikit-learn's `tol`."""
    penalty, p = problem.penalty, problem.source.p
    aim = problem.settings.tol * (1e-4 if p <= _TINY else 1.0)
    fit = replace(problem, settings=replace(problem.settings, tol=aim, quiet=True, history=history)).fit(
        penalty.level
    )
    if fit.gap * p > tol:
        warn(
            f"The duality gap is {fit.gap * p:.1e} after {fit.n_iter} iterations, above tol = {tol:g}; "
            "raise max_iter or tol.",
            ConvergenceWarning,
        )
    alpha = penalty.level if penalty.weights is None else penalty.level * penalty.weights
    return replace(fit, alpha=alpha, converged=fit.gap * p <= tol)


def costs_of(fit: GraphFit) -> list[tuple[float, float]]:
    """(objective, gap) after each sweep, with scikit-learn's constant in the objective."""
    p = len(fit.labels)
    recorded = fit._history is not None and len(fit._history)
    rows = fit._history[:, [0, 2]].tolist() if recorded else [(fit.objective, fit.gap)]  # type: ignore[index]
    return [(objective + 2 * p * math.log(2 * math.pi), p * gap) for objective, gap in rows]


@with_parameters
class PenalisedCovariance(GraphEstimator):
    """An estimator that has a counterpart in scikit-learn."""

    _: KW_ONLY
    mode: str = "cd"
    tol: float = 1e-4
    enet_tol: float = 1e-4
    max_iter: int = DEFAULT_MAX_ITER
    verbose: bool = False
    eps: float = EPS
    assume_centered: bool = False
    zeros: PairsLike | None = None
    penalize_diagonal: bool = False
    n_jobs: int | None = None

    @cached_property
    def costs_(self) -> list[tuple[float, float]]:
        """Recording the gap at every sweep is slow, so the first read solves the problem again."""
        check_is_fitted(self)
        source, zeros, tol, max_iter = self._solved
        penalty = penalty_of(source, self.graph_.alpha, self.graph_.penalize_diagonal, zeros)
        problem = GraphProblem(source, penalty, checked_settings("auto", tol, max_iter), n_jobs=self.n_jobs)
        return costs_of(solve(problem, math.inf, history=True))

    def _table(self, X: MatrixLike, sample_weight: ArrayLike | None) -> tuple[Table, Source]:
        values, names = self._validated(X)
        weights = rows_by_name(X, sample_weight, "sample_weight")
        sheet = replace(sheet_of(values, weights=weights), names=names or range(values.shape[1]))
        table = replace(
            Preparation(sheet, Recipe(standardize=False)).up_to_rows().table(),
            center=not self.assume_centered,
        )
        self.location_ = table.shares() @ table.values if table.center else np.zeros(values.shape[1])
        return table, held(table.source())

    def _solve(self, source: Source, penalty: Penalty, settings: Settings) -> Self:
        self.graph_ = solve(GraphProblem(source, penalty, settings, n_jobs=self.n_jobs), self.tol)
        self._solved = source, penalty.zeros, settings.tol, settings.max_iter
        self._variances = None if penalty.diagonal else source.variances
        self.n_iter_ = max(self.graph_.n_iter, 1)
        if self.verbose:
            print(self.graph_)
        return self


@with_parameters
class GraphicalLasso(PenalisedCovariance):
    """A replacement for scikit-learn's estimator of this name.

    `alpha` may also be a vector or a matrix; it, `zeros`, `penalize_diagonal` and `n_jobs` are as in
    `glasso`. `mode`, `enet_tol` and `eps` tune scikit-learn's inner solver, and have no effect here.

    Examples
    --------
    >>> import pandas as pd
    >>> import glasswork as gw
    >>> X = pd.DataFrame(gw.datasets.ar1(500, 4).X, columns=list("abcd"))  # A chain.
    >>> model = gw.GraphicalLasso(alpha=0.5).fit(X)
    >>> model.precision_.shape, float(model.to_frame().loc["a", "d"])
    ((4, 4), 0.0)
    """

    _for_gaps = (
        'Use glasswork.GraphicalLassoAuto(missing="pairwise").fit(X), '
        'or glasswork.glasso(glasswork.covariance(X, missing="pairwise"), alpha).'
    )

    alpha: PenaltyLike = 0.01
    _: KW_ONLY
    covariance: str | None = None

    def fit(self, X: CovarianceLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """`sample_weight` has one value for each row; only their ratios matter."""
        if self.covariance is None:
            source = self._table(X, sample_weight)[1]
        else:
            check_choice("covariance, unless None,", self.covariance, ("precomputed",))
            if sample_weight is not None:
                raise ValueError("A precomputed covariance has no rows to weigh; leave sample_weight out.")
            matrix, names = self._validated(
                as_matrix(X), "Look for missing values or constant columns in the data."
            )
            source = DenseSource(np.asarray(as_source(matrix)), None, names)
            self.location_ = np.zeros(source.p)
        penalty = penalty_of(source, self.alpha, self.penalize_diagonal, self.zeros)
        return self._solve(source, penalty, settings_for(self.tol, self.max_iter, self.mode, source.p))


def graphical_lasso(
    emp_cov: CovarianceLike,
    alpha: PenaltyLike,
    *,
    mode: str = "cd",
    tol: float = 1e-4,
    enet_tol: float = 1e-4,
    max_iter: int = DEFAULT_MAX_ITER,
    verbose: bool = False,
    return_costs: bool = False,
    eps: float = EPS,
    return_n_iter: bool = False,
    zeros: PairsLike | None = None,
    penalize_diagonal: bool = False,
) -> tuple[Any, ...]:
    """As scikit-learn's function: dense covariance and precision, then costs and iterations if asked.

    Examples
    --------
    >>> import glasswork as gw
    >>> covariance, precision = gw.graphical_lasso([[1.0, 0.6], [0.6, 2.0]], 0.1)
    >>> covariance.round(6).tolist()
    [[1.0, 0.5], [0.5, 2.0]]
    """
    source = as_source(emp_cov)
    penalty = penalty_of(source, alpha, penalize_diagonal, zeros)
    fit = solve(GraphProblem(source, penalty, settings_for(tol, max_iter, mode, source.p)), tol, return_costs)
    if verbose:
        print(fit)
    outputs = [
        with_variances(fit.covariance().toarray(), None if penalize_diagonal else source.variances),
        fit.precision.toarray(),
    ]
    if return_costs:
        outputs.append(costs_of(fit))
    if return_n_iter:
        outputs.append(max(fit.n_iter, 1))
    return tuple(outputs)
