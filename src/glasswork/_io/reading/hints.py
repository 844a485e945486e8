"""Signs that a table, though readable, is not what the user meant."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.types import Array
from .options import ReadOptions
from .results import SetAside
from .wording import listed, quoted

_FEATURES = re.compile(r"(?i)gene|probe|protein|transcript|feature|metabolite|symbol|id_ref|otu|variable")
_FEATURE_NAME = re.compile(r".*_at|ENS[A-Z]*[GT]\d+.*|ILMN_\d+|cg\d{8}")
_SAMPLE_NAME = re.compile(r"(?i)(?:gsm|srr|tcga|sample|patient|subject)[-_ .]?\d.*")
_SUMMARY = re.compile(r"(?i)(?:grand )?totals?:?|sum|mean|average")
_MISSING_CODES = (-99, -999, -9999)


def table_hints(
    values: Array, names: Sequence[str], aside: Sequence[SetAside], options: ReadOptions
) -> Iterator[str]:
    height = len(values)
    if not options.transpose and _has_variables_in_rows(height, names, aside):
        yield "The rows look like variables, such as genes, and the columns samples. If so, add --transpose."
    if (label := _summary_label(aside)) is not None:
        yield f"The last row, {quoted(label)}, was read as a sample. If it is a summary, delete it."
    if len(names) > 2 and _SUMMARY.fullmatch(names[-1]):
        yield f"{quoted(names[-1])} was read as a variable. If it sums up the others, add it to --exclude."
    first = values[0, 0]
    if height >= 10 and first in (0, 1) and np.array_equal(values[:, 0], first + np.arange(height)):
        yield f"{quoted(names[0])} only counts the rows. If it is no variable, leave it out with --exclude."
    lowest = np.fmin.reduce(values, axis=0)
    for code in _MISSING_CODES:
        suspects = [j for j in np.flatnonzero(lowest == code).tolist() if _stands_apart(values[:, j], code)]
        if suspects:
            where = listed([names[j] for j in suspects])
            yield f"{code} was read as a number in {where}. If it means missing, add --na={code}."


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


def _stands_apart(column: Array, code: int) -> bool:
    return not (column[column != code] < code / 2).any()


def _has_variables_in_rows(height: int, names: Sequence[str], aside: Sequence[SetAside]) -> bool:
    if all(_SAMPLE_NAME.fullmatch(name) for name in names):
        return True
    if not aside or height <= len(names):
        return False
    first = aside[0]
    features = sum(bool(_FEATURE_NAME.fullmatch(label)) for label in first.values[:20])
    return bool(_FEATURES.match(first.name)) or 2 * features > min(height, 20)
