"""Estimators that choose alpha automatically, by EBIC or by StARS."""

from dataclasses import KW_ONLY, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from .._base.folds import seed_from
from .._base.matching import rows_by_name
from .._base.telling import listening
from .._base.types import Array, Names
from .._covariance.handle import Covariance, table_of
from .._preparing.api import estimate_of
from .._preparing.factors import are_answers, given_factors
from .._preparing.recipe import AUTO, Recipe
from .._preparing.sheet import Sheet
from .._preparing.tables import sheet_of
from .._solving.api import glasso
from .._solving.inputs import DaskClient, MatrixLike, PairsLike, PenaltyLike
from .._solving.results.fit import GraphFit
from .._solving.results.in_units import Margins, PrecisionInUnits
from .._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from .._statistics.predictive.api import without_search
from .._statistics.selection.api import select_alpha
from .._statistics.selection.way import FitOptions
from .graph_estimator import GraphEstimator
from .parameters import Seed, with_parameters


@with_parameters
class SelectingEstimator(GraphEstimator):
    """Alpha is chosen for the correlations, as in R, which `alpha_`, `graph_` and `selection_` describe.

    `covariance_` and `precision_` are in the units of the data, as `score` and `mahalanobis` need.
    """

    _criterion: ClassVar[str]
    _for_gaps = 'Set missing="pairwise" to use every value, or missing="complete" to drop such rows.'

    _: KW_ONLY
    correlation: str = "pearson"
    missing: str | None = None
    zeros: PairsLike | None = None
    n_jobs: int | None = None

    def fit(self, X: MatrixLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """`sample_weight` is the `weights` of `glasswork.correlation`: only their ratios matter."""
        values, shares = self._choose(X, *self._validated(X), rows_by_name(X, sample_weight, "sample_weight"))
        self.alpha_ = self.selection_.alpha
        shares = shares[:, None] * ~np.isnan(values)
        shares /= shares.sum(axis=0)
        self.location_ = np.nansum(shares * values, axis=0)
        variances = np.nansum(shares * (values - self.location_) ** 2, axis=0)
        self.scale_ = np.sqrt(variances)
        self._variances = None if self.graph_.penalize_diagonal else variances
        self.n_iter_ = max(self.graph_.n_iter, 1)
        return self

    def _choose(
        self, X: MatrixLike, values: Array, names: Names | None, weights: ArrayLike | None
    ) -> tuple[Array, Array]:
        """Set `selection_` and `graph_`. Gives the rows that were used, in the data's units, and their weights."""
        options = self.get_params(deep=False)
        recipe = Recipe(options.pop("correlation"), missing=options.pop("missing"))
        if "random_state" in options:
            options["seed"] = seed_from(options.pop("random_state"))
        sheet = replace(sheet_of(values, weights=weights), names=names or range(values.shape[1]))
        S = estimate_of(sheet, recipe)
        self.selection_ = select_alpha(S, self._criterion, **options)
        self.graph_ = self.selection_.fit
        self._shrunken, self._loadings = self._for_prediction(S, sheet)
        table = table_of(S)
        assert table is not None
        return table.values, table.shares()

    def _for_prediction(self, S: Covariance, sheet: Sheet) -> tuple[GraphFit | None, Array | None]:
        """The fit behind `precision_` if it is not the graph's, and the loadings of any factors beside it."""
        return None, None

    def _in_units(self) -> PrecisionInUnits:
        by_level = self.graph_._by_level
        deviations = self.scale_ if by_level is None else self.scale_[by_level.blocks.owners]
        return PrecisionInUnits(self.graph_, Margins(deviations, None, self._loadings, self._shrunken))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing is not None
        return tags


@with_parameters
class _SelectedLasso(SelectingEstimator):
    _: KW_ONLY
    alphas: ArrayLike | None = None
    max_component: int | str | None = "auto"
    penalty_weights: PenaltyLike | None = None
    penalize_diagonal: bool = False
    tol: float = DEFAULT_TOL
    max_iter: int = DEFAULT_MAX_ITER


@with_parameters
class GraphicalLassoAuto(_SelectedLasso):
    """The graphical lasso at the alpha that `select_alpha` chooses by default, by the extended BIC of refits.

    `precision_`, `covariance_` and `score` are made for prediction, as `Network.precision` is: a second lasso, beside
    any hidden factors, whose penalty held-out rows choose. With `alphas`, `penalty_weights`, `penalize_diagonal` or
    `refit`, they are those of `graph_`. Other arguments and attributes are as for `GraphicalLassoEBIC`.

    Examples
    --------
    >>> import glasswork as gw
    >>> X = gw.datasets.ar1(500, 4).X  # A chain of four variables.
    >>> gw.GraphicalLassoAuto().fit(X).graph_.n_edges
    3
    """

    _criterion = "refit-ebic"

    _: KW_ONLY
    refit: bool = False

    def _for_prediction(self, S: Covariance, sheet: Sheet) -> tuple[GraphFit | None, Array | None]:
        if (
            self.alphas is not None
            or self.penalty_weights is not None
            or self.penalize_diagonal
            or self.refit
        ):
            return None, None
        with listening(lambda _: None):
            # A factor would fill the zeros in.
            S = given_factors(S, 0 if self.zeros is not None or are_answers(sheet) else AUTO)[0]
        problem = FitOptions(zeros=self.zeros, n_jobs=self.n_jobs).problem(S)
        hidden = problem.needs_table("Prediction").hidden
        loadings = None if hidden is None else hidden.loadings
        if (shrunken := without_search(problem)) is None and hidden is not None:
            shrunken = glasso(S, self.graph_.alpha, n_jobs=self.n_jobs)
        return shrunken, loadings


@with_parameters
class GraphicalLassoEBIC(_SelectedLasso):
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

    gamma: float = 0.5
    _: KW_ONLY
    n_alphas: int = 100
    alpha_min_ratio: float = 0.01
    threshold: bool = False
    refit: bool = False


@with_parameters
class GraphicalLassoStARS(_SelectedLasso):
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

    instability: float = 0.05
    _: KW_ONLY
    n_subsamples: int = 20
    subsample_size: int | None = None
    n_alphas: int = 20
    alpha_min_ratio: float | None = None
    random_state: Seed = 0
    client: DaskClient = None
