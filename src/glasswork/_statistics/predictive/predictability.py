"""The share of each variable's variance that the others explain in new rows."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.dense import HELD_UP_TO
from ..._covariance.sources.source import Source
from ..._covariance.sources.whitened import WhitenedSource
from ..._solving.categories.columns import whitened_precision
from ..._solving.results.by_level import ByLevel
from ..search.finding import SearchOutcome
from .lasso import Shrinkage

# In degrees of freedom, what it costs to choose an edge and then spare it. Found by simulation with 30 to 200 rows.
_COST_OF_SPARING = 0.75


def predictability(found: SearchOutcome, shrinkage: Shrinkage | None, evidence: Evidence) -> Array:
    """By generalised cross-validation of the fit's regressions. A category's is the mean over its whitened block.

    A lasso's coefficient costs one degree of freedom.
    """
    fit, n = found.fit._predictive, evidence.gaussian_rows
    source, precision = _as_observed(evidence), fit._by_column
    sizes = ranks = np.diff(evidence.starts)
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
    predictors = (fit.precision != 0) @ sizes - sizes
    relief = 1.0 if shrinkage is None or shrinkage.by_correlation else shrinkage.relief
    spared = relief * found.pairs.matrix(len(sizes)).multiply(fit.precision != 0) @ sizes
    freedom = predictors + _COST_OF_SPARING * spared
    growth = (1 + 1 / n) / np.maximum(1 - freedom / n, 1 / n) ** 2  # Of the error. The mean is estimated too.
    return np.where(predictors > 0, 1 - (1 - explained) * growth, 0.0).clip(0, 1)


def _as_observed(evidence: Evidence) -> Source:
    """New rows show their answers, and not the Gaussians behind them."""
    table = evidence.table
    if table is None or table.latent is None:
        return evidence.definite
    return replace(table, coarse=None, ordinal=None, method="pearson").source(strict=False)
