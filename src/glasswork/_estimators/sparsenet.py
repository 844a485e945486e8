"""scikit-learn estimators for non-convex sparse regression."""

import numbers
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.model_selection import check_cv
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base.arrays import unmasked
from .._base.checks import check_number
from .._base.labels import in_order
from .._base.pickling import pickled
from .._base.types import Array
from .._kernels.thresholds import check_gamma
from .._regression.api import sparsenet
from .._regression.result import RegressionSurface

_DEFAULT_GAMMA = {"mcp": 3.0, "scad": 3.7, "log": 1.0, "power": 0.5}


class _LinearModel(RegressorMixin, BaseEstimator):
    def _validated(self, X: Any, y: Any) -> tuple[Any, Array]:
        return validate_data(
            self, unmasked(X), unmasked(y), accept_sparse="csc", dtype=np.float64, y_numeric=True
        )

    def _solve(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> RegressionSurface:
        names = self.feature_names_in_.tolist() if hasattr(self, "feature_names_in_") else None
        options["penalty_factor"] = in_order(names, options["penalty_factor"], "penalty_factor", str)
        surface = sparsenet(X, y, sample_weight=sample_weight, **options)
        surface._names = names
        point = surface._point(None, None)
        self.coef_, self.intercept_ = surface.coef(), surface.intercept()
        self.gamma_ = float(surface.gammas[point[0]])
        self.alpha_ = float(surface.alphas[point[1]])
        self.stationarity_ = float(surface.stationarity[point])
        self.converged_ = bool(surface.converged[point])
        self.n_iter_ = int(surface.n_iter[point])
        return surface

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        X = validate_data(self, unmasked(X), accept_sparse=("csr", "csc"), reset=False)
        return X @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


@pickled
class SparseNet(_LinearModel):
    """One point of the regression surface, reached along the warm starts that lead to it.

    `gamma` defaults to 3 for "mcp", 3.7 for "scad", 1 for "log" and 0.5 for "power". The other
    parameters are those of `glasswork.sparsenet`.

    Attributes
    ----------
    coef_, intercept_
        The model, in the data's units.
    alpha_, gamma_, stationarity_, converged_, n_iter_
        The point and its certificate, as on `RegressionSurface`.
    """

    def __init__(
        self,
        alpha: float = 0.1,
        gamma: float | None = None,
        *,
        penalty: str = "mcp",
        calibrate: bool = True,
        start: str = "both",
        method: str = "cd",
        fit_intercept: bool = True,
        penalty_factor: Any = None,
        tol: float = 1e-7,
        max_iter: int = 100_000,
    ) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.penalty = penalty
        self.calibrate = calibrate
        self.start = start
        self.method = method
        self.fit_intercept = fit_intercept
        self.penalty_factor = penalty_factor
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        X, y = self._validated(X, y)
        options = self.get_params()
        alpha, gamma = check_number("alpha", options.pop("alpha"), strict=True), options.pop("gamma")
        gamma = check_gamma(_DEFAULT_GAMMA.get(self.penalty) if gamma is None else gamma, self.penalty)
        self._solve(X, y, sample_weight, alphas=alpha, gammas=gamma, **options)
        return self


@pickled
class SparseNetCV(_LinearModel):
    """The point of the regression surface that cross-validation over gamma and alpha chooses.

    `cv` is a number of shuffled folds, a scikit-learn splitter, or (train, test) pairs. The other
    parameters are those of `glasswork.sparsenet`.

    Attributes
    ----------
    coef_, intercept_, alpha_, gamma_, stationarity_, converged_, n_iter_
        The chosen model, as on `SparseNet`.
    surface_
        The `RegressionSurface` of all the rows; ``surface_.cv`` has the errors and both choices.
    """

    def __init__(
        self,
        *,
        alphas: Any = None,
        gammas: Any = None,
        n_alphas: int = 50,
        alpha_min_ratio: float | None = None,
        cv: Any = 5,
        rule: str = "min",
        penalty: str = "mcp",
        calibrate: bool = True,
        start: str = "both",
        method: str = "cd",
        fit_intercept: bool = True,
        penalty_factor: Any = None,
        tol: float = 1e-7,
        max_iter: int = 100_000,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.alphas = alphas
        self.gammas = gammas
        self.n_alphas = n_alphas
        self.alpha_min_ratio = alpha_min_ratio
        self.cv = cv
        self.rule = rule
        self.penalty = penalty
        self.calibrate = calibrate
        self.start = start
        self.method = method
        self.fit_intercept = fit_intercept
        self.penalty_factor = penalty_factor
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, sample_weight: Any = None, *, groups: Any = None) -> Self:
        """`groups` goes to the splitter."""
        X, y = self._validated(X, y)
        options = self.get_params(deep=False)
        if groups is not None and not hasattr(self.cv, "split"):
            raise ValueError("groups needs a splitter that uses them, such as cv=GroupKFold().")
        if not isinstance(self.cv, numbers.Number):
            options["cv"] = list(check_cv(self.cv).split(X, y, groups))
        self.surface_ = self._solve(X, y, sample_weight, **options)
        return self
