"""The result of comparing networks."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..._base.archive import Arrays, Fields, as_tuples
from ..._base.result import Result, pack, pack_each, unpack, unpack_each
from ..._base.types import Array, Names
from ..._solving.results.edge_tables import edge_frame, have_signs, sign_column
from ..._solving.results.fit import GraphFit
from ..bootstrap.graphs import CENTRALITIES
from ..groups.matching import names_by_group
from .statistics import holm

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComparedGroups(Result):
    """The fits and the tests of a `Comparison`, which documents them and adds its report."""

    _kind = "comparison"

    fits: list[GraphFit]
    groups: list[Hashable]
    p_structure: float
    p_strength: float
    n_permutations: int
    paired: bool
    pairwise: dict[tuple[Hashable, Hashable], "ComparedGroups"]
    _edges: dict[str, Array]
    _nodes: dict[str, Array]
    _resampled: bool = False  # Each group by itself, in place of permutations.
    _by_subject: bool = False  # Whole subjects were moved, in place of rows.
    _rows: tuple[int, ...] = ()  # Each group's. Gaps and weights make the `n` of its fit less.

    @property
    def names(self) -> Names:
        return self.fits[0].names

    @property
    def strengths(self) -> Array:
        """Each group's global strength: the sum of its absolute partial correlations."""
        return np.abs(self._edges["values"]).sum(axis=1)

    @property
    def _differences(self) -> Array:
        edges, values = self._edges, self._edges["values"]
        differences = values[1] - values[0] if len(values) == 2 else np.ptp(values, axis=0)
        signed = have_signs(self.fits[0]._is_category, edges["row"], edges["column"])
        return np.where(signed, differences, edges.get("distance", 0.0))

    def edges(self) -> "pd.DataFrame":
        """A data frame of every pair that is an edge in some group, the clearest difference first.

        It has source, target, a partial_correlation_<group> for each group, difference (the second minus the
        first; of more groups, the range), p_value, and p_adjusted, which allows for testing every pair.
        An edge with a category is not `signed`, and its difference is the length of those of all its levels.
        """
        edges = self._edges
        values = edges["values"]
        columns = dict(zip(names_by_group("partial_correlation", self.groups), values, strict=True))
        columns["difference"] = self._differences
        columns |= {name: edges[name] for name in ("p_value", "p_adjusted")}
        columns |= sign_column(self.fits[0]._is_category, edges["row"], edges["column"])
        rank = np.argsort(
            np.lexsort((np.abs(columns["difference"]), -edges["p_value"], -edges["p_adjusted"]))
        )
        return edge_frame(self.names, edges["row"], edges["column"], rank, **columns)

    def nodes(self) -> "pd.DataFrame":
        """A data frame of name, and for strength and expected_influence: each group's, _p_value and _p_adjusted.

        They are the sums of a node's absolute and of its signed partial correlations.
        """
        import pandas as pd

        columns: dict[str, Any] = {"name": pd.Index(self.names, tupleize_cols=False)}
        for name in CENTRALITIES:
            columns |= dict(zip(names_by_group(name, self.groups), self._nodes[name], strict=True))
            columns |= {name + end: self._nodes[name + end] for end in ("_p_value", "_p_adjusted")}
        return pd.DataFrame(columns, copy=True)

    def pairs(self) -> "pd.DataFrame":
        """A data frame of first, second, p_structure and p_strength for each pair of groups.

        Each p-value has an _adjusted form, which allows for the number of pairs by Holm's method.
        """
        import pandas as pd

        pairs = self.pairwise or {(self.groups[0], self.groups[1]): self}
        columns: dict[str, Any] = {"first": [key[0] for key in pairs], "second": [key[1] for key in pairs]}
        for name in ("p_structure", "p_strength"):
            columns[name] = np.array([getattr(pair, name) for pair in pairs.values()])
            columns[f"{name}_adjusted"] = holm(columns[name])
        return pd.DataFrame(columns)

    def _to_archive(self) -> tuple[Fields, Arrays]:
        fields, arrays = pack(self, skip=("pairwise",))
        fields["pairs"], of_pairs = pack_each(self.pairwise.values(), "pair{}/")
        return fields, arrays | of_pairs

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        keys = itertools.combinations(as_tuples(fields["groups"]), 2)
        pairs = unpack_each(cls, fields["pairs"], arrays, "pair{}/")
        return unpack(cls, fields, arrays, pairwise=dict(zip(keys, pairs, strict=False)))

    def __repr__(self) -> str:
        return (
            f"<Comparison: {len(self.fits)} groups of {len(self.names):,} variables, {self.n_permutations:,} "
            f"permutations, p_structure {self.p_structure:.3g}, p_strength {self.p_strength:.3g}>"
        )

    def _facts(self) -> dict[str, str]:
        facts = {"groups": ", ".join(map(str, self.groups)), "permutations": f"{self.n_permutations:,}"}
        return facts | {name: f"{getattr(self, name):.3g}" for name in ("p_structure", "p_strength")}
