"""Data frames whose columns hold ordered categories or answers in words."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import unmasked, with_quiet_gaps
from ..frames import as_pandas, is_frame, refuse_annotated
from ..types import TableLike
from .coding import Coding, code_of, known_codings, ordered_coding

if TYPE_CHECKING:
    import pandas as pd
    from sklearn.base import BaseEstimator


def coded_frame(
    given: TableLike, what: str, fitted: Mapping[Hashable, Coding] | None = None
) -> tuple[Any, dict[Hashable, Coding]]:
    """A pandas frame with codes in place of its answers, and their codings by name. Anything else as it is.

    With the `fitted` codings of earlier data, no scale is guessed anew.
    """
    table = as_pandas(given)
    if not is_frame(table) or not hasattr(table, "iloc"):
        return table, {}
    others = {j: table.iloc[:, j] for j, dtype in enumerate(table.dtypes) if dtype.kind == "O"}
    if not others:
        return table, {}
    numbers = {j: own for j, column in others.items() if (own := _as_numbers(column)) is not None}
    worded = {j: column for j, column in others.items() if j not in numbers}
    coded = table.copy(deep=False)
    for j, own in numbers.items():
        coded.isetitem(j, own)
    cells = {j: column.factorize() for j, column in worded.items()}
    answers = {j: [str(answer) for answer in distinct] for j, (_, distinct) in cells.items()}
    codings = {j: coding for j, column in worded.items() if (coding := declared_coding(column))}
    if fitted is None:
        codings |= known_codings({j: answers[j] for j in worded if j not in codings}, len(table))
    else:
        codings |= {j: fitted[table.columns[j]] for j in worded if table.columns[j] in fitted}
    for j, (positions, _) in cells.items():
        where = f"Column {table.columns[j]!r} of {what}"
        if j not in codings:
            raise ValueError(
                f"{where} is not numeric, and its values, such as {answers[j][0]!r}, have no known order. "
                "Drop it, split it with pandas.get_dummies, or give the order with "
                "pandas.Categorical(column, categories=[...], ordered=True)."
            )
        codes = [code_of(answer, codings[j]) for answer in answers[j]]
        if None in codes:
            raise ValueError(
                f"{where} holds {answers[j][codes.index(None)]!r}, which is not on the scale that was fitted. "
                "Correct it, or fit to an ordered pandas.Categorical that lists every answer."
            )
        coded.isetitem(j, np.array([*codes, np.nan])[positions])  # A gap's position is -1.
    return coded, {table.columns[j]: coding for j, coding in codings.items()}


def unordered_columns(table: "pd.DataFrame") -> list[int]:
    """The positions of unordered categoricals, and of words, that lie on no known scale."""
    others = {j: table.iloc[:, j] for j, dtype in enumerate(table.dtypes) if dtype.kind == "O"}
    answers = {
        j: list(map(str, column.dropna().unique()))
        for j, column in others.items()
        if not getattr(column.dtype, "ordered", False)
        and (column.dtype == "category" or _as_numbers(column) is None)
    }
    return sorted(answers.keys() - known_codings(answers, len(table)).keys())


def coded_for(estimator: "BaseEstimator", X: TableLike, reset: bool = True) -> Any:
    """What scikit-learn can validate. The estimator keeps the codings of `fit`, and uses them ever after."""
    refuse_annotated(X, "X")
    X = with_quiet_gaps(unmasked(as_pandas(X)))
    coded, codings = coded_frame(X, "X", None if reset else estimator._codings)
    if reset:
        estimator._codings = codings
    return coded


def declared_coding(column: "pd.Series") -> Coding | None:
    """That of an ordered categorical, unless its categories are numbers already."""
    if not getattr(column.dtype, "ordered", False) or _rises(column.dtype.categories):
        return None
    return ordered_coding(map(str, column.dtype.categories))


def _rises(categories: "pd.Index") -> bool:
    return bool(categories.dtype.kind in "biuf" and categories.is_monotonic_increasing)


def _as_numbers(column: "pd.Series") -> "pd.Series | None":
    """None for words. What is neither stays as it is, for the caller's own check to refuse."""
    if declared_coding(column):
        return None
    try:
        return column.astype(object).where(column.notna(), np.nan).astype(float)
    except ValueError:
        return None
    except TypeError:
        return column
