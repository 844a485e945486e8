"""The estimate from some of a table's rows, with its hidden factors fitted anew."""

from dataclasses import replace

import numpy as np

from ..._base.types import Array
from ..._covariance.confounders.adjusted import given_weights
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.source import Source
from ..._covariance.stepwise import correlations_among
from ..._covariance.table import Table
from .fitting import FactorModel

# Holding the factors makes an edge's spread too small by about 3 / p, which is negligible in a wider table.
_REFITTED_UP_TO = 100
_ROUNDS = 4


def estimate_from(table: Table, rows: Array, variances: Array) -> Source:
    """As `Table.sample`, which holds the factors' weights."""
    p = len(variances)
    is_held = p > _REFITTED_UP_TO or table.repaired_to is not None or table.blocks is not None
    if (hidden := table.hidden) is None or is_held:
        return table.sample(rows, variances)
    bare = replace(table, hidden=None)
    source = bare.sample(rows, variances)
    everyone = np.arange(p)
    correlations = correlations_among(Evidence(source, bare).definite, everyone)
    model = FactorModel(correlations, max(source.n or 0, 4), p, everyone, everyone, hidden.rank)
    weights = hidden.weights / hidden.shrinkage
    for _ in range(_ROUNDS):
        weights = model.round(weights).weights
    return given_weights(table, source, weights * hidden.shrinkage, strict=False)
