"""What a search says of each pair that it weighed."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from ..._base.checks import check_number
from ..._base.types import Array
from ..._covariance.sources.whitened import WhitenedSource
from ..._pickles import Stored
from ..._solving.results.edge_tables import edge_frame, sign_column, symmetric
from ..._solving.results.fit import GraphFit

if TYPE_CHECKING:
    import pandas as pd

_Z_95 = 1.959963984540054
# An absent pair whose interval lies within this of zero is ruled out. It is the usual bound of a small effect.
NEGLIGIBLE = 0.1
WORTH_A_DOUBT = 0.1  # Unless it has this probability of being an edge, however weak.
_BEYOND_DOUBT = 0.999
_NEARLY_ONE = 1 - 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class WeighedPairs(Stored):
    """Each pair once, with `first` below `second`. The fields are a saved format.

    `estimates` are the partial correlations that they would have as edges, and `errors` those of their Fisher's z.
    A pair with a category has sizes in place of correlations, and degrees of freedom. Any other has no `freedoms`.
    """

    first: Array
    second: Array
    probabilities: Array
    correlations: Array
    estimates: Array
    errors: Array
    freedoms: Array | None = None

    @classmethod
    def joined(cls, *parts: "WeighedPairs") -> "WeighedPairs":
        names = [one.name for one in fields(cls) if one.default is not None]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        order = np.lexsort((columns["second"], columns["first"]))
        return cls(**{name: column[order] for name, column in columns.items()})

    def among_blocks(self, source: WhitenedSource) -> "WeighedPairs":
        """With sizes for the pairs that have a category, which so far have the correlations of their first columns."""
        blocks = source.inner_blocks
        is_sized = blocks.is_category[self.first] | blocks.is_category[self.second]
        correlations = self.correlations.copy()
        correlations[is_sized] = _sizes(source, self.first[is_sized], self.second[is_sized])
        return replace(
            self,
            correlations=correlations,
            estimates=np.where(is_sized, np.abs(self.estimates), self.estimates),
            freedoms=is_sized * np.maximum(source.ranks[self.first] * source.ranks[self.second], 1),
        )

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
        own, other = (_fisher_z(self._in(one.partial_correlation())) for one in (fit, unbiased))
        return replace(self, errors=np.hypot(self.errors, own - other))

    def edges(self, fit: GraphFit, min_probability: float | None = None) -> "pd.DataFrame":
        """The fit's edges, strongest first; or the pairs with at least that probability, the absent ones last."""
        if min_probability is None:
            kept = self._in(fit.precision) != 0
        else:
            kept = self.probabilities >= check_number("min_probability", min_probability, 0, 1)
        shrunken = fit._shrunken
        more = {} if shrunken is None else {"shrunken": self._in(shrunken.partial_correlation())[kept]}
        return self._table(fit, kept, self.probabilities, **more).drop(columns="correlation")

    def ruled_out(self, fit: GraphFit) -> "pd.DataFrame":
        """The improbable pairs that can have only a negligible partial correlation, the most correlated first."""
        narrow = np.abs(self._intervals(np.zeros(len(self.first)))).max(axis=0) < NEGLIGIBLE
        improbable = (self.probabilities < WORTH_A_DOUBT) & (self._in(fit.precision) == 0)
        table = self._table(fit, narrow & improbable, np.abs(self.correlations))
        return table[["source", "target", "correlation", "probability", "lower", "upper"]]

    def _in(self, matrix: csr_array) -> Array:
        return matrix[self.first, self.second] if len(self.first) else np.zeros(0)

    def _intervals(self, partial: Array) -> Array:
        """The lower and the upper ends, around the fit's partial correlations where it has them."""
        centres = _fisher_z(np.where(partial != 0, partial, self.estimates))
        margins = _Z_95 * np.multiply.outer([-1, 1], self.errors)
        if self.freedoms is None:
            return np.asarray(np.tanh(centres + margins))
        # Chance adds this to the square of a fitted size. The estimates are already without it.
        bias = np.maximum(self.freedoms - 1, 0) * self.errors**2
        fitted = np.sqrt(centres**2 + bias * (partial == 0))
        ends = np.sqrt(np.maximum(np.maximum(fitted + margins, 0) ** 2 - bias, 0))
        ends[1] = np.maximum(ends[1], centres)
        return np.asarray(np.tanh(np.where(self.freedoms > 0, ends, centres + margins)))

    def _table(self, fit: GraphFit, kept: Array, tie_breaks: Array, **more: Array) -> "pd.DataFrame":
        partial = self._in(fit.partial_correlation())
        lower, upper = self._intervals(partial)[:, kept]
        partial = partial[kept]
        signs = sign_column(fit._is_category, self.first[kept], self.second[kept])
        return edge_frame(
            fit.names,
            self.first[kept],
            self.second[kept],
            np.where(partial != 0, 2 + np.abs(partial), tie_breaks[kept]),
            partial_correlation=partial,
            **signs or {"precision": self._in(fit.precision)[kept]},
            probability=self.probabilities[kept],
            lower=lower,
            upper=upper,
            correlation=self.correlations[kept],
            **more,
        )


def _fisher_z(partial: Array) -> Array:
    return np.asarray(np.arctanh(partial.clip(-_NEARLY_ONE, _NEARLY_ONE)))


def _sizes(source: WhitenedSource, first: Array, second: Array) -> Array:
    """sqrt(1 - prod(1 - r^2)) over each pair's canonical correlations r."""
    blocks = source.inner_blocks
    shapes = blocks.sizes[first] * source.p + blocks.sizes[second]
    scales = source.variances**-0.5
    sizes = np.empty(len(first))
    for shape in np.unique(shapes):
        height, width = divmod(shape, source.p)
        alike = shapes == shape
        rows, columns = np.broadcast_arrays(
            blocks.starts[first[alike], None, None] + np.arange(height)[:, None],
            blocks.starts[second[alike], None, None] + np.arange(width),
        )
        cross = (
            source.entries(rows.ravel(), columns.ravel()).reshape(rows.shape) * scales[rows] * scales[columns]
        )
        sizes[alike] = 1 - np.linalg.det(np.eye(height) - cross @ cross.mT)
    return np.sqrt(sizes.clip(0, 1))
