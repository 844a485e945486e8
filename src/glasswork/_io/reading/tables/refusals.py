"""Signs that a table cannot be used as it stands."""

import re
from collections.abc import Sequence

import numpy as np

from ...._base.phrases import listed, quoted
from ...._base.types import Array
from ..cells.columns import Columns
from ..cells.grid import Grid
from ..results import SetAside
from .transposing import annotation_columns

_SUMMARY = re.compile(r"(?i)(?:grand )?totals?:?|sum|mean|average")


def refuse_totals(where: str, values: Array, aside: Sequence[SetAside]) -> None:
    """A row of totals would pass for one huge sample, and correlate everything with everything."""
    label = _summary_label(aside)
    if label is None or len(values) < 3 or np.isnan(values[-1]).all():
        return
    values = values[:, ~np.isnan(values[-1])]  # Nobody adds up words.
    sums = np.nansum(values[:-1], axis=0)
    means = sums / np.maximum(1, np.count_nonzero(~np.isnan(values[:-1]), axis=0))
    if any(np.isclose(values[-1], summary, rtol=1e-3, atol=0).mean() >= 0.5 for summary in (sums, means)):
        raise ValueError(
            f"{where}: {quoted(label)} sums up the samples before it. Add --exclude-rows {quoted(label)}, or delete it."
        )


def _summary_label(aside: Sequence[SetAside]) -> str | None:
    return next((column.values[-1] for column in aside if _SUMMARY.fullmatch(column.values[-1])), None)


def refuse_variables_in_rows(grid: Grid, columns: Columns, kept: list[int]) -> None:
    """Words among the numbers are no mistakes if they describe the samples, or the genes, of a turned table."""
    worded = [j for j in kept if columns.has_words(j)]
    if not worded or grid.header is None:
        return
    across = np.mean([columns.worded_rows(j)[:10] for j in worded], axis=0) * len(worded) / len(kept)
    row = int(np.argmax(across))
    if len(kept) > 2 and across[row] >= 0.8:
        words = listed(list(dict.fromkeys(columns.text[j].cells()[row] for j in worded[:50])), 3)
        other = (
            f" If they belong to the names, add --header-rows {row + 2}."
            if across[: row + 1].min() >= 0.8
            else ""
        )
        raise ValueError(
            f"{grid.name}, {grid.place(row)} holds words ({words}) where the other rows hold numbers. "
            f"If they describe samples that lie in columns, add --transpose.{other}"
        )
    annotation = annotation_columns(grid.header)
    if len(annotation) > 2 and set(worded) <= set(annotation):
        raise ValueError(
            f"{grid.name}: {listed([grid.header[j] for j in annotation])} describe genes, so the samples seem "
            "to lie in columns. Add --transpose, or leave those columns out with --exclude."
        )
