"""The result of a bootstrap."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._base.result import Result
from ..._base.types import Array
from ..._solving.results.edge_tables import edge_frame, sign_column
from ..._solving.results.fit import GraphFit
from .summary import CENTRALITIES

if TYPE_CHECKING:
    import pandas as pd

# Epskamp, Borsboom and Fried's (2018) correlation-stability coefficient.
STABLE_CORRELATION = 0.7
STABLE_SHARE = 0.95


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bootstrap(Result):
    """How a graph varies over resamples of its rows.

    fit: the `GraphFit` of the rows as they are.
    n_resamples: how many resamples were fitted.
    confidence: the share of them that an interval covers.
    alphas: each one's alpha; ones if the penalty was a vector or a matrix.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> resampled = gw.bootstrap(S, 0.4, n_resamples=20)
    >>> resampled.fit.n_edges, resampled.stability["strength"] > 0.25
    (3, True)
    """

    _kind = "bootstrap"
    _headline = "{resamples} resamples of {variables} variables, {edges} edges"

    fit: GraphFit
    confidence: float
    alphas: Array
    _edges: dict[str, Array]
    _nodes: dict[str, Array]
    _dropping: dict[str, Array]
    _edges_held: bool = False  # Every resample was fitted on the edges of `fit`.

    @property
    def n_resamples(self) -> int:
        return len(self.alphas)

    def edges(self) -> "pd.DataFrame":
        """A data frame of source, target, partial_correlation, inclusion, mean, lower and upper.

        It lists every pair that is an edge in the fit or in any resample, strongest first. `inclusion`
        is the share of resamples with that edge; the last three describe its partial correlation.
        """
        values = {name: column for name, column in self._edges.items() if name not in ("row", "column")}
        fitted = np.abs(values["partial_correlation"])
        rank = np.argsort(np.lexsort((values["inclusion"], fitted)))
        rows, columns = self._edges["row"], self._edges["column"]
        values |= sign_column(self.fit._is_category, rows, columns)
        return edge_frame(self.fit.names, rows, columns, rank, **values)

    def nodes(self) -> "pd.DataFrame":
        """A data frame of name, strength and expected_influence, each with its _lower and _upper end.

        They are the sums of a node's absolute and of its signed partial correlations. For a `Network`, bridge_strength
        follows in the same way.
        """
        import pandas as pd

        return pd.DataFrame({"name": pd.Index(self.fit.names, tupleize_cols=False)} | self._nodes, copy=True)

    def case_dropping(self) -> "pd.DataFrame":
        """A data frame of dropped, strength and expected_influence, with a row for each subsample.

        They are the share of rows left out, and each centrality's correlation with that of the fit.
        """
        import pandas as pd

        return pd.DataFrame(self._dropping, copy=True)

    @property
    def stability(self) -> dict[str, float]:
        """Each centrality's CS-coefficient: the share of rows that can go while 95% of subsamples correlate 0.7.

        Below 0.25 the ranking of the nodes should not be interpreted. Empty without case dropping.
        """
        dropped = self._dropping["dropped"]
        has_signs = self.fit._is_category is None or bool(self._nodes["expected_influence"].any())
        coefficients = dict.fromkeys(CENTRALITIES[: 1 + has_signs] if len(dropped) else (), 0.0)
        for name in coefficients:
            for share in np.unique(dropped):
                if np.mean(self._dropping[name][dropped == share] >= STABLE_CORRELATION) < STABLE_SHARE:
                    break
                coefficients[name] = float(share)
        return coefficients

    def _facts(self) -> dict[str, str]:
        facts = self.fit._facts() | {"resamples": f"{self.n_resamples:,}"}
        return facts | {f"stability of {name}": f"{value:g}" for name, value in self.stability.items()}
