"""scikit-learn estimators for non-convex sparse regression, linear and logistic."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets

from .._base.matching import each_by_name
from .._base.telling import warn
from .._base.types import Array
from .._base.wording import Message
from .._regression.cautions import has_two_classes
from .._regression.result import RegressionSurface
from .._solving.inputs import MatrixLike
from .sparsenet_base import CrossValidated, LinearModel, OnePoint


class _ScoredByLabel:
    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R^2, or for a classifier the accuracy. Rows go by label if they can, and else as in scikit-learn."""
        with contextlib.suppress(ValueError):
            y, sample_weight = each_by_name(X, {"y": y, "sample_weight": sample_weight})
        return float(super().score(X, y, sample_weight))  # type: ignore[misc]


class _Regressor(_ScoredByLabel, RegressorMixin, LinearModel):
    def _check_target(self, y: Array) -> None:
        remedy = "use SparseNetClassifier or SparseNetClassifierCV for logistic regression"
        if y.dtype.kind not in "biuf":
            raise ValueError(f"y must hold numbers. For two classes, {remedy}.")
        if has_two_classes(y):
            cause = "y has two values, but is fitted by squared error, so predictions are no probabilities."
            warn(Message(cause, remedy))

    def predict(self, X: MatrixLike) -> Array:
        return self._linear(X)


class _Classifier(_ScoredByLabel, ClassifierMixin, LinearModel):
    def _check_target(self, y: Array) -> None:
        check_classification_targets(y)
        if (count := np.unique(y).size) > 2:
            raise ValueError(
                f"Only binary classification is supported. y has {count:,} classes; wrap this estimator in "
                "scikit-learn's OneVsRestClassifier."
            )

    def _keep(self, surface: RegressionSurface) -> None:
        self.classes_: Any = surface.classes
        self.coef_, self.intercept_ = surface.coef()[None], np.array([surface.intercept()])
        self.separated_ = bool(surface.separated[surface._point(None, None)])

    def decision_function(self, X: MatrixLike) -> Array:
        """The log odds of ``classes_[1]``."""
        return self._linear(X)

    def predict(self, X: MatrixLike) -> Array:
        second = self._linear(X) > 0
        return self.classes_[second.astype(np.intp)]

    def predict_proba(self, X: MatrixLike) -> Array:
        return expit(np.outer(self._linear(X), (-1, 1)))

    def predict_log_proba(self, X: MatrixLike) -> Array:
        return log_expit(np.outer(self._linear(X), (-1, 1)))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class SparseNet(_Regressor, OnePoint):
    """One point of the regression surface, reached along the warm starts that lead to it.

    `gamma` defaults to 3 for "mcp", 3.7 for "scad", 1 for "log" and 0.5 for "power". The other
    parameters are those of `glasswork.sparsenet`.

    To keep every non-zero feature, give `SelectFromModel` ``threshold=1e-300``. By default it keeps only those
    above their mean size.

    Attributes
    ----------
    coef_, intercept_
        The model, in the data's units.
    alpha_, gamma_, stationarity_, converged_, n_iter_
        The point and its certificate, as on `RegressionSurface`.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 10))
    >>> y = 2 * X[:, 0] - 2 * X[:, 3] + rng.standard_normal(200)
    >>> np.flatnonzero(gw.SparseNet(alpha=0.3).fit(X, y).coef_).tolist()
    [0, 3]
    """


class SparseNetCV(_Regressor, CrossValidated):
    """The point of the regression surface that cross-validation over gamma and alpha chooses.

    The parameters are those of `glasswork.sparsenet`.

    Attributes
    ----------
    coef_, intercept_, alpha_, gamma_, stationarity_, converged_, n_iter_
        The chosen model, as on `SparseNet`.
    surface_
        The `RegressionSurface` of all the rows; ``surface_.cv`` has the errors and both choices.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 10))
    >>> y = 2 * X[:, 0] - 2 * X[:, 3] + rng.standard_normal(200)
    >>> np.flatnonzero(gw.SparseNetCV(rule="1se").fit(X, y).coef_).tolist()
    [0, 3]
    """


class SparseNetClassifier(_Classifier, OnePoint):
    """Logistic regression for two classes, with the parameters of `SparseNet`.

    Attributes
    ----------
    classes_, coef_, intercept_
        The two labels, and the log odds of the second, shaped as in scikit-learn's `LogisticRegression`.
    alpha_, gamma_, stationarity_, converged_, separated_, n_iter_
        The point and its certificate, as on `RegressionSurface`.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 10))
    >>> y = np.where(X[:, 0] - X[:, 3] + rng.standard_normal(200) > 0, "case", "control")
    >>> gw.SparseNetClassifier(alpha=0.1).fit(X, y).predict(3 * np.eye(10)[[0, 3]]).tolist()
    ['case', 'control']
    """


class SparseNetClassifierCV(_Classifier, CrossValidated):
    """The logistic model with the least held-out deviance, with the parameters of `SparseNetCV`.

    Attributes
    ----------
    classes_, coef_, intercept_, alpha_, gamma_, stationarity_, converged_, separated_, n_iter_
        The chosen model, as on `SparseNetClassifier`.
    surface_
        The `RegressionSurface` of all the rows.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 10))
    >>> y = np.where(X[:, 0] - X[:, 3] + rng.standard_normal(200) > 0, "case", "control")
    >>> np.flatnonzero(gw.SparseNetClassifierCV(rule="1se").fit(X, y).coef_[0]).tolist()
    [0, 3]
    """
