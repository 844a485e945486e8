"""Soft-Impute as scikit-learn transformers."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, replace
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base.answers.coding import Coding
from .._base.answers.frames import coded_for
from .._base.checks import check_number
from .._base.matching import columns_by_name
from .._base.types import Array
from .._completion.forms import column_labels_of, triples_in
from .._completion.observed import Observed, read_observed
from .._completion.options import AUTO, CompletionOptions
from .._completion.problem import CompletionProblem
from .._completion.result import CompletionFit
from .._completion.selection import choose_fit
from .._completion.trial import AskedAlphas
from .._pickles import Stored
from .._solving.inputs import MatrixLike
from .gaps import codes_as_gaps
from .parameters import Seed, with_parameters


@with_parameters
class _Imputer(Stored, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    _: KW_ONLY
    gamma: float = math.inf
    unshrink: str | bool | None = "auto"
    rank: int | None = None
    exact_rank: bool = False
    max_rank: int | None = None
    center: str | bool | None = "auto"
    shrink_means: str | float | Sequence[float] | None = "auto"
    scale: str | bool | None = "auto"
    log: str | bool = "auto"
    clip: str | tuple[float | None, float | None] | None = "auto"
    tol: float = 1e-4
    max_iter: int = 5000
    n_jobs: int | None = None

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        """Learn from a table with NaN for missing, the stored entries of a sparse matrix, or a list of entries."""
        if triples_in(X) is None:
            observed = read_observed(self._validated(X, reset=True))._replace(
                column_labels=column_labels_of(X)
            )
        else:
            observed = read_observed(X)
            self._keep_names(np.asarray(observed.column_labels))
        self.completion_ = self._complete(observed)
        self.alpha_, self.rank_ = self.completion_.alpha, self.completion_.rank
        self.gap_, self.n_iter_ = self.completion_.gap, self.completion_.n_iter
        return self

    def transform(self, X: MatrixLike) -> Any:
        """A dense copy of X with its gaps filled. The rows may be new; observed values are unchanged.

        Columns are matched by name, and come back in the fitted order. A list of entries gives a data frame.
        """
        check_is_fitted(self, "completion_")
        if triples_in(X) is None:
            if (labels := self.completion_.column_labels) is not None:
                X = columns_by_name(list(labels), X)
            X = self._validated(X, reset=False)
        return self.completion_.fill(X, n_jobs=self.n_jobs)

    def _keep_names(self, labels: Array) -> None:
        """What `_validated` keeps for a table."""
        self.n_features_in_ = len(labels)
        self._codings: dict[Hashable, Coding] = {}
        self.__dict__.pop("feature_names_in_", None)
        if all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = labels.astype(object)

    def _complete(self, observed: Observed) -> CompletionFit:
        raise NotImplementedError

    def _solver_options(self) -> CompletionOptions:
        return CompletionOptions(**{name: getattr(self, name) for name in _Imputer().get_params()})

    def _validated(self, X: MatrixLike, *, reset: bool) -> Any:
        # Converting a sparse matrix's type would add up its repeated entries, which must be an error.
        dtype = None if sp.issparse(X) else np.float64
        X, formats = coded_for(self, X, reset), ("csr", "csc", "coo")
        values = validate_data(
            self, X, reset=reset, dtype=dtype, accept_sparse=formats, ensure_all_finite="allow-nan"
        )
        return values if sp.issparse(values) else codes_as_gaps(self, values, reset=reset)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags


@with_parameters
class SoftImpute(_Imputer):
    """Fill missing values from a low-rank fit.

    The parameters are those of `glasswork.soft_impute`, except that with a given alpha the columns are
    centred by default.

    Attributes
    ----------
    completion_ : the `CompletionFit`.
    alpha_, rank_, gap_, n_iter_ : its penalty, rank, relative duality gap and iterations.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> imputer = gw.SoftImpute(alpha=0.01).fit([[1, 2], [2, 4], [3, 6], [4, 8]])
    >>> imputer.transform([[5, np.nan]]).round(1).tolist()
    [[5.0, 10.0]]
    """

    alpha: float | None = None

    def _complete(self, observed: Observed) -> CompletionFit:
        options = self._solver_options()
        if self.alpha is None:
            return choose_fit(observed, options).fit
        options = replace(options, center="columns") if options.center == AUTO else options
        return (
            CompletionProblem(observed, options).checked().fit(check_number("alpha", self.alpha, strict=True))
        )


@with_parameters
class SoftImputeCV(_Imputer):
    """`SoftImpute` without an alpha, and with control of the search on held-out entries.

    Parameters
    ----------
    alphas : the penalties to try. By default, up to `n_alphas` from the one at which the fit is zero down
        to `alpha_min_ratio` times that, ending once the error has clearly turned up. Given ones are in the
        data's units, so `scale`, `log` and `unshrink` are then not chosen.
    alpha_min_ratio : None is 0.01, and further at the same step for as long as the error falls.
    validation_fraction : the share of observed entries that is held out.
    random_state : seeds the choice of those entries.

    Attributes
    ----------
    alphas_, rmse_path_ : the penalties tried, largest first, and the held-out error of each (after any
        logarithms and scaling). For a table without noise, `alpha_` may be below them all.
    completion_, alpha_, rank_, gap_, n_iter_ : as for `SoftImpute`.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> X = np.outer(np.arange(30.0), np.arange(1, 9))
    >>> X[10, 2] = np.nan
    >>> round(float(gw.SoftImputeCV().fit_transform(X)[10, 2]))
    30
    """

    alphas: ArrayLike | None = None
    _: KW_ONLY
    n_alphas: int = 20
    alpha_min_ratio: float | None = None
    validation_fraction: float = 0.2
    random_state: Seed = 0

    def _complete(self, observed: Observed) -> CompletionFit:
        grid = AskedAlphas(self.alphas, self.n_alphas, self.alpha_min_ratio)
        fit = choose_fit(
            observed, self._solver_options(), grid, self.validation_fraction, self.random_state
        ).fit
        assert fit._curve is not None
        self.alphas_, self.rmse_path_ = fit._curve["alpha"], fit._curve["rmse"]
        return fit
