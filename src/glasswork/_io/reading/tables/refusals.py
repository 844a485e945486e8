"""Signs that a table cannot be used as it stands."""

import re
from collections.abc import Sequence

import numpy as np

from ...._base.types import Array
from ..results import SetAside
from ..wording import quoted

_SUMMARY = re.compile(r"(?i)(?:grand )?totals?:?|sum|mean|average")


def refuse_totals(where: str, values: Array, aside: Sequence[SetAside]) -> None:
    """A row of totals would pass for one huge sample, and correlate everything with everything."""
    label = _summary_label(aside)
    if label is None or len(values) < 3:
        return
    sums = np.nansum(values[:-1], axis=0)
    means = sums / np.maximum(1, np.count_nonzero(~np.isnan(values[:-1]), axis=0))
    if any(np.isclose(values[-1], summary, rtol=1e-3, atol=0).mean() >= 0.5 for summary in (sums, means)):
        raise ValueError(f"{where}: {quoted(label)} sums up the samples before it. Delete it from the file.")


def _summary_label(aside: Sequence[SetAside]) -> str | None:
    return next((column.values[-1] for column in aside if _SUMMARY.fullmatch(column.values[-1])), None)
