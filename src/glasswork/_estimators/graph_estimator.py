"""What the estimators of one graph share: checking tables, dense attributes, and scoring new rows."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base.answers.frames import coded_for
from .._base.arrays import numeric_array
from .._base.checks import check_choice
from .._base.codes import refuse_codes
from .._base.errors import join_scikit_learn
from .._base.frames import column_names
from .._base.matching import columns_by_name, square_by_name, squared
from .._base.types import Array, Names
from .._covariance.handle import Covariance
from .._covariance.sources.source import describe_variable
from .._pickles import Stored
from .._runtime.frames import check_dense, labelled_frame
from .._solving.inputs import CovarianceLike, MatrixLike
from .._solving.results.fit import GraphFit
from .._solving.results.holders import labelled_matrix
from .._solving.results.in_units import PrecisionInUnits
from .._solving.results.matrices import MATRICES
from .gaps import codes_as_gaps

_STAY_SPARSE = "Use graph_, which has the sparse precision and edges()."

join_scikit_learn()


def with_variances(covariance: Array, variances: Array | None) -> Array:
    """At the optimum an unpenalised diagonal is that of S. Rescaling makes it exactly so, and stays definite."""
    if variances is not None:
        scales = np.sqrt(variances / covariance.diagonal())
        covariance *= np.multiply.outer(scales, scales)
        np.fill_diagonal(covariance, variances)
    return covariance


def as_matrix(S: CovarianceLike) -> Any:
    """A covariance in a form that scikit-learn's checks take, with its names."""
    if isinstance(S, Covariance):
        return np.asarray(S) if isinstance(S.names, range) else S.to_frame()
    return squared(S)


class GraphEstimator(Stored, EmpiricalCovariance):
    """`graph_` is the `GraphFit`; dense attributes are made on first use."""

    store_precision = True
    graph_: GraphFit
    # What to do about gaps in the table.
    _for_gaps: str
    # The diagonal of `covariance_`, where it is known exactly.
    _variances: Array | None

    @cached_property
    def covariance_(self) -> Array:
        self._check_dense()
        return with_variances(self._in_units().covariance(), self._variances)

    @cached_property
    def precision_(self) -> Array:
        self._check_dense()
        return self._in_units().precision()

    def to_frame(self, what: str = "precision") -> Any:
        """The "precision", "partial_correlation" or "covariance" as a data frame, with names on both axes."""
        check_is_fitted(self)
        partial = check_choice("what", what, MATRICES) == "partial_correlation"
        matrix = self.graph_.partial_correlation if partial else getattr(self, f"{what}_")
        names = self.graph_.names if partial else self.graph_._column_names
        return labelled_frame(matrix, names, names, _STAY_SPARSE)

    def score(self, X_test: MatrixLike, y: object = None) -> float:
        """The mean Gaussian log-likelihood of new rows, whose columns are matched by name."""
        distances, corrections = self._distances(X_test)
        determinant, p = self._in_units().logdet(), len(self.graph_._column_names)
        return 0.5 * float(determinant - np.mean(distances + corrections) - p * math.log(2 * math.pi))

    def mahalanobis(self, X: MatrixLike) -> Array:
        """Each row's squared Mahalanobis distance. Columns are matched by name."""
        return self._distances(X)[0]

    def error_norm(
        self, comp_cov: CovarianceLike, norm: str = "frobenius", scaling: bool = True, squared: bool = True
    ) -> float:
        """As in scikit-learn. A data frame is matched by name."""
        check_is_fitted(self)
        labelled = labelled_matrix(as_matrix(comp_cov), "comp_cov", ())
        other = square_by_name(self.graph_._column_names, *labelled, "comp_cov")
        return super().error_norm(numeric_array(other, "comp_cov")[0], norm, scaling, squared)

    def _in_units(self) -> PrecisionInUnits:
        """Among the columns of `_centred`."""
        return PrecisionInUnits(self.graph_)

    def _check_dense(self) -> None:
        check_is_fitted(self)
        check_dense(len(self.location_), len(self.location_), _STAY_SPARSE)

    def _validated(self, X: MatrixLike, for_gaps: str = "") -> tuple[Array, Names | None]:
        for name in ("covariance_", "precision_", "costs_"):
            self.__dict__.pop(name, None)
        names = column_names(X)
        return self._numbers(X, names, for_gaps or self._for_gaps, reset=True), names

    def _numbers(self, X: MatrixLike, names: Names | None, for_gaps: str, *, reset: bool) -> Array:
        checks = {
            "dtype": np.float64,
            "ensure_all_finite": "allow-nan",
            "ensure_min_samples": 2 if reset else 1,
        }
        values = validate_data(self, coded_for(self, X, reset), reset=reset, **checks)
        if getattr(self, "missing", None) is not None:
            return codes_as_gaps(self, values, reset=reset)
        if (gaps := np.isnan(values.min(axis=0))).any():
            raise ValueError(f"X holds NaN for {describe_variable(names, int(gaps.argmax()))}. {for_gaps}")
        refuse_codes(values, names)
        return values

    def _centred(self, X: MatrixLike) -> Array:
        return self._numbers(X, self.graph_.names, "Drop or fill those rows.", reset=False) - self.location_

    def _distances(self, X: MatrixLike) -> tuple[Array, Array]:
        """Squared distances over the values that each row has, and what its gaps take off twice its likelihood."""
        check_is_fitted(self)
        precision = self._in_units()
        centred = self._centred(columns_by_name(self.graph_.names, X))
        gaps = np.isnan(centred)
        centred[gaps] = 0.0
        pulls = precision.times(centred)
        distances, corrections = np.einsum("ij,ij->i", pulls, centred), np.zeros(len(centred))
        for row in np.flatnonzero(gaps.any(axis=1)):  # The Schur complement integrates the gaps out.
            absent = np.flatnonzero(gaps[row])
            block, pull = precision.among(absent), pulls[row, absent]
            distances[row] -= pull @ np.linalg.solve(block, pull)
            corrections[row] = np.linalg.slogdet(block)[1] - len(absent) * math.log(2 * math.pi)
        return distances, corrections
