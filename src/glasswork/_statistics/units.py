"""The units in which rows are drawn and reassigned: single rows, blocks of a series, or the copies of one sample."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._covariance.evidence.pairs import Evidence


class RowUnits(NamedTuple):
    """Unit k has the rows ``members[starts[k] : starts[k + 1]]``."""

    members: Array
    starts: Array

    @classmethod
    def labelled(cls, labels: Array) -> "RowUnits":
        sizes = np.unique(labels, return_counts=True)[1]
        return cls(np.argsort(labels, kind="stable"), np.append(0, np.cumsum(sizes)))

    @classmethod
    def of(cls, evidence: Evidence) -> "RowUnits":
        return cls.labelled(evidence.units)

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def are_rows(self) -> bool:
        return self.size == len(self.members)

    def rows(self, drawn: Array) -> Array:
        """Those of the drawn units, one unit after another."""
        if self.are_rows:
            return np.asarray(self.members[drawn])
        sizes = np.diff(self.starts)[drawn]
        ends = np.cumsum(sizes)
        return np.asarray(
            self.members[np.arange(ends[-1]) + np.repeat(self.starts[drawn] + sizes - ends, sizes)]
        )
