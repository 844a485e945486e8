"""The result of a latent fit, and of a path of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from ...._base.archive import write_archive
from ...._base.display import notebook_view
from ...._base.pickling import pickled
from ...._base.types import Array, StrPath
from ...problem.masks import positions_in
from ...results.fit import GraphFit
from ...results.path import FitSequence


@pickled
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LatentFit(GraphFit):
    """A `GraphFit` for the graph given some hidden factors. The variables' own precision is ``precision - L``.

    precision: the sparse part, from which the edges and partial correlations come.
    loadings: p x rank, with L = loadings @ loadings.T. Its columns are orthogonal, strongest first.
    beta: the penalty on the trace of L.
    objective: -log det(Theta - L) + tr S (Theta - L) + both penalties.
    """

    loadings: Array
    beta: float

    @property
    def rank(self) -> int:
        return int(self.loadings.shape[1])

    def covariance(self, columns: Any = None) -> Array:
        """The fitted covariance of the variables, the inverse of ``precision - L``. It is dense.

        columns: names or positions, to get only those columns.
        """
        inverse = np.linalg.inv(self.precision.toarray() - self.loadings @ self.loadings.T)
        inverse = 0.5 * (inverse + inverse.T)
        if columns is None:
            return inverse
        asked = list(columns) if np.iterable(columns) and not isinstance(columns, str) else [columns]
        return inverse[:, positions_in(self.names, asked, "columns", "give them as text")]

    def log_likelihood(self, X: Any) -> float:
        """As for a `GraphFit`, with the factors integrated out."""
        marginal = scipy.sparse.csr_array(self.precision.toarray() - self.loadings @ self.loadings.T)
        whole: dict[str, Any] = vars(self) | {"precision": marginal, "labels": np.zeros_like(self.labels)}
        return GraphFit(**{name: whole[name] for name in GraphFit.__dataclass_fields__}).log_likelihood(X)

    def save(self, path: StrPath) -> None:
        """Write a file that `glasswork.load` opens."""
        write_archive(path, "latent", *self._to_archive())

    def _to_archive(self) -> tuple[dict[str, Any], dict[str, Array]]:
        fields, arrays = super()._to_archive()
        return fields | {"beta": self.beta}, arrays | {"loadings": self.loadings}

    @classmethod
    def _from_archive(cls, fields: dict[str, Any], arrays: dict[str, Array]) -> "LatentFit":
        return cls(
            **vars(GraphFit._from_archive(fields, arrays)), loadings=arrays["loadings"], beta=fields["beta"]
        )

    def _facts(self) -> dict[str, str]:
        facts = super()._facts()
        return facts | {"rank": str(self.rank), "beta": f"{self.beta:.4g}"}

    def __repr__(self) -> str:
        return (
            "<LatentFit: {variables} variables, {edges} edges, rank {rank}, alpha {alpha}, beta {beta}, gap {gap}>"
        ).format(**self._facts())

    def _repr_html_(self) -> str:
        return notebook_view("LatentFit", self._facts(), self.edges().head(10))


@pickled
class LatentPath(FitSequence[LatentFit]):
    """A sequence of `LatentFit`, largest penalties first. It is cut short as a `GraphPath` is."""

    _kind = "latent-path"
    _fit_type = LatentFit
