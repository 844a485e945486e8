"""Finding the subjects whom several groups have."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.phrases import counted, quoted
from .._base.telling import note
from .._base.wording import Message, argument
from .._preparing.sheet import Sheet
from .._preparing.times.reading import possible_times
from .._statistics.groups.matching import FEWEST_ROWS

PAIRED = argument("paired")
Groups = dict[Hashable, Sheet]


def with_subjects_if_repeated(sheet: Sheet) -> Sheet:
    """If the typical subject has several rows in a group, the column that pairs them is taken as `subject` is."""
    labelling = dict(sheet.labelling)
    if "paired" not in labelling:
        return sheet
    cells = pd.DataFrame({role: labelling[role].cells for role in labelling.keys() & {"by", "paired"}})
    if cells.value_counts().median() > 1:
        labelling["subject"] = labelling.pop("paired")
    return replace(sheet, labelling=labelling)


def paired_groups(groups: Groups, is_asked: bool) -> tuple[Groups, bool]:
    """The groups, with one numbering of their subjects or one order of their rows, and whether they are paired."""
    matched = ["paired" in sheet.labelling for sheet in groups.values()]
    if all(matched):
        return _matched_by_subject(groups), True
    if any(matched):
        cause = "The subjects have several rows in some groups, and one in others."
        raise ValueError(Message(cause, "keep one row for each subject in every group"))
    if any(sheet.subject_of is None for sheet in groups.values()):
        return groups, is_asked
    columns = [sheet.labelling["subject"] for sheet in groups.values()]
    numbers = pd.factorize(np.concatenate([own.cells for own in columns]), sort=True)[0]
    parts = np.split(numbers, np.cumsum([len(own.cells) for own in columns])[:-1])
    count = int(np.sum(np.bincount(np.concatenate([np.unique(own) for own in parts])) > 1))
    if is_asked:
        _check_shared(count, columns[0].name)
    elif count:
        cause = (
            f"Paired {counted(count, 'subject')} whose {quoted(columns[0].name)} occurs in several groups."
        )
        note(Message(cause, "if they are different subjects, give them different labels"))
    numbered = zip(groups.items(), parts, strict=True)
    return {label: replace(sheet, subject_of=own) for (label, sheet), own in numbered}, count > 0


def _check_shared(count: int, column: Hashable) -> None:
    if count < FEWEST_ROWS:
        cause = f"The groups share {counted(count, 'value')} of {quoted(column)}."
        raise ValueError(Message(cause, "if they are different subjects, leave out " + PAIRED))


def _matched_by_subject(groups: Groups) -> Groups:
    """The subjects whom every group has, in one order. They may be days, so it is that of time."""
    places = {}
    for label, sheet in groups.items():
        column, _, subjects = sheet.labelling["paired"]
        own = pd.Series(range(sheet.n), subjects)[subjects.notna()]
        if own.index.has_duplicates:
            cause = (
                f"Group {quoted(label)} has several rows for {quoted(own.index[own.index.duplicated()][0])}. "
            )
            raise ValueError(
                cause + PAIRED + f" needs {quoted(column)} to name each subject once in each group."
            )
        places[label] = own
    shared = set.intersection(*(set(own.index) for own in places.values()))
    _check_shared(len(shared), column)
    if left_out := sum(sheet.n - len(shared) for sheet in groups.values()):
        note(f"Left out {counted(left_out, 'row')} whose subject is not in every group.")
    listed_first = [subject for subject in next(iter(places.values())).index if subject in shared]
    order = _in_time_order(listed_first)
    return {label: sheet.with_rows(places[label].loc[order].to_numpy()) for label, sheet in groups.items()}


def _in_time_order(labels: list[str]) -> list[str]:
    """By their value if they are numbers, perhaps after a word, or dates. Otherwise as they are listed."""
    readings = possible_times(pd.Series(labels))
    if not readings or any(abs(np.sign(np.diff(own)).mean()) == 1 for own in readings):
        return labels
    return [labels[k] for k in np.argsort(readings[0], kind="stable")]
