"""The fitted surface."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._base.archive import write_archive
from .._base.display import notebook_view
from .._base.labels import positions_of
from .._base.pickling import pickled
from .._base.types import Array, StrPath
from .inputs import check_matrix, column_names
from .selection import CrossValidation
from .surface import Solutions

_TABLES = ("gammas", "alphas", "thresholds", "intercepts", "objective", "stationarity", "n_iter")


@pickled
class RegressionSurface:
    """Linear models on a grid of gamma by alpha, as returned by `sparsenet`.

    Methods take a point as (i_gamma, i_alpha). With neither, they use the point that
    cross-validation chose, or the only point.

    Attributes
    ----------
    gammas, alphas
        The grid, both decreasing.
    thresholds
        The alpha in the penalty at each point: `alphas` after calibration.
    objective, n_nonzero, n_iter
        At each point: RSS / 2n + penalty, the number of features used, the coordinate passes made.
    stationarity, converged
        At each point: the largest violation of the optimality conditions over all features, as a
        share of sd(y), and whether that is within `tol`.
    penalty, names
        The penalty family, and the features' names (x0, x1, ... unless X was a data frame).
    cv
        None without cross-validation. Otherwise it has the tables `mean_error` and `standard_error`,
        the points `minimum`, `one_se` and `chosen`, and the `rule` that chose.
    """

    def __init__(
        self,
        *,
        _fit: Solutions,
        _penalty: str,
        _tol: float,
        _names: list[str] | None,
        _cv: CrossValidation | None,
    ) -> None:
        self._fit, self._tol, self._names = _fit, _tol, _names
        self.penalty, self.cv = _penalty, _cv
        self.gammas, self.alphas, self.thresholds = _fit.gammas, _fit.alphas, _fit.thresholds
        self.objective, self.stationarity, self.n_iter = _fit.objective, _fit.stationarity, _fit.n_iter
        self.converged = _fit.stationarity <= _tol
        self.n_nonzero = np.diff(_fit.coefs.indptr).reshape(_fit.objective.shape)

    @property
    def names(self) -> list[str]:
        return list(self._names or (f"x{j}" for j in range(self._fit.coefs.shape[1])))

    def coef(self, i_gamma: int | None = None, i_alpha: int | None = None) -> Array:
        """The coefficients at one point, in the data's units."""
        row, column = self._point(i_gamma, i_alpha)
        return self._fit.coefs[[row * self.alphas.size + column]].toarray()[0]

    def coef_path(self, i_gamma: int) -> sparse.csr_array:
        """The coefficients for one gamma: a sparse array, alphas by features."""
        first = self._point(i_gamma, 0)[0] * self.alphas.size
        return self._fit.coefs[first : first + self.alphas.size]

    def intercept(self, i_gamma: int | None = None, i_alpha: int | None = None) -> float:
        return float(self._fit.intercepts[self._point(i_gamma, i_alpha)])

    def predict(self, X: Any, i_gamma: int | None = None, i_alpha: int | None = None) -> Array:
        """Predictions at one point. If the fit and X both have column names, they are matched by name."""
        coef, given = self.coef(i_gamma, i_alpha), column_names(X)
        if self._names and given is not None and given != self._names:
            X = X[[X.columns[position] for position in positions_of(self._names, given, "X")]]
        matrix = check_matrix(X)
        if matrix.shape[1] != coef.size:
            raise ValueError(f"X has {matrix.shape[1]} columns; give the {coef.size} that the fit was given.")
        return matrix @ coef + self.intercept(i_gamma, i_alpha)

    def save(self, path: StrPath) -> None:
        """Write a file that `glasswork.load` reads."""
        coefs = self._fit.coefs
        fields = {"penalty": self.penalty, "tol": self._tol, "names": self._names, "shape": coefs.shape}
        arrays = {name: getattr(self._fit, name) for name in _TABLES}
        arrays |= {"coef_data": coefs.data, "coef_indices": coefs.indices, "coef_indptr": coefs.indptr}
        if self.cv:
            fields["cv"] = {"minimum": self.cv.minimum, "one_se": self.cv.one_se, "rule": self.cv.rule}
            arrays |= {"cv_mean_error": self.cv.mean_error, "cv_standard_error": self.cv.standard_error}
        write_archive(path, "regression", fields, arrays)

    @classmethod
    def _from_archive(cls, fields: Mapping[str, Any], arrays: Mapping[str, Array]) -> "RegressionSurface":
        parts = arrays["coef_data"], arrays["coef_indices"], arrays["coef_indptr"]
        coefs = sparse.csr_array(parts, shape=tuple(fields["shape"]))
        coefs.check_format()
        cv = None
        if saved := fields.get("cv"):
            errors = arrays["cv_mean_error"], arrays["cv_standard_error"]
            cv = CrossValidation(*errors, tuple(saved["minimum"]), tuple(saved["one_se"]), saved["rule"])
        fit = Solutions(coefs=coefs, **{name: arrays[name] for name in _TABLES})
        return cls(_fit=fit, _penalty=fields["penalty"], _tol=fields["tol"], _names=fields["names"], _cv=cv)

    def _point(self, i_gamma: int | None, i_alpha: int | None) -> tuple[int, int]:
        if i_gamma is None and i_alpha is None:
            if self.cv:
                return self.cv.chosen
            if self.objective.size > 1:
                raise ValueError("Name a point with i_gamma and i_alpha, or fit with cv=10 to choose one.")
            return 0, 0
        return _index("i_gamma", i_gamma, self.gammas.size), _index("i_alpha", i_alpha, self.alphas.size)

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}: {value}" for name, value in self._facts().items())
        return f"<RegressionSurface {facts}>"

    def _repr_html_(self) -> str:
        if not self.cv:
            return notebook_view("RegressionSurface", self._facts())
        import pandas as pd

        coef, names = self.coef(), self.names
        largest = np.argsort(-np.abs(coef))[: min(10, np.count_nonzero(coef))]
        table = pd.DataFrame({"feature": [names[j] for j in largest], "coefficient": coef[largest]})
        return notebook_view("RegressionSurface", self._facts(), table)

    def _facts(self) -> dict[str, Any]:
        facts = {
            "penalty": self.penalty,
            "grid": f"{self.gammas.size} x {self.alphas.size}",
            "features": self._fit.coefs.shape[1],
            "converged": f"{self.converged.sum()} of {self.converged.size}",
        }
        if self.cv:
            row, column = self.cv.chosen
            facts["chosen"] = (
                f"gamma={self.gammas[row]:.3g} alpha={self.alphas[column]:.3g} "
                f"({self.n_nonzero[row, column]} nonzero)"
            )
        return facts


def _index(name: str, value: Any, size: int) -> int:
    if not isinstance(value, numbers.Integral) or not -size <= int(value) < size:
        raise ValueError(f"{name} must be a position in the grid, from 0 to {size - 1}; got {value!r}.")
    return int(value) % size
