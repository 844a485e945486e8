"""Dates out of order, as those sorted as text are. They hide a series, and spoil its changes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import quoted
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...sheet import Sheet
from .series import series


def dates_out_of_order(given: Sheet, takes_changes: bool) -> Iterator[Finding]:
    """It matters if changes are asked for, or if the rows in their true order would be a series."""
    if given.dates is None or not (readings := _readings(given.dates[: len(given.sample)])):
        return
    if any(map(is_in_order, readings)):
        return
    ordered = (
        replace(
            given.with_rows(order, given.sample[order]), names=given.names_at(given.sampled), covariates=None
        )
        for order in map(np.argsort, readings)
    )
    if takes_changes or any(list(series(sheet, None)) for sheet in ordered):
        steps = np.diff(readings[0])
        row = int(np.argmax(steps * np.sign(np.median(steps)) < 0))
        cause = (
            f"The rows are a series, but their dates are out of order: {quoted(given.dates[row + 1])} follows "
            f"{quoted(given.dates[row])}. That makes false edges."
        )
        yield Finding("series", (), Message(cause, *_ways_to_sort(given)))


def newest_first(given: Sheet) -> Iterator[Finding]:
    """The first subject stands for all."""
    if given.dates is None:
        return
    rows = slice(len(given.sample)) if given.subject_of is None else given.subject_of == given.subject_of[0]
    if any(len(times) > 2 and (np.diff(times) < 0).all() for times in _readings(given.dates[rows])):
        cause = "The newest row comes first, so every arrow points back in time."
        yield Finding("series", (), Message(cause, *_ways_to_sort(given)))


def _ways_to_sort(given: Sheet) -> tuple[str, str]:
    named = [column.name for column in given.described if column.role == "date" and column.name][:1]
    return "sort the rows by date", "add " + argument("time", named) if named else ""


def is_in_order(times: Array) -> bool:
    steps = np.diff(times)
    return bool((steps > 0).all() or (steps < 0).all())


def _readings(dates: Array) -> list[Array]:
    """Each plausible reading. None if dates repeat, as in a panel, or plainly are in order."""
    import pandas as pd

    from ...times.reading import possible_times

    column = pd.Series(dates)
    if column.hasnans or (column.is_monotonic_increasing and re.match(r"[12]\d{3}", str(column.iloc[0]))):
        return []
    return [times for times in possible_times(column) if (np.diff(np.sort(times)) > 0).all()]
