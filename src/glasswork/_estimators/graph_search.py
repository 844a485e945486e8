"""The estimator of the default analysis."""

from dataclasses import KW_ONLY
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._analysis.network import network
from .._base.folds import seed_from
from .._base.phrases import listed
from .._base.types import Array, Names
from .._preparing.recipe import AUTO
from .._preparing.tables import checked_weights
from .._solving.inputs import DaskClient, MatrixLike
from .graphical_lasso_selected import SelectingEstimator
from .parameters import Seed, with_parameters


class _WriteOnly:
    """A parameter that is no attribute. scikit-learn takes whatever has a `transform` for a transformer."""

    def __set__(self, estimator: object, value: object) -> None:
        vars(estimator)["transform"] = value

    def __get__(self, estimator: object, owner: type) -> NoReturn:
        raise AttributeError('GraphSearch is no transformer. Its parameter is get_params()["transform"].')


@with_parameters
class GraphSearch(SelectingEstimator):
    """The default graph of `network`: a probability for each pair, and a fit without a penalty on the probable ones.

    `method`, `transform`, `missing` and `factors` are as in `network`, and `correlation` is another name for `method`.
    No column is set aside. `probability_` is a sparse array, and `real_share_`, `loadings_` and `treatments_` are as in
    a `Network`. `alpha_` and `selection_` describe the lasso's graph from which the search began. Other arguments and
    attributes are as for `GraphicalLassoStARS`.

    Examples
    --------
    >>> import glasswork as gw
    >>> model = gw.GraphSearch().fit(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> model.edges()["probability"].round(2).tolist()
    [1.0, 1.0, 1.0]
    """

    _: KW_ONLY
    method: str = AUTO
    correlation: str = AUTO
    transform: str | None = AUTO
    missing: str | None = AUTO
    factors: int | str | None = AUTO
    random_state: Seed = 0
    client: DaskClient = None

    def get_params(self, deep: bool = True) -> dict[str, object]:
        return {name: vars(self)[name] for name in self._get_param_names()}

    def edges(self, min_probability: float | None = None) -> pd.DataFrame:
        """As `Network.edges`."""
        check_is_fitted(self)
        return self._pairs.edges(self.graph_, min_probability)

    def _choose(
        self, X: MatrixLike, values: Array, names: Names | None, weights: ArrayLike | None
    ) -> tuple[Array, Array]:
        if AUTO not in (self.method, self.correlation) and self.method != self.correlation:
            raise ValueError("correlation is another name for method. Give one of them.")
        shares = np.ones(len(values)) if weights is None else checked_weights(weights, len(values))
        index = X.index if isinstance(X, pd.DataFrame) else None  # Dates in it order the rows.
        found = network(
            values if names is None else pd.DataFrame(values, index, names, copy=False),
            method=self.correlation if self.method == AUTO else self.method,
            transform=vars(self)["transform"],
            missing=self.missing,
            factors=self.factors,
            weights=None if weights is None else shares,
            zeros=self.zeros,
            columns=np.ones(values.shape[1], bool),
            min_prevalence=0,
            seed=seed_from(self.random_state),
            n_jobs=self.n_jobs,
            client=self.client,
        )
        if len(found.fit.names) < values.shape[1]:
            left = set(found.fit.names)
            constant = [name for name in names or range(values.shape[1]) if name not in left]
            raise ValueError(f"X is constant under {listed(constant)}; drop such columns.")
        assert found.selection is not None
        assert found._analysis.pairs is not None
        self._pairs = found._analysis.pairs
        self.selection_ = found.selection
        self.graph_ = found.fit
        self.probability_ = self._pairs.matrix(values.shape[1])
        self.real_share_ = found.real_share
        self.loadings_ = found.loadings
        self.treatments_ = found.treatments
        return values, shares


setattr(GraphSearch, "transform", _WriteOnly())  # noqa: B010  Once its default is in the signature.
