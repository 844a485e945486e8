"""Which rows a draw moves together, within a group and across the groups."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..._base.matching import row_order
from ..._base.types import Array
from ..._base.wording import Message
from ..._covariance.evidence.series import blocks
from ..._covariance.table import Table
from ..selection.problem import GraphProblem


class GroupUnits(NamedTuple):
    """Subjects, blocks of a series, the copies of one sample, or single rows.

    `of_rows[k]` gives each row of group k its unit, and `present[k, u]` says whether that group has unit u.
    """

    of_rows: list[Array]
    present: Array

    @classmethod
    def of(cls, groups: list[GraphProblem], paired: bool) -> Self:
        """If the groups are `paired`, a subject's number, or else a row's position, means the same in all."""
        tables = [problem.needs_table("Comparing") for problem in groups]
        # One group's subjects cannot change places with another's rows, however few subjects that one has.
        by_subject = any(table.is_drawn_by_subject for table in tables)
        paired = paired and (by_subject or tables[0].subject_of is None)
        longest = max(problem.evidence.block_length for problem in groups)
        labels, count = [], 0
        for table, problem in zip(tables, groups, strict=True):
            own = table.subject_of if by_subject else table.copy_of
            if own is None:
                kept = _kept(table)
                own = blocks(len(kept), longest if paired else problem.evidence.block_length)[kept]
            labels.append(own + count)
            count += 0 if paired else int(own.max()) + 1
        every = np.unique(np.concatenate(labels))
        present = np.array([np.isin(every, own) for own in labels])
        return cls([np.searchsorted(every, own) for own in labels], present)

    @property
    def counts(self) -> Array:
        return np.asarray(self.present.sum(axis=1))

    @property
    def are_shared(self) -> Array:
        return np.asarray(self.present.sum(axis=0) > 1)


def _kept(table: Table) -> Array:
    return np.ones(len(table), bool) if table.kept is None else table.kept


def in_pairs(tables: list[Table], labels: list[Hashable]) -> list[Table]:
    """With row i the same subject in all. Labels that the groups share say which that is."""
    first = _with_labels(tables[0])
    paired = tables[:1]
    for label, table in zip(labels[1:], tables[1:], strict=True):
        own = _with_labels(table)
        if len(own) != len(first):
            cause = (
                f"Paired groups need the same rows, but {labels[0]!r} has {len(first):,} and {label!r} has "
                f"{len(own):,}."
            )
            raise ValueError(Message(cause, "keep the subjects whom every group has, in one order"))
        order = row_order(first, own, f"group {label!r}") if _name_subjects(first.index, own.index) else None
        if order is not None:
            kept = _kept(table)
            moved = replace(table, hidden=None).take((np.cumsum(kept) - 1)[order[kept[order]]])
            table = replace(moved, kept=kept[order], hidden=table.hidden)
        paired.append(table)
    return paired


def _with_labels(table: Table) -> pd.DataFrame:
    """All the user's rows, of which those that were left out are empty."""
    kept = _kept(table)
    rows = pd.DataFrame(table.values, np.flatnonzero(kept)).reindex(range(len(kept)))
    return (
        rows if table.row_labels is None else rows.set_axis(pd.Index(table.row_labels, tupleize_cols=False))
    )


def _name_subjects(first: pd.Index, second: pd.Index) -> bool:
    """Those of samples, such as the rows of one table that was split, are different in each group."""
    return bool(first.astype(str).isin(second.astype(str)).any())
