"""The units of a table's columns, which correlations and scores leave behind."""

from collections.abc import Hashable

import numpy as np

from .._base.arrays import column_chunks, is_sparse
from .._covariance.confounders.removal import residuals
from .._covariance.filling import filled_with_means
from .._covariance.table import Table
from .sheet import Sheet


def deviations_of(sheet: Sheet) -> dict[Hashable, float]:
    """Each number's standard deviation, without what the covariates explain."""
    values, covariates = sheet.values, sheet.covariates
    if covariates is not None:
        covariates = filled_with_means(covariates, np.isnan(covariates))
    table = Table(values, standardize=False, weights=sheet.weights, covariates=covariates)
    if is_sparse(values) and not np.isnan(values.sum()):
        return dict(zip(sheet.names, np.sqrt(table.source(strict=False).variances).tolist(), strict=True))
    deviations, shares = np.empty(sheet.p), table.shares()
    for places, columns in column_chunks(
        values.toarray() if is_sparse(values) else values, np.arange(sheet.p)
    ):
        if covariates is not None:
            columns = residuals(columns.T, shares, covariates).T
        is_gap = np.isnan(columns)
        seen = np.maximum(~is_gap @ shares, 1e-300) if is_gap.any() else 1.0
        columns[is_gap] = 0.0
        columns -= (columns @ shares / seen)[:, None]
        columns[is_gap] = 0.0
        largest = np.maximum(np.abs(columns).max(axis=1), 1e-300)  # The squares might overflow.
        columns /= largest[:, None]
        deviations[places] = largest * np.sqrt(np.square(columns, out=columns) @ shares / seen)
    return dict(zip(sheet.names, deviations.tolist(), strict=True))
