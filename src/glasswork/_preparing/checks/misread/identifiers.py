"""Columns that number subjects and their occasions, told by how they behave."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ...._base.telling import as_note, warn
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...category import FEWEST_SUBJECTS
from ...plan import SetAside, Step
from ...sheet import Described, Sheet, standardised
from ..bookkeeping import names_groups

_FEWEST_ROWS_EACH = 2.5
_LEAST_SHARE = 0.2
# Subjects have similar numbers of rows, as ages and scores do not: nine in ten have at least this share of the usual.
_EVEN = 0.6
# From one subject to the next, a column's mean squared step is 2. From one year of a series to the next it is far less.
_SEAMLESS = 0.5
# It recurs as a subject does.
_A_TIME = re.compile(r"(?i)(?:time|day|week|month|year|occasion|visit|wave|age)s?")
_A_CLOCK = re.compile(
    r"(?i)(?:time|day|week|month|year|occasion|visit|wave|beep|prompt)(?:[ ._]?(?:no|nr|number))?"
)
_WIDEST_SEARCHED = 12  # Identifiers stand near either end of a table.


class _AsIdentifier(SetAside):
    def apply(self, sheet: Sheet) -> Sheet:
        import pandas as pd

        found = Described(sheet.names_at(self.places)[0], "ID", pd.Index(sheet.columns(self.places)[:, 0]))
        return super().apply(replace(sheet, described=(found, *sheet.described)))


def numbered_subjects(sheet: Sheet) -> Step | None:
    """Sets aside a column of whole numbers that only tells subjects apart, which becomes the sheet's identifier."""
    if sheet.chosen or sheet.p < 3 or not isinstance(sheet.values, np.ndarray):
        return None
    height = len(sheet.sample)
    for j in _whole_columns(sheet):
        labels = sheet.columns([j], height)[:, 0]
        if (
            _A_TIME.fullmatch(str(sheet.names[j]))
            or names_groups(sheet.names[j])
            or not are_subjects(labels)
            or _named_elsewhere(sheet, labels)
        ):
            continue
        others = sheet.sample[:, sheet.sampled != j]
        # A measurement explains the others smoothly, and a label by leaps.
        smooth = np.vander(standardised(labels[:, None])[:, 0], 4)
        others = standardised(others)
        leaps = others - smooth @ np.linalg.lstsq(smooth, others, rcond=None)[0]
        if share_explained(labels, others) and share_explained(labels, standardised(leaps)):
            told = f"Set aside {sheet.listing([j])}, which numbers subjects. To use it as a variable, name it in "
            note = as_note(told + argument("columns") + ".", "reading")
            return _AsIdentifier.of(
                sheet, np.array([j]), "as numbering the subjects", argument("columns"), note=note
            )
    return None


def _named_elsewhere(sheet: Sheet, labels: Array) -> bool:
    """If words tell the same subjects apart, these numbers are likelier a measurement of each."""
    count = len(set(labels.tolist()))
    columns = (column.cells[: len(labels)].tolist() for column in sheet.described)
    return any(len(set(own)) == count == len(set(zip(own, labels.tolist(), strict=True))) for own in columns)


def _whole_columns(sheet: Sheet) -> list[int]:
    ends = np.unique(np.r_[0 : min(sheet.p, _WIDEST_SEARCHED), max(sheet.p - _WIDEST_SEARCHED, 0) : sheet.p])
    return list(ends[(sheet.columns(ends, len(sheet.sample)) % 1 == 0).all(axis=0)].tolist())


def are_subjects(labels: Array) -> bool:
    """Whether there are many labels, each on several rows, which either lie together or are about equally many."""
    sizes = np.unique(labels, return_counts=True)[1]
    if not FEWEST_SUBJECTS <= len(sizes) <= len(labels) / _FEWEST_ROWS_EACH:
        return False
    in_runs = np.count_nonzero(labels[1:] != labels[:-1]) == len(sizes) - 1
    return bool(in_runs or np.quantile(sizes, 0.1) >= _EVEN * np.quantile(sizes, 0.9))


def share_explained(labels: Array, columns: Array) -> float:
    """Of a typical standardised column, beyond what any labels would explain; zero unless that is clear."""
    n = len(labels)
    _, subject, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if not 2 <= len(sizes) <= n / _FEWEST_ROWS_EACH:
        return 0.0
    changes = np.flatnonzero(np.diff(subject))
    if np.median(np.mean((columns[changes + 1] - columns[changes]) ** 2, axis=0)) < _SEAMLESS:
        return 0.0
    sums = np.zeros((len(sizes), columns.shape[1]))
    np.add.at(sums, subject, columns)
    chance = (len(sizes) - 1) / (n - 1)
    share = (np.median((1 / sizes) @ sums**2 / n) - chance) / (1 - chance)
    return float(share) if share > max(_LEAST_SHARE, 3 * chance / np.sqrt(len(sizes))) else 0.0


def time_columns(sheet: Sheet, subjects: Array) -> list[Hashable]:
    """The name of a column that puts each subject's rows in order, or of a day and a time within it; else none."""
    order = np.argsort(subjects, kind="stable")
    tied = subjects[order][1:] == subjects[order][:-1]
    steps = {sheet.names[j]: np.diff(sheet.columns([j], len(order))[order, 0]) for j in _whole_columns(sheet)}
    for name, role, cells in sheet.described:
        if role == "date":
            dates = np.asarray(cells[: len(order)], str)[order]
            steps = {name: 1.0 * (dates[1:] != dates[:-1])} | steps
    found = []
    for _ in range(2):
        rising = [name for name, own in steps.items() if own[tied].min() >= 0 < own[tied].max()]
        if not rising:
            break
        found.append(max(rising, key=lambda name: np.count_nonzero(steps[name][tied])))
        tied = tied & (steps[found[-1]] == 0)
        if not tied.any():
            return found
    return []


def warn_of_unused_times(sheet: Sheet) -> None:
    """Of one or two variables that are named as times, and that tell each subject's rows apart."""
    clocks = [j for j in _whole_columns(sheet) if _A_CLOCK.fullmatch(str(sheet.names[j]))]
    if not 1 <= len(clocks) <= 2:
        return
    subjects = np.zeros(sheet.n) if sheet.subject_of is None else sheet.subject_of
    if len(np.unique(np.column_stack([subjects, sheet.columns(clocks)]), axis=0)) == sheet.n:
        cause = (
            f"Each row's time seems to be in {sheet.listing(clocks)}. It counts as a measurement, and the rows are "
            "taken as they stand."
        )
        warn(Message(cause, "add " + argument("time", sheet.names_at(clocks))), kind="series")
