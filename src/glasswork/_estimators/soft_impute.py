"""Soft-Impute as scikit-learn transformers."""

import math
from collections.abc import Hashable
from dataclasses import KW_ONLY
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
from .._completion.doubts import in_common_units
from .._completion.forms import column_labels_of, triples_in
from .._completion.observed import Observed, read_observed
from .._completion.options import CompletionOptions
from .._completion.problem import CompletionProblem
from .._completion.result import CompletionFit
from .._completion.selection import choose_alpha
from .._pickles import Stored
from .._solving.inputs import MatrixLike
from .gaps import codes_as_gaps
from .parameters import Seed, with_parameters

_DEFAULT_ALPHA_RATIO = 0.1


@with_parameters
class _Imputer(Stored, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    _: KW_ONLY
    gamma: float = math.inf
    unshrink: str | None = None
    rank: int | None = None
    exact_rank: bool = False
    max_rank: int | None = None
    center: str | bool | None = "columns"
    scale: str | bool | None = None
    clip: tuple[float | None, float | None] | None = None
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

    The parameters are those of `glasswork.soft_impute`, except that columns are centred by default, and
    that `alpha=None` means a tenth of the alpha at which the fit is zero.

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
        options = in_common_units(observed, options) if self.alpha is None else options
        problem = CompletionProblem(observed, options).checked()
        alpha = _DEFAULT_ALPHA_RATIO * problem.alpha_max() if self.alpha is None else self.alpha
        return problem.fit(check_number("alpha", alpha, strict=True))


@with_parameters
class SoftImputeCV(_Imputer):
    """`SoftImpute` with alpha chosen by the error on held-out entries, then refitted on all of them.

    Parameters
    ----------
    alphas : the penalties to try. By default, up to `n_alphas` from the one at which the fit is zero down
        to `alpha_min_ratio` times that, ending once the error has clearly turned up.
    alpha_min_ratio : None is 0.01, and further at the same step for as long as the error falls.
    validation_fraction : the share of observed entries that is held out.
    random_state : seeds the choice of those entries.

    Attributes
    ----------
    alphas_, rmse_path_ : the penalties tried, largest first, and the held-out error of each (in units of
        the column scales, if columns are scaled). For a table without noise, `alpha_` may be below them all.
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
        selection = choose_alpha(
            observed,
            self._solver_options(),
            alphas=self.alphas,
            n_alphas=self.n_alphas,
            alpha_min_ratio=self.alpha_min_ratio,
            validation_fraction=self.validation_fraction,
            random_state=self.random_state,
            default_center=_Imputer.center,
        )
        self.alphas_, self.rmse_path_ = selection.alphas, selection.rmse
        return selection.fit
