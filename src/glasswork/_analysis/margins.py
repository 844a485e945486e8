"""What takes a network's precision back to the values as they stand."""

from dataclasses import replace

import numpy as np

from .._base.arrays import dense_floats
from .._base.types import Array
from .._covariance.confounders.hidden import loadings_of
from .._covariance.filling import filled_with_means
from .._covariance.handle import Covariance, as_source, table_of
from .._covariance.sources.dense import held
from .._covariance.table import Table
from .._intake.api import Estimated
from .._preparing.sheet import Sheet
from .._solving.results.fit import GraphFit
from .._solving.results.in_units import Margins
from .._statistics.predictive.api import without_search
from .._statistics.predictive.choice import CHOSEN_UP_TO
from .._statistics.selection.problem import trace
from .._statistics.selection.way import FitOptions

# A fit's mean squared residual, in units of what it states, may differ this much between the scores and the values.
# Below that, a second fit gained next to nothing on held-out rows.
_MISFIT = 0.1


def margins_of(estimated: Estimated, fit: GraphFit, options: FitOptions) -> Margins:
    """Ranks, and what a series' past leaves, may correlate so unlike the values that those need their own fit."""
    S, table = estimated.S, table_of(estimated.S)
    # A category's contrasts have no units.
    deviations = np.array([estimated.deviations.get(name, 1.0) for name in S.names])
    margins = Margins(deviations, S.diagonal(), _loadings(table))
    if table is None or estimated.in_units is None or fit._shrunken is None or not _may_differ(table):
        return margins
    table = _as_they_stand(estimated.in_units, table)
    source = held(table.source(strict=False))
    if abs(trace(source, fit._shrunken) - trace(as_source(S), fit._shrunken)) < _MISFIT * source.p:
        return margins
    own = without_search(options.problem(Covariance(source, table)))
    return margins if own is None else Margins(deviations, None, _loadings(table), own)


def _loadings(table: Table | None) -> Array | None:
    return None if table is None or table.hidden is None else table.hidden.loadings


def _may_differ(table: Table) -> bool:
    is_chosen = (table.scored or table.whitened) and table.method == "pearson" and table.standardize
    return is_chosen and not table.answers and table.blocks is None and table.values.shape[1] <= CHOSEN_UP_TO


def _as_they_stand(sheet: Sheet, like: Table) -> Table:
    """With its columns, and the weights of its factors."""
    if len(sheet.names) > like.values.shape[1]:
        kept = set(like.names or ())
        sheet = sheet.keeping_columns(np.array([name in kept for name in sheet.names]))
    has_gaps, covariates = np.isnan(sheet.values.sum()), sheet.covariates
    table = Table(
        dense_floats(sheet.values) if has_gaps else sheet.values,
        like.names,
        covariates=None if covariates is None else filled_with_means(covariates, np.isnan(covariates)),
        missing="gated" if has_gaps else None,
        weights=sheet.weights,
        subject_of=sheet.subject_of,
        copy_of=sheet.copy_of,
    )
    if (hidden := like.hidden) is None:
        return table
    return replace(
        table, hidden=replace(hidden, loadings=loadings_of(table.source(strict=False), hidden.weights))
    )
