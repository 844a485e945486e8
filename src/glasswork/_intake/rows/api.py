"""The checks for subjects and times."""

import re
from collections.abc import Iterator

import numpy as np

from ..._base.types import Array
from ..._preparing.checks.verdicts import Verdict
from ..._preparing.recipe import Recipe
from ..gathering import Received
from .clocks import Clocks, hands_of, ordering
from .keys import Key, Rows
from .subjects import grouping, subject_of


def subject_and_time(received: Received, recipe: Recipe) -> Iterator[Verdict]:
    rows = Rows.of(received)
    hands = hands_of(rows) if recipe.lags or not all(map(_is_settled, rows.keys)) else []
    if not rows.has_subjects and (found := subject_of(rows, hands, has_lags=recipe.lags > 0)):
        yield grouping(rows, found, recipe)
    elif hands:
        yield from ordering(rows, hands, recipe)


def subject_and_counter(received: Received) -> Iterator[Verdict]:
    """For a regression. Beside subjects, or as the parts of a calendar, times are predictors."""
    rows = Rows.of(received)
    if rows.has_subjects:
        return
    if found := subject_of(rows, hands := hands_of(rows), has_lags=False):
        yield grouping(rows, found, None)
    elif hands:
        yield from (own for own in ordering(rows, hands, Recipe()) if len(own.columns or ()) == 1)


def calendar_order(received: Received) -> Array:
    """That of the columns which `subject_and_counter` leaves, if they are times; else that of the table."""
    rows = Rows.of(received)
    clocks = Clocks(rows, hands_of(rows), rows.labelled())
    clock = clocks.best(unnamed=False) if len(rows.places) == received.sheet.n else []
    return clocks.order(clock) if len(clock) > 1 else np.arange(received.sheet.n)


def _is_settled(key: Key) -> bool:
    """Distinct names, or dates that are plainly in order, which need not be parsed."""
    if key.role == "date":
        return (
            key.cells.is_monotonic_increasing
            and bool(re.match(r"[12]\d{3}", str(key.cells[0])))
            and key.cells.is_unique
        )
    return key.role in ("ID", "text") and key.cells.is_unique
