"""What the SparseNet regressors and classifiers share: their parameters, and the way to `sparsenet` and back."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base.answers.frames import coded_for
from .._base.arrays import unmasked
from .._base.checks import check_choice, check_number
from .._base.frames import as_pandas, column_names
from .._base.matching import columns_by_name, each_by_name
from .._base.types import Array
from .._kernels.thresholds import check_gamma
from .._pickles import Stored
from .._regression.api import sparsenet
from .._regression.inputs import check_matrix
from .._regression.result import RegressionSurface, coef_frame
from .._solving.inputs import MatrixLike
from .parameters import Folds, Seed, with_parameters

_DEFAULT_GAMMA = {"mcp": 3.0, "scad": 3.7, "log": 1.0, "power": 0.5}


@with_parameters
class LinearModel(Stored, BaseEstimator):
    _: KW_ONLY
    penalty: str = "mcp"
    calibrate: bool = True
    start: str = "both"
    method: str = "cd"
    fit_intercept: bool = True
    penalty_factor: ArrayLike | Mapping[Hashable, float] | None = None
    ridge: float = 0.0
    signs: ArrayLike | Mapping[Hashable, int] | None = None
    tol: float = 1e-7
    max_iter: int = 100_000

    def _check_target(self, y: Array) -> None:
        raise NotImplementedError

    def _keep(self, surface: RegressionSurface) -> None:
        self.coef_: Any = surface.coef()
        self.intercept_: Any = surface.intercept()

    def _validated(self, X: MatrixLike, y: ArrayLike) -> tuple[Any, Array]:
        """X keeps its labels, by which the other arguments are matched. NaN is left for our own message."""
        y = unmasked(y)
        frame = as_pandas(X)
        checks = {"accept_sparse": "csc", "dtype": np.float64, "ensure_all_finite": False}
        values, target = validate_data(
            self, coded_for(self, frame), y, y_numeric=not is_classifier(self), **checks
        )
        self._check_target(target)
        self._labels = column_names(frame)
        if self._labels is None:
            return values, target
        if not isinstance(values, np.ndarray):  # From a data frame of sparse columns.
            values.columns = self._labels
            return values, target
        import pandas as pd

        return pd.DataFrame(values, frame.index, frame.columns, copy=False), target

    def _solve(self, X: MatrixLike, y: Array, **options: Any) -> RegressionSurface:
        surface = sparsenet(X, y, family="binomial" if is_classifier(self) else "gaussian", **options)
        surface._codings = self._codings
        # pandas numbers columns that were given no names.
        if self._labels == list(range(self.n_features_in_)):
            surface._names = None
        point = surface._point(None, None)
        self._keep(surface)
        self.gamma_ = float(surface.gammas[point[0]])
        self.alpha_ = float(surface.alphas[point[1]])
        self.stationarity_ = float(surface.stationarity[point])
        self.converged_ = bool(surface.converged[point])
        self.n_iter_ = int(surface.n_iter[point])
        return surface

    def _names(self) -> list[Any] | None:
        return list(self.feature_names_in_) if hasattr(self, "feature_names_in_") else self._labels

    def _linear(self, X: MatrixLike) -> Array:
        check_is_fitted(self)
        X = columns_by_name(self._names(), X)
        values = validate_data(
            self,
            coded_for(self, X, reset=False),
            accept_sparse=("csr", "csc"),
            reset=False,
            ensure_all_finite=False,
        )
        return check_matrix(values, self._names()) @ self.coef_.ravel() + self.intercept_

    def to_frame(self, what: str = "coef") -> Any:
        """The coefficients as a data frame, with a row for each feature."""
        check_is_fitted(self)
        check_choice("what", what, ("coef",))
        return coef_frame(self.coef_, self._names() or [f"x{j}" for j in range(self.coef_.size)])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


@with_parameters
class OnePoint(LinearModel):
    alpha: float = 0.1
    gamma: float | None = None

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        y, sample_weight = each_by_name(X, {"y": y, "sample_weight": sample_weight})
        X, y = self._validated(X, y)
        options = self.get_params()
        alpha, gamma = check_number("alpha", options.pop("alpha"), strict=True), options.pop("gamma")
        gamma = check_gamma(_DEFAULT_GAMMA.get(self.penalty) if gamma is None else gamma, self.penalty)
        self._solve(X, y, sample_weight=sample_weight, alphas=alpha, gammas=gamma, **options)
        return self


@with_parameters
class CrossValidated(LinearModel):
    _: KW_ONLY
    alphas: ArrayLike | None = None
    gammas: ArrayLike | None = None
    n_alphas: int = 50
    alpha_min_ratio: float | None = None
    cv: Folds | ArrayLike = 5
    rule: str = "min"
    random_state: Seed = 0
    n_jobs: int | None = None

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Rows with the same label in `groups` stay in one fold. A splitter is given them."""
        options = self.get_params(deep=False)
        by_row = {"y": y, "sample_weight": sample_weight, "groups": groups, "cv": self.cv}
        y, sample_weight, groups, options["cv"] = each_by_name(X, by_row)
        X, y = self._validated(X, y)
        if self.cv is None and groups is not None:
            options["cv"] = 5
        elif self.cv is None or hasattr(self.cv, "split"):
            splitter = check_cv(self.cv, y, classifier=is_classifier(self))
            options["cv"] = list(splitter.split(X, y, groups))
            groups = None
        self.surface_ = self._solve(X, y, sample_weight=sample_weight, groups=groups, **options)
        return self
