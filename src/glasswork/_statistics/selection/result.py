"""The result of choosing alpha."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from ..._base.archive import Arrays, Fields, prefixed, under
from ..._base.result import Result, pack, unpack
from ..._base.types import Array
from ..._solving.neighborhood.result import NeighborhoodFit
from ..._solving.results.fit import GraphFit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selection(Result):
    """A chosen alpha, the graph that it gives, and the evidence.

    fit: the `GraphFit`, or `NeighborhoodFit`, of all the rows.
    criterion: "refit-ebic", "ebic", "cv", "stars", "edges" or "significance".
    explanation: how alpha was chosen, in plain words.
    failed_alpha: the point at which the search failed or was interrupted; None if it did not.
    real_share: the share of the edges that are expected to be real; None if there are none, or without n.
    penalty_weights: None, unless pairs differ so much in evidence that each was given its own penalty.
        Then the fit is that of `glasso` at `alpha` times this matrix.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> chosen = gw.select_alpha(S)
    >>> chosen.criterion, gw.refit(S, chosen).n_edges
    ('refit-ebic', 3)
    """

    _kind = "selection"

    alpha: float
    fit: Any  # A GraphFit or a NeighborhoodFit; each caller knows which it asked for.
    criterion: str
    explanation: str
    failed_alpha: float | None
    real_share: float | None = None
    penalty_weights: Array | None = None
    _curve: dict[str, Array]

    @property
    def curve(self) -> "pd.DataFrame":
        """A data frame of alpha, score, standard_error and n_edges for each alpha tried, largest first.

        The score is the EBIC (of the refit, less the empty graph's), the held-out loss, the instability, the
        distance from the wanted number of edges, or the margin above the significance bound.
        Without resampling the standard error is zero.
        """
        import pandas as pd

        columns = ["alpha", "score", "standard_error", "n_edges"]
        return pd.DataFrame(self._curve, copy=True).reindex(columns=columns, fill_value=0.0)

    def _to_archive(self) -> tuple[Fields, Arrays]:
        fields, arrays = pack(self, skip=("fit",))
        fields["exact"] = isinstance(self.fit, GraphFit)
        fields["fit"], of_fit = self.fit._to_archive()
        return fields, arrays | prefixed("fit/", of_fit)

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        fit_type = GraphFit if fields["exact"] else NeighborhoodFit
        return unpack(cls, fields, arrays, fit=fit_type._from_archive(fields["fit"], under("fit/", arrays)))

    def __repr__(self) -> str:
        stopped = "" if self.failed_alpha is None else f", stopped at {self.failed_alpha:.4g}"
        return f"<Selection by {self.criterion}: alpha {self.alpha:.4g}, {self.fit.n_edges:,} edges{stopped}>"

    def _facts(self) -> dict[str, str]:
        facts = self.fit._facts() | {"alpha": f"{self.alpha:.4g}", "how": self.explanation}
        if self.real_share is not None:
            facts["expected to be real"] = f"{self.real_share:.0%} of the edges"
        return facts

    def _preview(self) -> "pd.DataFrame":
        return self.fit._preview()
