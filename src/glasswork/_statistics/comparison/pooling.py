"""Putting the groups' rows in one table, on a footing where only their networks can tell them apart."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.telling import note
from ..._base.types import Array
from ..._covariance.evidence.columns import standardised
from ..._covariance.handle import table_of
from ..._covariance.rank_based import normal_scores
from ..._covariance.sources.source import check_room
from ..._covariance.table import Table
from ..groups.matching import Groups

_SAME_SHARE_FILLED = 0.01


def comparable_tables(groups: Groups) -> list[Table]:
    """Each group's table, for its correlations, with its means and units gone and its columns in the common order."""
    tables = [
        _own_table(*own) for own in zip(groups.labels, _with_even_filling(groups.tables()), strict=True)
    ]
    first = tables[0]
    for label, given in zip(groups.labels, groups.given, strict=True):
        if _recipe(table_of(given)) != _recipe(table_of(groups.given[0])):
            raise ValueError(
                f"Groups {groups.labels[0]!r} and {label!r} were estimated in different ways; "
                "use the same method, covariates, number of factors and repair for all."
            )
    ordinal = (
        None if first.ordinal is None else np.logical_and.reduce([np.asarray(own.ordinal) for own in tables])
    )
    ranked = first.method in ("spearman", "kendall", "nonparanormal")
    values = [normal_scores(own.values, own.shares()) if ranked else _standardised(own) for own in tables]
    return [
        replace(table, values=own, names=groups.sources[0].names, standardize=True, ordinal=ordinal)
        for table, own in zip(tables, values, strict=True)
    ]


def pooled(tables: list[Table]) -> list[Table]:
    """Each table with all the groups' rows in place of its own. Weights go with their rows."""
    values, weights = np.concatenate([table.values for table in tables]), None
    if any(table.weights is not None for table in tables):
        weights = np.concatenate([table.shares() * len(table) for table in tables])
    with_gaps = next(
        (rule for rule in ("em", "gated", "pairwise") if any(own.missing == rule for own in tables)), None
    )
    return [
        replace(
            table,
            values=values,
            weights=weights,
            kept=None,
            copy_of=None,
            subject_of=None,
            missing=with_gaps or table.missing,
        )
        for table in tables
    ]


def _with_even_filling(tables: list[Table | None]) -> list[Table | None]:
    """Filled values change a group's correlations by their share, which would pass for a difference."""
    reopened = [table and table.with_gaps_reopened() for table in tables]
    if not any(table and table.filled for table in tables):
        return tables
    shares = [np.isnan(table.values).mean(axis=0) if table and table.pairwise else 0.0 for table in reopened]
    if np.mean(np.ptp(np.broadcast_arrays(*shares), axis=0)) <= _SAME_SHARE_FILLED:
        return tables
    note(
        "The groups differ in their gaps, and filling those would make the networks differ. So each pair of "
        "variables uses the rows that have both.",
        kind="gaps",
    )
    return reopened


def _recipe(table: Table | None) -> tuple[object, ...] | None:
    """What must be alike in every group."""
    return table and (table.method, table.repaired_to, table.factors, table.covariates is None)


def _own_table(label: Hashable, table: Table | None) -> Table:
    if table is None:
        raise ValueError(
            f"A permutation test needs the rows of group {label!r}, and a bare matrix has none. "
            "Pass glasswork.correlation(X)."
        )
    check_room(4 * len(table) * table.values.shape[1], f"Permuting the rows of group {label!r}")
    own = replace(table, values=table.values.toarray()) if is_sparse(table.values) else table
    own = replace(own, hidden=None).take(np.arange(len(own)))
    values = np.asarray(own.values, np.float64)
    return replace(own, values=values, kept=table.kept, row_labels=table.row_labels, hidden=table.hidden)


def _standardised(table: Table) -> Array:
    values = np.ascontiguousarray(standardised(table.values, table.shares()).T)
    return np.where(np.isnan(table.values), np.nan, values)
