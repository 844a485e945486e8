"""The estimator of the search over graphs."""

from dataclasses import KW_ONLY
from typing import TYPE_CHECKING, Any

from sklearn.utils.validation import check_is_fitted

from .._covariance.handle import Covariance
from .._solving.inputs import DaskClient
from .._statistics.search.api import search
from .graphical_lasso_selected import SelectingEstimator
from .parameters import Seed, with_parameters

if TYPE_CHECKING:
    import pandas as pd


@with_parameters
class GraphSearch(SelectingEstimator):
    """The default graph of `network`: a probability for each pair, and a fit without a penalty on the probable ones.

    `probability_` is a sparse array, and `real_share_` as in a `Network`. `alpha_` and `selection_` describe the
    lasso's graph from which the search began. Other arguments and attributes are as for `GraphicalLassoStARS`.

    Examples
    --------
    >>> import glasswork as gw
    >>> model = gw.GraphSearch().fit(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> model.edges()["probability"].round(2).tolist()
    [1.0, 1.0, 1.0]
    """

    _: KW_ONLY
    random_state: Seed = 0
    client: DaskClient = None

    def edges(self, min_probability: float | None = None) -> "pd.DataFrame":
        """As `Network.edges`."""
        check_is_fitted(self)
        return self._pairs.edges(self.graph_, min_probability)

    def _choose(self, S: Covariance, options: dict[str, Any]) -> None:
        searched = search(S, **options)
        self._pairs = searched.found.pairs
        self.selection_ = searched.start
        self.graph_ = searched.found.fit
        self.probability_ = self._pairs.matrix(len(S.names))
        self.real_share_ = searched.real_share
