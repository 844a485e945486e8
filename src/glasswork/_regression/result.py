"""The fitted surface."""

import numbers
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base.answers.frames import Coding, coded_frame
from .._base.archive import Arrays, Fields, prefixed, sparse_from_arrays, sparse_to_arrays, under
from .._base.checks import check_choice
from .._base.errors import DataWarning
from .._base.matching import columns_by_name, rows_by_name
from .._base.result import PREVIEW_ROWS, Result, pack, unpack
from .._base.telling import warn
from .._base.types import Array, Names, TableLike
from .._kernels.thresholds import SOFT_GAMMA
from .._runtime.frames import labelled_frame
from .families import MODELS
from .grid import neighbours
from .inputs import check_matrix, check_offset
from .selection import CrossValidation
from .surface import Solutions

if TYPE_CHECKING:
    import pandas as pd

_TABLES = ("gammas", "alphas", "thresholds", "intercepts", "objective", "stationarity", "n_iter")


class RegressionSurface(Result):
    """Linear, logistic, Poisson or Cox models on a grid of gamma by alpha, as returned by `sparsenet`.

    Methods take a point as (i_gamma, i_alpha). With neither, they use the point that
    cross-validation chose, or the only point. In place of i_alpha, `alpha` is any value within the grid: the
    model is then interpolated between its two neighbours.

    Attributes
    ----------
    gammas, alphas
        The grid, both decreasing.
    thresholds
        The alpha in the penalty at each point: `alphas` after calibration.
    objective, n_nonzero, n_iter
        At each point: loss + penalty, the number of features used, the coordinate passes made.
    stationarity, converged
        At each point: the largest violation of the optimality conditions over all features, as a
        share of sd(y), and whether that is within `tol`.
    family, classes, separated
        "gaussian", "binomial", "poisson" or "cox"; a binomial y's two labels (sorted, or in the order of its
        categories); and at each point whether unshrunk features separate the rows, so that there is no minimum.
    penalty, ridge, names
        The penalty family, the ridge term's weight, and the features' names (x0, x1, ... unless X was a data frame).
    cv
        None without cross-validation. Otherwise it has the tables `mean_error` and `standard_error`,
        the points `minimum`, `one_se` and `chosen`, and the `rule` that chose. Beyond the linear family the error is
        the deviance. A logistic fit also has the table `misclassified`, and it and a Cox fit have `concordance`, which
        for two classes is the AUC. The least entry of a table is partly luck: `error`, and the others by name in
        `measures`, are what to expect of the chosen model on new rows.

    Examples
    --------
    >>> import glasswork as gw, pandas as pd
    >>> X = pd.DataFrame({"dose": [1, 2, 3, 4, 5, 6], "age": [40, 61, 35, 52, 58, 44]})
    >>> fit = gw.sparsenet(X, [3, 5, 7, 9, 11, 13], gammas=3)
    >>> fit.to_frame("coef", alpha=0.1)["coef"].round(3).to_dict()
    {'dose': 2.0, 'age': 0.0}
    """

    def __init__(
        self,
        *,
        _fit: Solutions,
        _family: str,
        _has_offset: bool,
        _penalty: str,
        _tol: float,
        _names: list[str] | None,
        _cv: CrossValidation | None,
        _classes: Array | None,
        _ridge: float,
        _codings: Mapping[Hashable, Coding],
    ) -> None:
        self._fit = _fit
        self._tol = _tol
        self._names = _names
        self._codings = _codings
        self._has_offset = _has_offset
        self._family = _family
        self.penalty = _penalty
        self.ridge = _ridge
        self.classes = _classes
        self.cv = _cv
        self.gammas = _fit.gammas
        self.alphas = _fit.alphas
        self.thresholds = _fit.thresholds
        self.objective = _fit.objective
        self.stationarity = _fit.stationarity
        self.n_iter = _fit.n_iter
        self.converged = _fit.stationarity <= _tol
        self.n_nonzero = _fit.n_nonzero

    @property
    def names(self) -> list[str]:
        return list(self._names or (f"x{j}" for j in range(self._fit.coefs.shape[1])))

    @property
    def family(self) -> str:
        return self._family if self.classes is None else "binomial"

    @property
    def separated(self) -> Array:
        return np.zeros(self.objective.shape, bool) if self._fit.separated is None else self._fit.separated

    def coef(
        self, i_gamma: int | None = None, i_alpha: int | None = None, *, alpha: float | None = None
    ) -> Array:
        """The coefficients at one point, in the data's units."""
        return self._model(i_gamma, i_alpha, alpha)[0]

    def coef_path(self, i_gamma: int) -> sparse.csr_array:
        """The coefficients for one gamma: a sparse array, alphas by features."""
        first = self._point(i_gamma, 0)[0] * self.alphas.size
        return self._fit.coefs[first : first + self.alphas.size]

    def intercept(
        self, i_gamma: int | None = None, i_alpha: int | None = None, *, alpha: float | None = None
    ) -> float:
        return self._model(i_gamma, i_alpha, alpha)[1]

    def predict(
        self,
        X: TableLike,
        i_gamma: int | None = None,
        i_alpha: int | None = None,
        *,
        alpha: float | None = None,
        offset: ArrayLike | None = None,
    ) -> Array:
        """Predictions at one point: the mean, the probability of ``classes[1]``, or Cox's log relative hazard.

        If the fit and X both have column names, they are matched by name. A fit with an offset needs the new rows'.
        """
        if self._has_offset and offset is None:
            raise ValueError(
                "This fit has an offset. Give that of these rows as offset=, or offset=0 for none."
            )
        coef, intercept = self._model(i_gamma, i_alpha, alpha)
        matrix = check_matrix(coded_frame(columns_by_name(self._names, X), "X", self._codings)[0])
        if matrix.shape[1] != coef.size:
            raise ValueError(f"X has {matrix.shape[1]} columns; give the {coef.size} that the fit was given.")
        n = matrix.shape[0]
        offset = np.full(n, offset) if isinstance(offset, numbers.Real) else rows_by_name(X, offset, "offset")
        return MODELS[self.family].predicted(matrix @ coef + intercept + check_offset(offset, n, self.family))

    def to_frame(
        self,
        what: str = "coef",
        i_gamma: int | None = None,
        i_alpha: int | None = None,
        *,
        alpha: float | None = None,
    ) -> "pd.DataFrame":
        """A data frame of "coef", with a row for each feature, or of "coef_path", with a row for each alpha."""
        if check_choice("what", what, ("coef", "coef_path")) == "coef":
            return coef_frame(self.coef(i_gamma, i_alpha, alpha=alpha), self.names)
        if i_alpha is not None or alpha is not None:
            raise ValueError('"coef_path" holds every alpha; leave out i_alpha and alpha.')
        path = self.coef_path(self._row(i_gamma))
        return labelled_frame(
            path, list(self.alphas), self.names, "Use coef_path(), which is sparse."
        ).rename_axis("alpha")

    @property
    def _kind(self) -> str:  # type: ignore[override]
        # A release that lacks the family or offsets must refuse the file, and not take log odds for predictions.
        return "offset-regression" if self._has_offset else MODELS[self.family].saved_as

    def _to_archive(self) -> tuple[Fields, Arrays]:
        coefs = self._fit.coefs
        fields: Fields = {
            "family": self.family,
            "has_offset": self._has_offset,
            "penalty": self.penalty,
            "tol": self._tol,
            "names": self._names,
            "shape": coefs.shape,
        }
        arrays = {name: getattr(self._fit, name) for name in _TABLES} | sparse_to_arrays("coef", coefs)
        if self.cv:
            fields["cv"], errors = pack(self.cv)
            arrays |= prefixed("cv_", errors)
        if self.ridge:
            fields["ridge"] = self.ridge
        if self._codings:
            fields["codings"] = [[name, dict(coding)] for name, coding in self._codings.items()]
        if self.classes is not None:
            fields["classes"] = self.classes  # A list in a file. A pickle keeps its type.
        if self.family != "gaussian":
            arrays["separated"] = self.separated
        return fields, arrays

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        coefs = sparse_from_arrays("coef", arrays, tuple(fields["shape"]))
        tables = {name: arrays[name] for name in _TABLES}
        return cls(
            _fit=Solutions(coefs=coefs, separated=arrays.get("separated"), **tables),
            _family=fields.get("family", "gaussian"),
            _has_offset=fields.get("has_offset", False),
            _penalty=fields["penalty"],
            _tol=fields["tol"],
            _names=fields["names"],
            _cv=unpack(CrossValidation, fields["cv"], under("cv_", arrays)) if "cv" in fields else None,
            _classes=np.array(fields["classes"]) if "classes" in fields else None,
            _ridge=fields.get("ridge", 0.0),
            _codings=dict(fields.get("codings", ())),
        )

    def _model(self, i_gamma: int | None, i_alpha: int | None, alpha: float | None) -> tuple[Array, float]:
        """(coefficients, intercept)"""
        if alpha is None:
            row, column = self._point(i_gamma, i_alpha)
            columns = np.array([column])
            shares = np.ones(1)
        elif i_alpha is not None:
            raise ValueError("Give either i_alpha, a position in the grid, or alpha, a value.")
        else:
            row = self._row(i_gamma)
            columns, shares = neighbours(self.alphas, alpha, top_is_empty=not self.n_nonzero[row, 0])
        coefs = self._fit.coefs[row * self.alphas.size + columns].toarray()
        if self.gammas[row] != SOFT_GAMMA[self.penalty] and ((coefs[0] == 0) != (coefs[-1] == 0)).any():
            warn(
                f"The models on either side of alpha={alpha:g} use different features, and a non-convex path may jump "
                f"between them. This is a blend of the two; for the model itself, fit with alphas=[{alpha:g}].",
                DataWarning,
            )
        return shares @ coefs, float(shares @ self._fit.intercepts[row, columns])

    def _row(self, i_gamma: int | None) -> int:
        if i_gamma is None and (self.cv or self.gammas.size == 1):
            return self.cv.chosen[0] if self.cv else 0
        return _index("i_gamma", i_gamma, self.gammas.size)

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

    def _preview(self) -> "pd.DataFrame | None":
        if not self.cv:
            return None
        import pandas as pd

        coef = self.coef()
        names = self.names
        largest = np.argsort(-np.abs(coef))[: min(PREVIEW_ROWS, np.count_nonzero(coef))]
        return pd.DataFrame({"feature": [names[j] for j in largest], "coefficient": coef[largest]})

    def _facts(self) -> dict[str, object]:
        facts = {
            "penalty": self.penalty,
            "grid": f"{self.gammas.size} x {self.alphas.size}",
            "features": self._fit.coefs.shape[1],
            "converged": f"{self.converged.sum()} of {self.converged.size}",
        }
        if self.family != "gaussian":
            facts |= {"family": self.family, "separated": int(self.separated.sum())}
        if self.cv:
            row, column = self.cv.chosen
            facts["chosen"] = (
                f"gamma={self.gammas[row]:.3g} alpha={self.alphas[column]:.3g} "
                f"({self.n_nonzero[row, column]} nonzero)"
            )
        return facts


def coef_frame(coef: Array, names: Names) -> "pd.DataFrame":
    return labelled_frame(coef.reshape(-1, 1), names, ["coef"], "Use the array instead.")


def _index(name: str, value: object, size: int) -> int:
    if not isinstance(value, numbers.Integral) or not -size <= int(value) < size:
        hint = " For a value of alpha, write alpha=." if isinstance(value, float) else ""
        raise ValueError(f"{name} must be a position in the grid, from 0 to {size - 1}; got {value!r}.{hint}")
    return int(value) % size
