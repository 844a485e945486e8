"""The share of each variable's variance that the others explain in new rows."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.dense import HELD_UP_TO
from ..._covariance.sources.whitened import WhitenedSource
from ..._solving.categories.columns import whitened_precision
from ..._solving.results.by_level import ByLevel
from ..._solving.results.fit import GraphFit
from ..search.pairs import WeighedPairs
from .lasso import Shrinkage

# To choose an edge among p and then spare it costs this many degrees of freedom, times log(1 + p / 8). Both were found
# on held-out rows, with 20 to 3,000 variables and 30 to 200 rows.
_COST_OF_SPARING, _FREE_CHOICES = 0.6, 8


def predictability(
    fit: GraphFit, pairs: WeighedPairs, shrinkage: Shrinkage | None, evidence: Evidence
) -> Array:
    """By the regressions of a fit with that shrinkage. A category's is the mean over its whitened block."""
    source, precision, ranks = evidence.definite, fit._by_column, np.diff(evidence.starts)
    if (blocks := source.blocks) is None:
        residuals = diags_array(1 / precision.diagonal())
    else:
        source = WhitenedSource(source)
        precision, ranks = whitened_precision(source, precision), np.maximum(source.ranks, 1)
        whitening = ByLevel(blocks, precision).whitening()
        residuals = whitening.T @ whitening
    if source.p <= HELD_UP_TO:
        slopes = csr_array(residuals @ precision)
        left = slopes.multiply(slopes @ source.whole()).sum(axis=1)
    else:  # The fit then has no penalty, so that is what it says itself.
        left = residuals.diagonal()
    explained = np.add.reduceat(1 - left / source.variances, evidence.starts[:-1]) / ranks
    relief = 1.0 if shrinkage is None or shrinkage.by_correlation else shrinkage.relief
    return np.asarray(1 - (1 - explained) * growth_of_errors(fit, pairs, relief, evidence)).clip(0, 1)


def growth_of_errors(fit: GraphFit, pairs: WeighedPairs, relief: float, evidence: Evidence) -> Array:
    """Each regression's error in new rows, over that in its own: generalised cross-validation.

    A lasso's coefficient costs one degree of freedom, and so does the mean.
    """
    sizes, n, graph = np.diff(evidence.starts), evidence.gaussian_rows, fit.precision != 0
    spared = relief * pairs.matrix(len(sizes)).multiply(graph) @ sizes
    freedom = graph @ sizes - sizes + _COST_OF_SPARING * np.log1p(len(sizes) / _FREE_CHOICES) * spared
    return np.asarray((1 + 1 / n) / np.maximum(1 - freedom / n, 1 / n) ** 2)
