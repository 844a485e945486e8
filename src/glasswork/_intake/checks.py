"""Which checks a table passes as it is read, and in what order."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.phrases import listed
from .._base.types import Array
from .._preparing.checks.misread.codes import codes_in_new_rows, missing_codes
from .._preparing.checks.misread.matrix import matrix_as_data
from .._preparing.checks.verdicts import Rereading, Verdict
from .._preparing.coded_categories import coded_categories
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

_WIDEST_CODED = 1000  # Columns. A wider table holds measurements.


def _of_sheet(check: Callable[[Sheet], Iterable[Verdict]]) -> Check:
    """Such a check needs some numbers."""
    return lambda received: check(received.sheet) if received.sheet.p else ()


def _codes(received: Received) -> Iterator[Verdict]:
    """Also in the target and the covariates, whose codes would leave their mark on every variable."""
    sheet, target = received.sheet, received.target
    others = {} if sheet.covariate_columns is None else dict(sheet.covariate_columns.items())
    if target is not None:
        others[target.name] = pd.Series(target.values)
    if (event := sheet.labelling.get("event")) and received.description.claimed.of("event"):
        others[event.name] = pd.to_numeric(pd.Series(event.cells), errors="coerce")
    numbers = {
        name: own.to_numpy(float, na_value=np.nan) for name, own in others.items() if own.dtype.kind in "iuf"
    }
    labels = [own.cells for own in (*sheet.described, *sheet.labelling.values())]
    if sheet.p:
        yield from missing_codes(sheet, [*labels, *others.values()], anywhere=sheet.weights is None)
    if numbers:
        beside = Sheet(np.column_stack(list(numbers.values())), list(numbers), as_is=sheet.as_is)
        yield from missing_codes(beside, anywhere=False)


def _coded_predictors(received: Received) -> Iterator[Verdict]:
    """Small whole numbers whose order neither the target nor the other predictors follow."""
    sheet, target = received.sheet, received.target
    if (
        target is None
        or received.grid.is_array
        or not sheet.named
        or sheet.p > _WIDEST_CODED
        or sheet.leaves("categories")
    ):
        return
    both = replace(sheet, values=np.column_stack([sheet.values, target.values]), names=(*sheet.names, None))
    found = (step := coded_categories(both)) and step.columns
    if names := [name for name in found or () if name is not None and not sheet.leaves(name)]:
        done = f"Took {listed(names)} as categories, since other columns do not follow the numbers' order."
        nominal = {"nominal": tuple(map(str, names))}
        yield Rereading.of(
            "categories", done, nominal, columns=names, treatment="taken as categories", as_is=names
        )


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


def for_regression(*of_outcome: Check) -> tuple[Check, ...]:
    """The outcome is settled before the predictors are judged by it."""
    return (*FOR_ANY_TABLE, subject_and_counter, *of_outcome, giveaways, _coded_predictors)


def for_new_rows(ends: Array | None) -> tuple[Check, ...]:
    """The fit has settled which cells are the variables. `ends` are each one's least and greatest value there."""
    codes = _codes if ends is None else _of_sheet(lambda sheet: codes_in_new_rows(sheet, *ends))
    return rows_that_summarise, words_among_numbers, codes


def for_graph(recipe: Recipe) -> tuple[Check, ...]:
    return (*FOR_ANY_TABLE, lambda received: subject_and_time(received, recipe))
