"""The result of a latent fit, and of a path of them."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ...._base.positions import column_positions
from ...._base.types import Array
from ...._runtime.frames import labelled_frame
from ...._solving.inputs import CovarianceLike
from ...._solving.results.fit import GraphFit
from ...._solving.results.matrices import MATRICES, matrix_frame
from ...._solving.results.path import FitSequence

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LatentFit(GraphFit):
    """A `GraphFit` for the graph given some hidden factors. The variables' own precision is ``precision - L``.

    precision: the sparse part, from which the edges and partial correlations come.
    loadings: p x rank, with L = loadings @ loadings.T. Its columns are orthogonal, strongest first.
    beta: the penalty on the trace of L.
    objective: -log det(Theta - L) + tr S (Theta - L) + both penalties.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> S = 0.5 * np.eye(8) + 0.5  # One hidden factor, and no direct links.
    >>> gw.latent_glasso(S, 0.2, 0.2).to_frame("loadings").shape
    (8, 1)
    """

    _kind = "latent"
    _headline = "{variables} variables, {edges} edges, rank {rank}, alpha {alpha}, beta {beta}, gap {gap}"

    loadings: Array
    beta: float

    @property
    def rank(self) -> int:
        return int(self.loadings.shape[1])

    def covariance(self, columns: ArrayLike | None = None) -> Array:
        """The fitted covariance of the variables, the inverse of ``precision - L``. It is dense.

        columns: names or positions, to get only those columns.
        """
        inverse = np.linalg.inv(self.precision.toarray() - self.loadings @ self.loadings.T)
        inverse = 0.5 * (inverse + inverse.T)
        return inverse if columns is None else inverse[:, column_positions(self.names, columns)]

    def to_frame(self, what: str = "precision") -> "pd.DataFrame":
        """As for a `GraphFit`; also "loadings", with a column for each factor."""
        if what == "loadings":
            return labelled_frame(self.loadings, self.names, range(self.rank), "Use loadings itself.")
        return matrix_frame(self, what, (*MATRICES, "loadings"))

    def log_likelihood(self, X: CovarianceLike) -> float:
        """As for a `GraphFit`, with the factors integrated out."""
        marginal = scipy.sparse.csr_array(self.precision.toarray() - self.loadings @ self.loadings.T)
        whole: dict[str, Any] = vars(self) | {"precision": marginal, "labels": np.zeros_like(self.labels)}
        return GraphFit(
            **{own.name: whole[own.name] for own in fields(GraphFit) if own.name in whole}
        ).log_likelihood(X)

    def _facts(self) -> dict[str, str]:
        facts = super()._facts()
        return facts | {"rank": str(self.rank), "beta": f"{self.beta:.4g}"}


class LatentPath(FitSequence[LatentFit]):
    """A sequence of `LatentFit`, largest penalties first. It is cut short as a `GraphPath` is.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> S = 0.5 * np.eye(8) + 0.5  # One hidden factor, and no direct links.
    >>> [fit.rank for fit in gw.latent_glasso(S, 0.2, [5.0, 0.2])]
    [0, 1]
    """

    _kind = "latent-path"
    _fit_type = LatentFit
