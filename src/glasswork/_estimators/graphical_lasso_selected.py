"""Estimators that choose alpha automatically, by EBIC or by StARS."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from .._base.folds import seed_from
from .._base.matching import rows_by_name
from .._covariance.handle import Covariance, table_of
from .._preparing.api import estimate_of
from .._preparing.recipe import Recipe
from .._preparing.tables import sheet_of
from .._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from .._statistics.selection.api import select_alpha
from .._statistics.selection.problem import DEFAULT_MAX_COMPONENT
from .graph_estimator import GraphEstimator


class SelectingEstimator(GraphEstimator):
    """Alpha is chosen for the correlations, as in R, which `alpha_`, `graph_` and `selection_` describe.

    `covariance_` and `precision_` are in the units of the data, as `score` and `mahalanobis` need.
    """

    _criterion: str
    _for_gaps = 'Set missing="pairwise" to use every value, or missing="complete" to drop such rows.'

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """`sample_weight` is the `weights` of `glasswork.correlation`: only their ratios matter."""
        options = self.get_params(deep=False)
        recipe = Recipe(options.pop("correlation"), missing=options.pop("missing"))
        if "random_state" in options:
            options["seed"] = seed_from(options.pop("random_state"))
        values, names = self._validated(X)
        weights = rows_by_name(X, sample_weight, "sample_weight")
        S = estimate_of(
            replace(sheet_of(values, weights=weights), names=names or range(values.shape[1])), recipe
        )
        self._choose(S, options)
        self.alpha_ = self.selection_.alpha
        table = table_of(S)
        assert table is not None
        shares = table.shares()[:, None] * ~np.isnan(table.values)
        shares /= shares.sum(axis=0)
        self.location_ = np.nansum(shares * table.values, axis=0)
        variances = np.nansum(shares * (table.values - self.location_) ** 2, axis=0)
        self.scale_ = np.sqrt(variances)
        self._variances = None if self.graph_.penalize_diagonal else variances
        self.n_iter_ = max(self.graph_.n_iter, 1)
        return self

    def _choose(self, S: Covariance, options: dict[str, Any]) -> None:
        self.selection_ = select_alpha(S, self._criterion, **options)
        self.graph_ = self.selection_.fit

    def _in_units(self, matrix: Any, power: int) -> Any:
        scaled, scales = matrix.copy(), self.scale_**power
        scaled.data *= np.repeat(scales, np.diff(scaled.indptr)) * scales[scaled.indices]
        return scaled

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing is not None
        return tags


class GraphicalLassoAuto(SelectingEstimator):
    """The graphical lasso at the alpha that `select_alpha` chooses by default, by the extended BIC of refits.

    Arguments and attributes are as for `GraphicalLassoEBIC`; `max_component="auto"` is `select_alpha`'s default.

    Examples
    --------
    >>> import glasswork as gw
    >>> X = gw.datasets.ar1(500, 4).X  # A chain of four variables.
    >>> gw.GraphicalLassoAuto().fit(X).graph_.n_edges
    3
    """

    _criterion = "refit-ebic"

    def __init__(
        self,
        *,
        alphas: Any = None,
        refit: bool = False,
        correlation: str = "pearson",
        missing: str | None = None,
        max_component: int | str | None = "auto",
        penalty_weights: Any = None,
        zeros: Any = None,
        penalize_diagonal: bool = False,
        tol: float = DEFAULT_TOL,
        max_iter: int = DEFAULT_MAX_ITER,
        n_jobs: int | None = None,
    ) -> None:
        self.alphas = alphas
        self.refit = refit
        self.correlation = correlation
        self.missing = missing
        self.max_component = max_component
        self.penalty_weights = penalty_weights
        self.zeros = zeros
        self.penalize_diagonal = penalize_diagonal
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs


class GraphicalLassoEBIC(SelectingEstimator):
    """The graphical lasso at the alpha with the lowest extended BIC. The defaults are those of R's qgraph.

    `correlation` and `missing` are the method and the treatment of gaps of `glasswork.correlation`; other
    arguments are as in `select_alpha`. `alpha_`, `graph_` and `selection_` describe the correlations;
    `covariance_` and `precision_` are in the units of the data.

    Examples
    --------
    >>> import glasswork as gw
    >>> truth = gw.datasets.hub(500, 40, group_size=4)
    >>> gw.datasets.edge_scores(gw.GraphicalLassoEBIC().fit(truth.X), truth).recall
    1.0
    """

    _criterion = "ebic"

    def __init__(
        self,
        gamma: float = 0.5,
        *,
        alphas: Any = None,
        n_alphas: int = 100,
        alpha_min_ratio: float = 0.01,
        threshold: bool = False,
        refit: bool = False,
        correlation: str = "pearson",
        missing: str | None = None,
        max_component: int | None = DEFAULT_MAX_COMPONENT,
        penalty_weights: Any = None,
        zeros: Any = None,
        penalize_diagonal: bool = False,
        tol: float = DEFAULT_TOL,
        max_iter: int = DEFAULT_MAX_ITER,
        n_jobs: int | None = None,
    ) -> None:
        self.gamma = gamma
        self.alphas = alphas
        self.n_alphas = n_alphas
        self.alpha_min_ratio = alpha_min_ratio
        self.threshold = threshold
        self.refit = refit
        self.correlation = correlation
        self.missing = missing
        self.max_component = max_component
        self.penalty_weights = penalty_weights
        self.zeros = zeros
        self.penalize_diagonal = penalize_diagonal
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs


class GraphicalLassoStARS(SelectingEstimator):
    """The graphical lasso at the smallest alpha whose graph is stable over subsamples.

    Arguments and attributes are as for `GraphicalLassoEBIC`; `random_state` fixes the subsamples.
    Without `alpha_min_ratio` the grid goes down to 0.1 of the largest alpha, and on until the graph is unstable.

    Examples
    --------
    >>> import glasswork as gw
    >>> truth = gw.datasets.hub(500, 40, group_size=4)
    >>> gw.datasets.edge_scores(gw.GraphicalLassoStARS().fit(truth.X), truth).recall
    1.0
    """

    _criterion = "stars"

    def __init__(
        self,
        instability: float = 0.05,
        *,
        n_subsamples: int = 20,
        subsample_size: int | None = None,
        alphas: Any = None,
        n_alphas: int = 20,
        alpha_min_ratio: float | None = None,
        correlation: str = "pearson",
        missing: str | None = None,
        max_component: int | None = DEFAULT_MAX_COMPONENT,
        penalty_weights: Any = None,
        zeros: Any = None,
        penalize_diagonal: bool = False,
        tol: float = DEFAULT_TOL,
        max_iter: int = DEFAULT_MAX_ITER,
        random_state: Any = 0,
        n_jobs: int | None = None,
        client: Any = None,
    ) -> None:
        self.instability = instability
        self.n_subsamples = n_subsamples
        self.subsample_size = subsample_size
        self.alphas = alphas
        self.n_alphas = n_alphas
        self.alpha_min_ratio = alpha_min_ratio
        self.correlation = correlation
        self.missing = missing
        self.max_component = max_component
        self.penalty_weights = penalty_weights
        self.zeros = zeros
        self.penalize_diagonal = penalize_diagonal
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.client = client
