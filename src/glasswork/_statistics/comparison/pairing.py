"""Which rows a draw moves together, within a group and across the groups."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple, Self

import numpy as np

from ..._base.telling import warn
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


def check_paired_rows(tables: list[Table], labels: list[Hashable]) -> None:
    sizes = [len(_kept(table)) for table in tables]
    first, *others = (list(range(len(own)) if own.row_labels is None else own.row_labels) for own in tables)
    for label, size, rows in zip(labels[1:], sizes[1:], others, strict=True):
        if size != sizes[0]:
            cause = f"Paired groups need the same rows, but {labels[0]!r} has {sizes[0]:,} and {label!r} has {size:,}."
            raise ValueError(Message(cause, "keep the subjects whom every group has, in one order"))
        if rows != first and Counter(rows) == Counter(first):
            cause = (
                f"Groups {labels[0]!r} and {label!r} have the same row labels in another order, and are paired by "
                "position."
            )
            warn(Message(cause, "put the rows in one order", "give paired the name of the subjects' column"))
