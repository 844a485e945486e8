"""The result of testing every pair."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.sparse import csr_array

from ..._base.archive import Arrays, Fields, names_from_json, names_to_json, prefixed, under
from ..._base.result import Result, pack, unpack
from ..._base.types import Array, Names
from ..._solving.results import edge_tables
from ..._solving.results.matrices import matrix_frame
from .by_variable import VariablePairs
from .discoveries import q_values
from .partials import PartialPairs

if TYPE_CHECKING:
    import networkx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EdgeTests(Result):
    """For each pair of variables, a test that its partial correlation is zero.

    fdr: the false discovery rate: the expected share of the discoveries that are no edge.
    confidence: the level of each interval, taken alone.
    method: "exact", from the inverse of S, or "debiased", from sparse regressions.
    n: the number of observations behind S.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> tests = gw.edge_tests(S)
    >>> tests.method, len(tests.edges(all_pairs=True))
    ('exact', 6)
    """

    _kind = "edge-tests"
    _headline = "{discoveries} at fdr {false discovery rate}, {method}"

    fdr: float
    confidence: float
    method: str
    n: int
    names: Names
    _found: dict[str, Array]
    _all: dict[str, Array]
    _is_category: Array | None = None

    @property
    def n_edges(self) -> int:
        return len(self._found["row"])

    @property
    def n_tests(self) -> int:
        return len(self.names) * (len(self.names) - 1) // 2

    @property
    def adjacency(self) -> csr_array:
        """The discoveries, as a symmetric SciPy sparse array of booleans."""
        return self.partial_correlation() != 0

    def partial_correlation(self) -> csr_array:
        """Those of the discoveries, as a sparse array."""
        found = self._found
        return edge_tables.symmetric(found["row"], found["column"], found["partial"], len(self.names))

    def edges(self, *, all_pairs: bool = False) -> "pd.DataFrame":
        """A data frame of source, target, partial_correlation, lower, upper, p_value and q_value, strongest first.

        It lists the discoveries, whose q-value is at most `fdr`, or with `all_pairs` every pair.
        With categories it also has `signed`, and each test's degrees of freedom, `df`.
        """
        if not all_pairs:
            return self._frame(self._found, self._found["q_value"])
        if not self._all:
            raise ValueError(
                f"Only the discoveries among the {self.n_tests:,} pairs were kept. "
                "For all of them, call edge_tests with keep_all=True."
            )
        rows, columns = np.triu_indices(len(self.names), 1)
        return self._frame({"row": rows, "column": columns} | self._all)

    def _frame(self, columns: dict[str, Array], q: Array | None = None) -> "pd.DataFrame":
        kind = PartialPairs if self._is_category is None else VariablePairs
        pairs = kind(*(columns[name] for name in kind._fields))
        p_values = pairs.p_values()
        lower, upper = pairs.intervals(self.confidence)
        values = {"partial_correlation": pairs.partial, "lower": lower, "upper": upper, "p_value": p_values}
        values["q_value"] = q_values(p_values, self.n_tests) if q is None else q
        if isinstance(pairs, VariablePairs):
            signed = edge_tables.have_signs(self._is_category, pairs.row, pairs.column)
            values |= {
                "lower": np.where(signed, lower, np.maximum(lower, 0)),
                "df": pairs.degrees,
                "signed": signed,
            }
        return edge_tables.edge_frame(self.names, pairs.row, pairs.column, pairs.partial, **values)

    def to_frame(self, what: str = "partial_correlation") -> "pd.DataFrame":
        """The discoveries' "partial_correlation" or "adjacency" as a dense data frame, with names on both axes."""
        return matrix_frame(self, what, ("partial_correlation", "adjacency"))

    def to_networkx(self) -> "networkx.Graph":
        """A NetworkX graph of the discoveries. An edge's weight is its partial correlation."""
        return edge_tables.networkx_graph(self.names, self.edges(), "partial_correlation", self._is_category)

    def _to_archive(self) -> tuple[Fields, Arrays]:
        fields, arrays = pack(self, skip=("names", "_found", "_all"))
        fields |= {"names": names_to_json(self.names), "p": len(self.names)}
        return fields, arrays | self._found | prefixed("all_", self._all)

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        names = names_from_json(fields["names"], fields["p"])
        found = {name: arrays[name] for name in (*VariablePairs._fields, "q_value") if name in arrays}
        return unpack(cls, fields, arrays, names=names, _found=found, _all=under("all_", arrays))

    def _facts(self) -> dict[str, str]:
        return {
            "variables": f"{len(self.names):,}",
            "discoveries": f"{self.n_edges:,} of {self.n_tests:,} pairs",
            "false discovery rate": f"{self.fdr:g}",
            "method": self.method,
        }
