"""The results of neighbourhood selection."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.sparse import csr_array

from ..._base.archive import Arrays, Fields, names_from_json, names_to_json
from ..._base.result import Result, pack, unpack
from ..._base.types import Names
from ..results import edge_tables
from ..results.matrices import matrix_frame
from ..results.path import FitSequence

if TYPE_CHECKING:
    import networkx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NeighborhoodFit(Result):
    """A graph from one lasso regression a variable.

    coef: SciPy sparse array; row j predicts variable j from the others, in the units of S.
    rule: an edge needs a non-zero coefficient in both directions ("and") or in either ("or").
    violation: the worst breach of any regression's optimality conditions, in units of correlation.
    converged: whether `violation` is at most `tol`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> gw.neighborhood_selection(S, 0.3).to_frame().loc[0].round(3).tolist()
    [0.0, 0.3, 0.0]
    """

    _kind = "neighborhood"
    _headline = "{variables} variables, {edges} edges, alpha {alpha}, rule {rule}"

    coef: csr_array
    names: Names
    alpha: float
    rule: str
    violation: float
    converged: bool
    n: int | None

    @cached_property
    def adjacency(self) -> csr_array:
        """A symmetric SciPy sparse array of booleans."""
        chosen = self.coef != 0
        return (
            (chosen + chosen.T if self.rule == "or" else chosen.multiply(chosen.T)).tocsr().sorted_indices()
        )

    @property
    def n_edges(self) -> int:
        return self.adjacency.nnz // 2

    def edges(self) -> "pd.DataFrame":
        """A data frame of source, target, and each one's coefficient in the regression of the other."""
        rows, columns, _ = edge_tables.upper_entries(self.adjacency)
        of_source, of_target = (
            self.coef[i, j] if len(i) else np.empty(0) for i, j in ((columns, rows), (rows, columns))
        )
        values = {"source_coef": of_source, "target_coef": of_target}
        return edge_tables.edge_frame(self.names, rows, columns, of_source * of_target, **values)

    def to_frame(self, what: str = "coef") -> "pd.DataFrame":
        """The "coef" or the "adjacency" as a dense data frame, with names on both axes."""
        return matrix_frame(self, what, ("coef", "adjacency"))

    def to_networkx(self) -> "networkx.Graph":
        """A NetworkX graph, unweighted."""
        return edge_tables.networkx_graph(self.names, self.edges().assign(weight=1.0), "weight")

    def _to_archive(self) -> tuple[Fields, Arrays]:
        fields, arrays = pack(self, skip=("names",))
        return fields | {"names": names_to_json(self.names)}, arrays

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        names = names_from_json(fields["names"], len(arrays["coef_indptr"]) - 1)
        return unpack(cls, fields, arrays, names=names)

    def _facts(self) -> dict[str, str]:
        return {
            "variables": f"{len(self.names):,}",
            "edges": f"{self.n_edges:,}",
            "alpha": f"{self.alpha:.4g}",
            "rule": self.rule,
        }


class NeighborhoodPath(FitSequence[NeighborhoodFit]):
    """A sequence of `NeighborhoodFit`, largest alpha first, with `failed_alpha` and `failure` as in `GraphPath`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> gw.neighborhood_path(S, [0.3, 0.7]).alphas.tolist()
    [0.7, 0.3]
    """

    _kind = "neighborhood-path"
    _fit_type = NeighborhoodFit
