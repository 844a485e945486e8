"""Which checks a table passes as it is read, and in what order."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from .._base.types import Array
from .._preparing.checks.misread.codes import codes_in_new_rows, missing_codes
from .._preparing.checks.misread.matrix import matrix_as_data
from .._preparing.checks.verdicts import Verdict
from .._preparing.recipe import Recipe
from .._preparing.sheet import Sheet
from .gathering import Received
from .giveaways import giveaways
from .layout import (
    rows_of_words,
    rows_that_summarise,
    turned_totals,
    variables_in_one_column,
    variables_in_rows,
    words_among_numbers,
)
from .rows.api import subject_and_counter, subject_and_time
from .settling import Check


def _of_sheet(check: Callable[[Sheet], Iterable[Verdict]]) -> Check:
    """Such a check needs some numbers."""
    return lambda received: check(received.sheet) if received.sheet.p else ()


def _codes(received: Received) -> Iterator[Verdict]:
    """Also in the target and the covariates, whose codes would leave their mark on every variable."""
    sheet, target = received.sheet, received.target
    others = {} if sheet.covariate_columns is None else dict(sheet.covariate_columns.items())
    if target is not None:
        others[target.name] = pd.Series(target.values)
    numbers = {
        name: own.to_numpy(float, na_value=np.nan) for name, own in others.items() if own.dtype.kind in "iuf"
    }
    labels = [own.cells for own in (*sheet.described, *sheet.labelling.values())]
    if sheet.p:
        yield from missing_codes(sheet, [*labels, *others.values()], anywhere=sheet.weights is None)
    if numbers:
        beside = Sheet(np.column_stack(list(numbers.values())), list(numbers), as_is=sheet.as_is)
        yield from missing_codes(beside, anywhere=False)


# Which cells are the samples and the variables.
_LAYOUT: tuple[Check, ...] = (
    _of_sheet(matrix_as_data),
    variables_in_one_column,
    variables_in_rows,
    rows_of_words,
    rows_that_summarise,
    turned_totals,
    words_among_numbers,
)

# What the cells mean.
_CELLS: tuple[Check, ...] = (_codes,)

FOR_ANY_TABLE = (*_LAYOUT, *_CELLS)
FOR_REGRESSION = (*FOR_ANY_TABLE, subject_and_counter, giveaways)


def for_new_rows(ends: Array | None) -> tuple[Check, ...]:
    """The fit has settled which cells are the variables. `ends` are each one's least and greatest value there."""
    codes = _codes if ends is None else _of_sheet(lambda sheet: codes_in_new_rows(sheet, *ends))
    return rows_that_summarise, words_among_numbers, codes


def for_graph(recipe: Recipe) -> tuple[Check, ...]:
    return (*FOR_ANY_TABLE, lambda received: subject_and_time(received, recipe))
