"""The result of one graphical lasso."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ..._base.answers.frames import coded_frame
from ..._base.archive import Arrays, Fields, names_from_json, names_to_json, prefixed, under
from ..._base.arrays import is_sparse, numeric_array
from ..._base.matching import columns_by_name, order_of
from ..._base.positions import column_positions, positions_named
from ..._base.result import Result, pack, unpack
from ..._base.types import Array, Names
from ..._base.wording import Message
from ..._covariance.handle import Covariance, as_source
from ..._runtime.frames import labelled_frame
from ..inputs import CovarianceLike, GroupsLike
from . import edge_tables, precision_algebra
from .by_level import ByLevel
from .level_tables import level_table
from .matrices import STAY_SPARSE, matrix_frame
from .nodes import node_table

if TYPE_CHECKING:
    import networkx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GraphFit(Result):
    """A sparse precision matrix, with proof of how close to optimal it is.

    precision: SciPy sparse array; exactly symmetric and positive definite. With categories it only holds the graph
        and the edges' sizes, and `to_frame` has the precision, in which a category takes a row for each contrast.
    labels: each variable's connected component.
    names: each variable's name, or its position.
    alpha: the penalty as given; on a path, the multiple of `penalty_weights`.
    objective: -log det Theta + tr(S Theta) + penalty.
    gap: (objective - a lower bound on the optimum) / p.
    converged: whether the gap per variable is at most `tol` in every component, not only on average.
    n_iter: the most sweeps that any component took.
    n: the number of observations behind S, where known.

    Examples
    --------
    >>> import pandas as pd
    >>> import glasswork as gw
    >>> X = pd.DataFrame(gw.datasets.ar1(500, 4).X, columns=list("abcd"))  # A chain.
    >>> fit = gw.glasso(gw.correlation(X), 0.4)
    >>> fit.converged, fit.nodes()["degree"].tolist()
    (True, [1, 2, 2, 1])
    >>> print(fit.to_frame("partial_correlation").loc["a", "d"])
    0.0
    """

    _kind = "graph"
    _headline = "{variables} variables, {edges} edges, alpha {alpha}, gap {gap}"

    precision: csr_array
    labels: Array
    names: Names
    alpha: Any
    objective: float
    gap: float
    converged: bool
    n_iter: int
    n: int | None
    penalize_diagonal: bool
    solver: str
    _history: Array | None = None
    _location: tuple[Array, Array] | None = None
    _by_level: ByLevel | None = None  # With categories. `precision` then only summarises it.
    _shrunken: "GraphFit | None" = None  # Beside a search's graph, the fit that is made for prediction.

    @property
    def n_edges(self) -> int:
        return (self.precision.nnz - len(self.labels)) // 2

    @property
    def _by_column(self) -> csr_array:
        """The precision among the source's columns."""
        return self.precision if self._by_level is None else self._by_level.precision

    @property
    def _predictive(self) -> "GraphFit":
        return self._shrunken or self

    @property
    def _column_names(self) -> Names:
        return self.names if self._by_level is None else self._by_level.blocks.column_names

    @property
    def _column_labels(self) -> Array:
        return self.labels if self._by_level is None else self.labels[self._by_level.blocks.owners]

    @property
    def _is_category(self) -> Array | None:
        return None if self._by_level is None else self._by_level.blocks.is_category

    @property
    def history(self) -> "pd.DataFrame | None":
        """With ``history=True``, a data frame of sweep, primal, dual, gap and seconds; otherwise None."""
        if self._history is None:
            return None
        import pandas as pd

        frame = pd.DataFrame(self._history, columns=["primal", "dual", "gap", "seconds"])
        frame.insert(0, "sweep", np.arange(1, len(frame) + 1))
        return frame

    def covariance(self, columns: ArrayLike | None = None) -> Any:
        """The inverse of the precision, as a sparse array: it is zero between components.

        columns: names or positions, to get only those columns, as a dense p x k array. This works at any size.

        A category takes a row and a column for each contrast, as in `to_frame`.
        """
        if columns is not None:
            positions = column_positions(self._column_names, columns)
            return precision_algebra.inverse_columns(self._by_column, self._column_labels, positions)
        return precision_algebra.inverse(self._by_column, self._column_labels)

    def partial_correlation(self) -> csr_array:
        """-Theta_ij / sqrt(Theta_ii Theta_jj) as a sparse array, with nothing on the diagonal.

        An edge with a category has only a size, which stands here above zero.
        """
        partial = self.precision.copy()
        scales = self.precision.diagonal() ** -0.5
        rows = np.repeat(np.arange(len(scales)), np.diff(partial.indptr))
        partial.data *= -(scales[rows] * scales[partial.indices]) * (rows != partial.indices)
        partial.eliminate_zeros()
        return partial

    def edges(self) -> "pd.DataFrame":
        """A data frame of source, target, partial_correlation and precision, strongest first.

        With categories, `signed` takes the place of precision. It is false where an end is a category.
        """
        rows, columns, values = edge_tables.upper_entries(self.precision)
        scales = self.precision.diagonal() ** -0.5
        partial = -values * (scales[rows] * scales[columns])
        more = edge_tables.sign_column(self._is_category, rows, columns) or {"precision": values}
        return edge_tables.edge_frame(self.names, rows, columns, partial, partial_correlation=partial, **more)

    def levels(self, a: Hashable, b: Hashable) -> "pd.DataFrame":
        """The edge between two variables, given all the others, with a row for each level of a category.

        With a number: by how many of its residual standard deviations each level lies above or below the mean.
        With another category: a column for each of its levels, and the share of all rows by which each combination
        is more or less common than expected.
        """
        first, second = positions_named(self.names, [a, b], "levels").tolist()
        if (
            first == second
            or self._by_level is None
            or not self._by_level.blocks.is_category[[first, second]].any()
        ):
            raise ValueError(f"A table by level takes a category and another variable; got {a!r} and {b!r}.")
        return level_table(self._by_level, first, second)

    def nodes(self, groups: GroupsLike | None = None) -> "pd.DataFrame":
        """A data frame of name, component, degree, strength, expected_influence, community and the bridge measures.

        groups: a mapping from name to group, or one group for each variable. They become a column, and
            bridge_strength and bridge_expected_influence then sum the edges to other groups, not communities.

        With categories, `kind` says which they are. Their edges have no sign, and add nothing to expected influence.
        A search's centralities add up `Network.shrunken`, of which `strength_off_edges` lies on pairs that are no edge.
        """
        return node_table(self, groups)

    def to_frame(self, what: str = "precision") -> "pd.DataFrame":
        """The "precision", "partial_correlation" or "covariance" as a dense data frame, with names on both axes."""
        if what in ("precision", "covariance"):
            matrix = self._by_column if what == "precision" else self.covariance
            return labelled_frame(matrix, self._column_names, self._column_names, STAY_SPARSE)
        return matrix_frame(self, what)

    def to_networkx(self) -> "networkx.Graph":
        """A NetworkX graph. An edge's weight is its partial correlation."""
        return edge_tables.networkx_graph(self.names, self.edges(), "partial_correlation", self._is_category)

    def log_likelihood(self, X: CovarianceLike) -> float:
        """The mean Gaussian log-likelihood of new rows, or of their `covariance` or `correlation`.

        Rows are centred and scaled as the fitted data was. If S was a bare matrix or rank-based, they
        are taken as they are. Columns are matched by name.
        """
        if self._by_level is not None:
            raise ValueError(
                "This fit has categories. To score new rows, use GraphSearch and its score method."
            )
        p = len(self.labels)
        means, units = self._location or (np.zeros(p), np.ones(p))
        if isinstance(X, Covariance):
            source = as_source(X)
            order = order_of(self.names, X.names, "X")
            source = source if order is None else source.view(order)
            self._check_shape(source.shape)
            misfit = precision_algebra.trace_with(source, self.precision)
        elif np.isnan(means).any():
            raise ValueError(
                "This fit is of adjusted or transformed data. Pass correlation(X) or covariance(X), with the same "
                "transform, adjust and factors."
            )
        else:
            coded = coded_frame(columns_by_name(self.names, X), "X", {})[0]
            rows = coded.tocsr() if is_sparse(coded) else numeric_array(coded, "X")[0]
            self._check_shape(rows.shape)
            if rows.shape[0] == p > 2 and not is_sparse(rows) and np.allclose(rows, rows.T, atol=0):
                cause = "X is square and symmetric, like a covariance matrix."
                raise ValueError(Message(cause, "pass the rows themselves", "glasswork.covariance of them"))
            misfit = (
                precision_algebra.mean_quadratic_form(rows, self.precision, means, units)
                + 2 * np.log(units).sum()
            )
        return 0.5 * float(
            precision_algebra.logdet(self.precision, self.labels) - misfit - p * math.log(2 * math.pi)
        )

    def _check_shape(self, shape: tuple[int, ...]) -> None:
        if len(shape) != 2 or shape[1] != len(self.labels) or not shape[0]:
            raise ValueError(f"X must have rows of {len(self.labels)} values; got shape {shape}.")

    def _to_archive(self) -> tuple[Fields, Arrays]:
        fields, arrays = pack(self, skip=("names", "alpha", "_location", "_shrunken"))
        if self._shrunken is not None:
            fields["shrunken"], own = self._shrunken._to_archive()
            arrays |= prefixed("shrunken/", own)
        fields["names"] = names_to_json(self.names)
        arrays["alpha"] = np.asarray(self.alpha)
        if self._location is not None:
            arrays["means"], arrays["units"] = self._location
        return fields, arrays

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        names = names_from_json(fields["names"], len(arrays["labels"]))
        alpha = arrays["alpha"] if arrays["alpha"].ndim else float(arrays["alpha"])
        location = (arrays["means"], arrays["units"]) if "means" in arrays else None
        shrunken = fields.get("shrunken") and cls._from_archive(
            fields["shrunken"], under("shrunken/", arrays)
        )
        return unpack(cls, fields, arrays, names=names, alpha=alpha, _location=location, _shrunken=shrunken)

    def _facts(self) -> dict[str, str]:
        return {
            "variables": f"{len(self.labels):,}",
            "edges": f"{self.n_edges:,}",
            "alpha": (
                f"{self.alpha:.4g}" if np.ndim(self.alpha) == 0 else ("vector", "matrix")[self.alpha.ndim - 1]
            ),
            "gap": f"{self.gap:.1e}" + ("" if self.converged else " (not converged)"),
        }
