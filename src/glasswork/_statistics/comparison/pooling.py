"""Putting the groups' rows in one table, on a footing where only their networks can tell them apart."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.phrases import counted
from ..._base.telling import note
from ..._base.types import Array
from ..._covariance.evidence.columns import standardised
from ..._covariance.handle import NO_EVIDENCE
from ..._covariance.pairwise import unknown_pairs
from ..._covariance.rank_based import normal_scores
from ..._covariance.sources.source import check_room
from ..._covariance.table import Table
from ..groups.matching import Groups


def comparable_tables(groups: Groups) -> list[Table]:
    """Each group's table, for its correlations, with its means and units gone and its columns in the common order."""
    given = _under_one_rule(groups.tables())
    tables = [_own_table(*own) for own in zip(groups.labels, given, strict=True)]
    first = tables[0]
    for label, table in zip(groups.labels, given, strict=True):
        if _recipe(table) != _recipe(given[0]):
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


def unknown_in_any(tables: list[Table]) -> Array | None:
    """A mask of the pairs that some group's gaps leave unknown. An edge in the others would pass for a difference."""
    unknown = np.any(
        [unknown_pairs(table.values, table.shares()) for table in tables if table.pairwise], axis=0
    )
    if not unknown.any():
        return None
    if (blocks := tables[0].blocks) is not None:
        unknown = unknown[np.ix_(blocks.starts[:-1], blocks.starts[:-1])]
    pairs = counted(int(unknown.sum()) // 2, "pair")
    note(
        f"Some group's gaps leave {pairs} of variables unknown, and no group gets an edge there.", kind="gaps"
    )
    return np.asarray(unknown)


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


def _under_one_rule(given: list[Table | None]) -> list[Table | None]:
    """Filled values would pass for a difference between groups, and so would EM where only some can afford it."""
    if any(table and table.filled for table in given):
        note(NO_EVIDENCE, kind="gaps")
    tables = [table and table.with_gaps_reopened() for table in given]
    if all(table.em for table in tables if table and (table.pairwise or table.covariates is not None)):
        return tables
    return [table and table.without_em() for table in tables]


def _recipe(table: Table | None) -> tuple[object, ...] | None:
    """What must be alike in every group."""
    if table is None:
        return None
    return (table.method, table.repaired_to, table.factors, table.covariates is None)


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
    """Contrasts keep their scale, so that a level's are alike in every group."""
    values = np.ascontiguousarray(standardised(table.values, table.shares()).T)
    if table.blocks is not None:
        values = np.where(table.blocks.is_contrast, table.values, values)
    return np.where(np.isnan(table.values), np.nan, values)
