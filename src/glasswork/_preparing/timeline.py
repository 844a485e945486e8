"""Putting rows in the order of their subjects and times, and numbering their occasions."""

from dataclasses import dataclass, replace

import numpy as np

from .._base.phrases import counted, listed, quoted
from .._base.telling import note
from .._base.types import Array
from .._base.wording import Message, argument
from .plan import Step
from .recipe import Recipe
from .sheet import Described, Sheet
from .times.steps import steps_between

SUBJECT, TIME = argument("subject"), argument("time")
TIMES = ("time", *(f"time {k}" for k in range(2, 7)))  # As many as from the year to the second.
_APART = 1000  # Steps between two subjects' occasions, which is further than any lag reaches.


@dataclass(frozen=True, eq=False, kw_only=True)
class PuttingInOrder(Step):
    """By the sheet's subjects and times. With no time, each subject's rows follow one another as they stand.

    Under lags, rows that were not chosen are then missed occasions.
    """

    recipe: Recipe

    def apply(self, sheet: Sheet) -> Sheet:
        """With its `subject_of` and `occasions`."""
        import pandas as pd

        from .times.reading import read_clocks

        times = [sheet.labelling[role] for role in TIMES if role in sheet.labelling]
        subject = sheet.labelling.get("subject")
        labelling = times if subject is None else [subject, *times]
        rows = _labelled_rows(sheet.n, labelling)
        subjects = np.zeros(len(rows), np.int64)
        if subject is not None:
            subjects = pd.factorize(subject.cells[rows], sort=True)[0]
        columns = [pd.Series(own.cells[rows], name=own.name) for own in times]
        places = sheet.places if self.recipe.lags else None
        as_they_stand = np.arange(len(rows)) if places is None else places[rows]
        clocks = read_clocks(columns, self.recipe.time_format) if times else [as_they_stand]
        # Groups may have the same subjects at the same times.
        by = sheet.labelling.get("by") if times else None
        groups = np.zeros(len(rows)) if by is None else pd.factorize(by.cells[rows])[0]

        order = np.lexsort((*clocks[::-1], subjects, groups))
        rows = rows[order]
        subjects = subjects[order]
        clocks = [clock[order] for clock in clocks]
        continues = (np.diff(subjects) == 0) & (np.diff(groups[order]) == 0)
        if times and (repeats := continues & ~np.diff(clocks).any(axis=0)).any():
            raise _repeated_times(repeats, rows, labelling)
        is_timed = bool(times) or places is not None
        steps = np.where(continues, _steps(clocks, continues) if is_timed else 1, _APART)
        return replace(
            sheet if np.array_equal(rows, np.arange(sheet.n)) else sheet.with_rows(rows),
            subject_of=None if subject is None else subjects,
            occasions=np.append(0, np.cumsum(steps)),
        )


def putting_in_order(sheet: Sheet, recipe: Recipe) -> Step | None:
    """If anything needs that."""
    takes_residuals = "subject" in sheet.labelling or recipe.lags or recipe.detrend
    if takes_residuals and recipe.method == "polychoric":
        cause = "Without its mean, trend or past, an item has no categories for polychoric correlations."
        raise ValueError(
            Message(cause, "use " + argument("method", "spearman"), argument("method", "pearson"))
        )
    if recipe.time_format is not None and "time" not in sheet.labelling:
        cause = argument("time_format") + " says how the times are written."
        raise ValueError(Message(cause, "name their column in " + TIME, "leave it out"))
    return PuttingInOrder(recipe=recipe) if takes_residuals or "time" in sheet.labelling else None


def _labelled_rows(n: int, columns: list[Described]) -> Array:
    known = np.ones(n, bool)
    for name, _, cells in columns:
        is_gap = cells.isna() | (cells == "")
        if lacking := int(np.sum(known & is_gap)):
            note(f"Left out {counted(lacking, 'row')} with no value under {quoted(name)}.")
        known &= ~is_gap
    if known.sum() < 2:
        raise ValueError(f"Fewer than two rows have a value under {listed([own.name for own in columns])}.")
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


def _repeated_times(repeats: Array, rows: Array, columns: list[Described]) -> ValueError:
    roles = [column.role for column in columns]
    at = np.flatnonzero(repeats & ~np.append(False, repeats[:-1]))
    examples = [
        " ".join(f"{name} {quoted(cells[rows[k]])}" for name, _, cells in columns)
        + f" (rows {rows[k] + 1:,} and {rows[k + 1] + 1:,})"
        for k in at[:3].tolist()
    ]
    cause = f"{counted(len(at), 'time')} had several rows: {'; '.join(examples)}{'; ...' * (len(at) > 3)}."
    remedies = ["keep one row of each"]
    remedies += ["name the subjects' column in " + SUBJECT] * ("subject" not in roles)
    remedies += ["give " + TIME + " both the day and the time within it"] * (TIMES[1] not in roles)
    return ValueError(Message(cause, *remedies))
