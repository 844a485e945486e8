"""The numbers that `na` makes gaps: in every column, or, written as NAMES=9, in some."""

import contextlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...._base.arrays import is_sparse
from ...._base.naming import find_columns
from ...._base.types import Array, Names, Rectangle
from ..options import NA
from .numbers import loose_number


def scoped_codes(names: Names, na: Sequence[str]) -> list[tuple[float, list[int]]]:
    """Each with its columns. An entry may be meant for another of the files, which has other columns."""
    found = []
    for asked, _, text in (entry.rpartition("=") for entry in na):
        if asked and (code := loose_number(text)) is not None:
            with contextlib.suppress(ValueError):
                found.append((code, find_columns("", names, [asked], NA)))
    return found


def with_gaps(values: Rectangle, columns: Array, names: Names, na: Sequence[str]) -> Rectangle:
    """`values` hold those `columns` of a table with those names. They are copied if anything changes."""
    codes = [(code, np.ones(len(columns), bool)) for code in map(loose_number, na) if code is not None]
    codes += [(code, np.isin(columns, own)) for code, own in scoped_codes(names, na)]
    if not codes:
        return values
    if not is_sparse(values):
        return np.where(
            np.logical_or.reduce([_equal(values, code) & own for code, own in codes]), np.nan, values
        )
    if any(code == 0 for code, _ in codes):
        raise ValueError("The table is sparse, so " + NA + " cannot make its zeros gaps. Leave it out.")
    changed = values.tocsr().astype(float)
    for code, own in codes:
        changed.data[_equal(changed.data, code) & own[changed.indices]] = np.nan
    return changed


def frame_with_gaps(frame: pd.DataFrame, na: Sequence[str]) -> pd.DataFrame:
    numbers = np.flatnonzero([dtype.kind in "iuf" for dtype in frame.dtypes])
    gaps = np.zeros(frame.shape, bool)
    values = frame.iloc[:, numbers].to_numpy(float, na_value=0)
    gaps[:, numbers] = np.isnan(with_gaps(values, numbers, list(frame.columns), na))
    return frame.mask(gaps) if gaps.any() else frame


def _equal(values: Array, code: float) -> Array:
    """A code such as 999.9 has other digits once it has been kept in single precision."""
    with np.errstate(over="ignore"):
        return np.asarray((values == code) | (values == float(np.float32(code)) if code % 1 else False))
