"""The result of a bootstrap."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import check_choice
from ..._base.matching import places_of
from ..._base.result import Result
from ..._base.types import Array
from ..._solving.results.edge_tables import edge_frame, sign_column
from ..._solving.results.fit import GraphFit
from .differences import MOST_COMPARED, Compared
from .graphs import CENTRALITIES, MEASURES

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
    confidence: the level of the intervals.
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
    _for_the_truth: bool = False  # Otherwise the intervals are percentiles of the fits.
    _compared: tuple[Compared, ...] = ()

    @property
    def n_resamples(self) -> int:
        return len(self.alphas)

    def edges(self) -> "pd.DataFrame":
        """A data frame of source, target, partial_correlation, inclusion, mean, lower and upper.

        It lists every pair that is an edge in the fit or in any resample, strongest first. `inclusion`
        is the share of resamples with that edge; the last three describe its partial correlation. Unless a penalty
        was named, those are not shrunk, and a lasso's own values follow in one more column, `penalized`.
        """
        values = {name: column for name, column in self._edges.items() if name not in ("row", "column")}
        fitted = np.abs(values["partial_correlation"])
        rank = np.argsort(np.lexsort((values["inclusion"], fitted)))
        rows, columns = self._edges["row"], self._edges["column"]
        values |= sign_column(self.fit._is_category, rows, columns)
        return edge_frame(self.fit.names, rows, columns, rank, **values)

    def nodes(self) -> "pd.DataFrame":
        """A data frame of name and each centrality, with its _lower and _upper end.

        strength and expected_influence are the sums of a node's absolute and of its signed partial correlations.
        bridge_strength and bridge_expected_influence are those sums over its edges to other groups or communities.
        """
        import pandas as pd

        return pd.DataFrame({"name": pd.Index(self.fit.names, tupleize_cols=False)} | self._nodes, copy=True)

    def case_dropping(self) -> "pd.DataFrame":
        """A data frame of dropped and each centrality, with a row for each subsample.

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
        coefficients = dict.fromkeys(self._centralities if len(dropped) else (), 0.0)
        for name in coefficients:
            for share in np.unique(dropped):
                if np.mean(self._dropping[name][dropped == share] >= STABLE_CORRELATION) < STABLE_SHARE:
                    break
                coefficients[name] = float(share)
        return coefficients

    def difference_tests(self, measure: str = "edge") -> "pd.DataFrame":
        """Test every two edges, or every two variables' centralities, for a difference. The clearest comes first.

        measure: "edge", "strength", "expected_influence", "bridge_strength" or "bridge_expected_influence".

        The columns are first and second, the larger and the smaller (for edges first_source, first_target and so on);
        their difference, with its lower and upper end; p_value; and p_adjusted, by Holm's method, for the whole table.
        It covers the 300 strongest edges or variables.
        """
        import pandas as pd

        first, second, columns = self._compared_by(measure).tests(self.confidence)
        ends = {"first": first, "second": second}
        if measure == "edge":
            ends = {
                f"{which}_{end}": nodes
                for which, keys in ends.items()
                for end, nodes in zip(("source", "target"), np.divmod(keys, len(self.fit.names)), strict=True)
            }
        names = pd.Index(self.fit.names, tupleize_cols=False)
        return pd.DataFrame({heading: names[nodes] for heading, nodes in ends.items()} | columns)

    def difference_test(self, a: Hashable, b: Hashable, measure: str = "strength") -> "pd.Series":
        """One row of `difference_tests`, for `a` less `b`: two variables, or with measure="edge" two pairs of them.

        Examples
        --------
        >>> import glasswork as gw
        >>> resampled = gw.network(gw.datasets.ar1(500, 4).X, bootstrap=50).bootstrap  # A chain.
        >>> bool(resampled.difference_test(1, 0, "strength")["p_value"] < 0.05)
        True
        >>> bool(resampled.difference_test((0, 1), (2, 3), "edge")["p_value"] < 0.05)
        False
        """
        import pandas as pd

        compared = self._compared_by(measure)
        own, other = self._item(a, compared), self._item(b, compared)
        if own == other:
            raise ValueError("A difference test needs two different edges or variables.")
        first, second, columns = compared.tests(self.confidence)
        row = np.flatnonzero(np.isin(first, [own, other]) & np.isin(second, [own, other]))[0]
        test = pd.Series({name: column[row] for name, column in columns.items()})
        if first[row] != own:
            test[["difference", "lower", "upper"]] = -test[["difference", "upper", "lower"]].to_numpy()
        return test

    def _compared_by(self, measure: str) -> Compared:
        if not self._compared:
            raise ValueError("A bootstrap saved by 0.3.0 or earlier has no difference tests. Run it again.")
        by_measure = {compared.measure: compared for compared in self._compared}
        return by_measure[check_choice("measure", measure, tuple(by_measure))]

    def _item(self, given: Hashable, compared: Compared) -> int:
        is_edge = compared.measure == "edge"
        names = list(given) if is_edge and isinstance(given, tuple | list) else [given]
        places = sorted(place for place in places_of(self.fit.names, names) if place is not None)
        if not len(places) == len(names) == 1 + is_edge:
            wanted = "a pair of variables" if is_edge else 'a variable; for two edges, give measure="edge"'
            raise ValueError(f"{given!r} is not {wanted}.")
        item = places[0] * len(self.fit.names) + places[1] if is_edge else places[0]
        if item not in compared.items:
            kind = "edges" if is_edge else "variables"
            raise ValueError(
                f"{given!r} is not among the network's {kind}, or not among the {MOST_COMPARED} strongest."
            )
        return item

    @property
    def _centralities(self) -> list[str]:
        """Those that this network has. It may have no bridges, and with categories no signs."""
        always = CENTRALITIES if self.fit._is_category is None else CENTRALITIES[:1]
        names = [name for name in MEASURES if name in self._dropping]
        return [name for name in names if name in always or self._nodes[name].any()]

    def _facts(self) -> dict[str, str]:
        facts = self.fit._facts() | {"resamples": f"{self.n_resamples:,}"}
        return facts | {f"stability of {name}": f"{value:g}" for name, value in self.stability.items()}
