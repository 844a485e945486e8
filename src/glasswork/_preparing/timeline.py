"""Putting rows in the order of their subjects and times, and numbering their occasions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.phrases import counted, listed, quoted
from .._base.telling import note
from .._base.types import Array
from .._base.wording import Message, Wording, argument
from .checks.misread.identifiers import warn_of_unused_times
from .checks.misread.labels import warn_of_alike_labels
from .covariates import named_columns, split_off
from .recipe import Recipe
from .sheet import Sheet
from .times import TIME, are_years_and_parts, moments, steps_between, through_years

SUBJECT = Wording("subject", "--subject")
_APART = 1000  # Steps between two subjects' occasions, which is further than any lag reaches.


class Labels(NamedTuple):
    """A column's cells as text, empty where missing."""

    name: str
    cells: Array


class Timeline(NamedTuple):
    """The arguments `subject` and `time` of `network`."""

    subject: Any = None
    time: Any = None

    def by_flag(self) -> dict[str, Any]:
        """Each column's name, or its values."""
        times = [] if self.time is None else [self.time]
        if isinstance(self.time, str):
            times = [name.strip() for name in self.time.split(",")]
        elif isinstance(self.time, list | tuple) and len(self.time) <= 3:
            times = list(self.time)
        if len(times) > 2:
            raise ValueError(TIME + " names one column, or two: the day, and the time within it.")
        columns = {} if self.subject is None else {"--subject": self.subject}
        return columns | dict(zip(("--time", "--time of day"), times, strict=False))

    def ordered(self, sheet: Sheet, cells: dict[str, Array], recipe: Recipe) -> tuple[Sheet, Array]:
        """The sheet in time order, if anything needs that, and which of its rows those are. `cells` are by flag."""
        columns = {
            flag: Labels(given if isinstance(given, str) else flag.lstrip("-"), cells[flag])
            for flag, given in self.by_flag().items()
        }
        takes_residuals = self.subject is not None or recipe.lags or recipe.detrend
        if takes_residuals and recipe.method == "polychoric":
            cause = "Without its mean, trend or past, an item has no categories for polychoric correlations."
            raise ValueError(
                Message(cause, "use " + argument("method", "spearman"), argument("method", "pearson"))
            )
        if not (columns or takes_residuals):
            return sheet, np.arange(sheet.n)
        subject = columns.pop("--subject", None)
        ordered, rows = _in_time_order(sheet, subject, list(columns.values()))
        if recipe.lags and not columns:
            warn_of_unused_times(ordered)
        return ordered, rows


NO_TIMELINE = Timeline()


def split_labels(X: Any, wanted: dict[str, Any], kept: Sequence[Any] = ()) -> tuple[Any, dict[str, Array]]:
    """X without the columns that are named, unless they are `kept`, and for each flag its column or values as text."""
    cells = {}
    used = []
    for flag, given in wanted.items():
        name = flag.split()[0].lstrip("-")
        column = split_off(X, given, name)[1]
        if column.shape[1] != 1:
            raise ValueError(f"{name} takes one column; got {column.shape[1]}. Join them into one.")
        cells[flag] = as_text(column.iloc[:, 0])
        used += [name for name in named_columns(X, given, name) or () if name not in kept]
    return X.drop(columns=used, errors="ignore") if used else X, cells


def as_text(column: Any) -> Array:
    """A series as a file would spell it. A gap has made floats of whole numbers."""
    codes, distinct = column.factorize()
    spellings = [
        str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell) for cell in distinct
    ]
    return np.asarray(np.array([*spellings, ""], object)[codes])


def _in_time_order(sheet: Sheet, subject: Labels | None, times: Sequence[Labels]) -> tuple[Sheet, Array]:
    """The sheet with its `subject_of` and `occasions`, and which of the given rows it has.

    `times` are a time, or a day and a time within it. With none, each subject's rows follow one another as they stand.
    """
    import pandas as pd

    rows = _labelled_rows(sheet.n, [*times] if subject is None else [subject, *times])
    if subject is not None:
        warn_of_alike_labels(*subject)
    subjects = (
        np.zeros(len(rows), np.int64) if subject is None else pd.factorize(subject.cells[rows], sort=True)[0]
    )
    clocks = [moments(own.cells[rows], own.name) for own in times] or [np.arange(len(rows))]
    if len(clocks) == 2 and are_years_and_parts(*clocks):
        clocks = [through_years(*clocks)]
    order = np.lexsort((*clocks[::-1], subjects))
    rows = rows[order]
    subjects = subjects[order]
    clocks = [clock[order] for clock in clocks]
    continues = np.diff(subjects) == 0
    if times:
        _refuse_repeats(continues & ~np.diff(clocks).any(axis=0), rows, subject, times)
    steps = np.where(continues, _steps(clocks, continues) if times else 1, _APART)
    ordered = sheet if np.array_equal(rows, np.arange(sheet.n)) else sheet.with_rows(rows)
    occasions = np.append(0, np.cumsum(steps))
    return replace(ordered, subject_of=None if subject is None else subjects, occasions=occasions), rows


def _labelled_rows(n: int, columns: list[Labels]) -> Array:
    known = np.ones(n, bool)
    for name, cells in columns:
        if len(cells) != n:
            raise ValueError(f"subject and time need a value for each of the {n:,} rows; got {len(cells):,}.")
        if lacking := int(np.sum(known & (cells == ""))):
            note(f"Left out {counted(lacking, 'row')} with no value under {quoted(name)}.")
        known &= cells != ""
    if known.sum() < 2:
        raise ValueError(f"Fewer than two rows have a value under {listed([name for name, _ in columns])}.")
    return np.flatnonzero(known)


def _steps(clocks: list[Array], continues: Array) -> Array:
    """From each row to the next. A night takes as many steps as the longest day, so no lag crosses it."""
    steps = np.ones(len(continues), np.int64)
    same_day = continues & (np.diff(clocks[0]) == 0) if len(clocks) > 1 else continues
    steps[same_day] = steps_between(np.diff(clocks[-1])[same_day])
    if (nights := continues & ~same_day).any():
        longest_day = np.bincount(np.cumsum(~same_day), steps * same_day).max() + 1
        steps[nights] = longest_day * (2 * steps_between(np.diff(clocks[0])[nights]) - 1) + 1
    return steps


def _refuse_repeats(repeats: Array, rows: Array, subject: Labels | None, times: Sequence[Labels]) -> None:
    if not repeats.any():
        return
    columns = [*times] if subject is None else [subject, *times]
    at = np.flatnonzero(repeats & ~np.append(False, repeats[:-1]))
    examples = [
        " ".join(f"{name} {quoted(cells[rows[k]])}" for name, cells in columns)
        + f" (rows {rows[k] + 1:,} and {rows[k + 1] + 1:,})"
        for k in at[:3].tolist()
    ]
    cause = f"{counted(len(at), 'time')} had several rows: {'; '.join(examples)}{'; ...' * (len(at) > 3)}."
    remedies = ["keep one row of each"]
    remedies += ["name the subjects' column in " + SUBJECT] * (subject is None)
    remedies += ["give " + TIME + " both the day and the time within it"] * (len(times) == 1)
    raise ValueError(Message(cause, *remedies))
