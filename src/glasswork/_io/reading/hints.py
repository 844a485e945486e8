"""Signs that a table, though readable, is not what the user meant."""

import re
from collections.abc import Sequence

import numpy as np

from ..._types import Array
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
) -> list[str]:
    hints = []
    height, width = values.shape
    if not options.transpose and _has_variables_in_rows(height, names, aside):
        hints.append(
            "The rows look like variables, such as genes, and the columns like samples. If so, add --transpose."
        )
    if height == width > 1 and np.array_equal(values[0], values[:, 0]) and np.allclose(values, values.T):
        hints.append(
            "The table is square and symmetric. If it is a covariance or correlation matrix, use --input covariance."
        )
    for column in aside:
        if _SUMMARY.fullmatch(column.values[-1]):
            hints.append(
                f"The last row, {quoted(column.values[-1])}, was read as a sample. If it is a summary, delete it."
            )
    if height >= 10 and np.array_equal(values[:, 0], np.arange(height) + (values[0, 0] == 1)):
        hints.append(
            f"{quoted(names[0])} only counts the rows. If it is no variable, leave it out with --exclude."
        )
    lowest = np.fmin.reduce(values, axis=0)
    for code in _MISSING_CODES:
        alone = [
            j
            for j in np.flatnonzero(lowest == code)
            if not (values[values[:, j] != code, j] < code / 2).any()
        ]
        if alone:
            hints.append(
                f"{code} was read as a number in {listed([names[j] for j in alone])}. If it means missing, add --na={code}."
            )
    return hints


def _has_variables_in_rows(height: int, names: Sequence[str], aside: Sequence[SetAside]) -> bool:
    if all(_SAMPLE_NAME.fullmatch(name) for name in names):
        return True
    if not aside or height <= len(names):
        return False
    first = aside[0]
    features = sum(bool(_FEATURE_NAME.fullmatch(label)) for label in first.values[:20])
    return bool(_FEATURES.match(first.name)) or 2 * features > min(height, 20)
