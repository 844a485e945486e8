"""What a search says of each pair that it weighed."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from ..._base.checks import check_number
from ..._base.types import Array
from ..._pickles import Stored
from ..._solving.results.edge_tables import edge_frame, symmetric
from ..._solving.results.fit import GraphFit

if TYPE_CHECKING:
    import pandas as pd

_Z_95 = 1.959963984540054
# An absent pair whose interval lies within this of zero is ruled out. It is the usual bound of a small effect.
NEGLIGIBLE = 0.1
WORTH_A_DOUBT = 0.1  # Unless it has this probability of being an edge, however weak.
_BEYOND_DOUBT = 0.999


@dataclass(frozen=True, eq=False, kw_only=True)
class WeighedPairs(Stored):
    """Each pair once, with `first` below `second`. The fields are a saved format.

    `estimates` are the partial correlations that they would have as edges, and `errors` those of their Fisher's z.
    """

    first: Array
    second: Array
    probabilities: Array
    correlations: Array
    estimates: Array
    errors: Array

    @classmethod
    def joined(cls, *parts: "WeighedPairs") -> "WeighedPairs":
        columns = {
            one.name: np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(cls)
        }
        order = np.lexsort((columns["second"], columns["first"]))
        return cls(**{name: column[order] for name, column in columns.items()})

    def matrix(self, p: int) -> csr_array:
        """Of the probabilities, symmetric."""
        return symmetric(self.first, self.second, self.probabilities, p)

    def real_share(self, fit: GraphFit, by_chance: float) -> float | None:
        """The edges' mean probability, unless that leaves fewer false edges than get in `by_chance`.

        The probabilities assume that some edges are weak. If none is, the doubtful ones are all false.
        """
        probabilities = self.probabilities[self._in(fit.precision) != 0]
        if not len(probabilities):
            return None
        doubtful = float(np.count_nonzero(probabilities < _BEYOND_DOUBT))
        return float(min(probabilities.mean(), 1 - min(by_chance, doubtful) / len(probabilities)))

    def widened(self, fit: GraphFit, unbiased: GraphFit) -> "WeighedPairs":
        """With errors that allow for how far the fit's partial correlations lie from those of the other."""
        own, other = (np.arctanh(self._in(one.partial_correlation())) for one in (fit, unbiased))
        return replace(self, errors=np.hypot(self.errors, own - other))

    def edges(self, fit: GraphFit, min_probability: float | None = None) -> "pd.DataFrame":
        """The fit's edges, strongest first; or the pairs with at least that probability, the absent ones last."""
        if min_probability is None:
            kept = self._in(fit.precision) != 0
        else:
            kept = self.probabilities >= check_number("min_probability", min_probability, 0, 1)
        return self._table(fit, kept, self.probabilities).drop(columns="correlation")

    def ruled_out(self, fit: GraphFit) -> "pd.DataFrame":
        """The improbable pairs that can have only a negligible partial correlation, the most correlated first."""
        narrow = np.abs(np.arctanh(self.estimates)) + _Z_95 * self.errors < np.arctanh(NEGLIGIBLE)
        improbable = (self.probabilities < WORTH_A_DOUBT) & (self._in(fit.precision) == 0)
        table = self._table(fit, narrow & improbable, np.abs(self.correlations))
        return table[["source", "target", "correlation", "probability", "lower", "upper"]]

    def _in(self, matrix: csr_array) -> Array:
        return matrix[self.first, self.second] if len(self.first) else np.zeros(0)

    def _table(self, fit: GraphFit, kept: Array, tie_breaks: Array) -> "pd.DataFrame":
        partial = self._in(fit.partial_correlation())[kept]
        centres = np.arctanh(np.where(partial != 0, partial, self.estimates[kept]))
        margins = _Z_95 * self.errors[kept]
        return edge_frame(
            fit.names,
            self.first[kept],
            self.second[kept],
            np.where(partial != 0, 2 + np.abs(partial), tie_breaks[kept]),
            partial_correlation=partial,
            precision=self._in(fit.precision)[kept],
            probability=self.probabilities[kept],
            lower=np.tanh(centres - margins),
            upper=np.tanh(centres + margins),
            correlation=self.correlations[kept],
        )
