"""From one table and a column of groups, or from a table for each group, to the groups' estimates."""

import contextlib
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.findings import Finding
from .._base.phrases import counted, listed, quoted
from .._base.telling import note, rewording
from .._base.types import Array
from .._base.wording import Message, Wording, wording_of
from .._covariance.handle import Covariance
from .._preparing.checks.examination import Examination
from .._preparing.checks.misread.labels import warn_of_alike_labels
from .._preparing.checks.unsuited.dates import is_in_order, readings_as_times
from .._preparing.gaps import dense
from .._preparing.preparation import Preparation
from .._preparing.sheet import EXCLUDE, Sheet
from .._preparing.subjects import constant_within
from .._statistics.groups.matching import FEWEST_ROWS
from .._statistics.lags.api import innovations_of
from .inputs import Intake

# A column with more values is hardly meant as groups, and each pair of them is compared too.
_MOST_GROUPS = 12
_BY = Wording("by", "--by")
_PAIRED = Wording("paired", "--paired")


class Group(NamedTuple):
    sheet: Sheet
    subjects: Array | None  # Each row's, as text, if the groups are paired by a column.

    def at(self, rows: Array) -> "Group":
        return Group(self.sheet.with_rows(rows), None if self.subjects is None else self.subjects[rows])


def group_estimates(
    tables: Mapping[Hashable, Any], intake: Intake, by: str | None, paired: str | None, seed: int
) -> dict[Hashable, Covariance]:
    """With `by`, there is one table. `paired` names the column of subjects."""
    if (by is None) == (len(tables) == 1):
        one = Wording("Give one table and by=COLUMN, or a table", "Give one file and --by COLUMN, or a file")
        raise ValueError(one + " for each group without " + _BY + ".")
    preparation = Preparation(intake.recipe, examination := Examination(intake.recipe))
    labelled = {flag: name for flag, name in (("--by", by), ("--paired", paired)) if name is not None}
    groups: dict[Hashable, Group] = {}
    for label, table in tables.items():
        with about_group(label) if by is None else contextlib.nullcontext():
            sheet, cells = intake.sheet(table, labelled)
            sheet, rows = intake.timeline.ordered(sheet, cells, intake.recipe)
            cells = {flag: own[rows] for flag, own in cells.items()}
            sheet = preparation.received(replace(sheet, values=dense(sheet.values, "Comparing")))
        whole = Group(sheet, cells.get("--paired"))
        groups |= {label: whole} if by is None else _split(whole, cells["--by"], by)
    groups = _with_same_columns(groups)
    if paired is not None:
        are_series = any(group.sheet.occasions is not None for group in groups.values())
        groups = _matched_by_subject(groups, paired, are_series or bool(intake.recipe.transform.rows_lost))
        if not intake.recipe.fills:
            groups = _with_same_covariate_gaps(groups)

    sheets = [group.sheet for group in groups.values()]
    pooled = Sheet(np.concatenate([sheet.values for sheet in sheets]), sheets[0].names, sheets[0].named)
    names = set(preparation.variables(pooled).names)
    if len(names) < 2:
        raise ValueError("A network needs at least two columns that vary, besides those that label the rows.")
    usable = np.array([name in names for name in pooled.names])
    usable = examination.varying(
        sheets[0], usable, np.all([constant_within(sheet) for sheet in sheets], axis=0)
    )
    estimates = {}
    for label, sheet in zip(groups, sheets, strict=True):
        _check_group(label, sheet, None)
        with about_group(label):
            ready = preparation.rows(sheet.keeping_columns(usable))
            examination.outliers(ready)
        _check_group(label, ready, intake.recipe.missing)
        _check_varying(label, ready, intake.recipe.missing)
        with about_group(label):
            S = preparation.estimate(ready)
            recipe = intake.recipe
            if recipe.lags:
                S = innovations_of(S, recipe.lags, recipe.detrend, searched=True, seed=seed)[0]
            estimates[label] = S
    return estimates


@contextlib.contextmanager
def about_group(label: Hashable) -> Iterator[None]:
    """Errors, and the notes that differ from group to group, name the group."""
    lead = f"In group {quoted(label)}: "

    def led(finding: Finding) -> Finding:
        if finding.kind not in ("reading", "gaps", "preparation"):
            return finding
        return replace(finding, message=Message(lead + finding.message.cause, *finding.message.remedies))

    try:
        with rewording(led):
            yield
    except ValueError as error:
        raise type(error)(lead + wording_of(error)) from None


def _split(whole: Group, labels: Array, by: str) -> dict[Hashable, Group]:
    names = sorted(set(labels) - {""})
    warn_of_alike_labels(by, names)
    if unknown := int(np.sum(labels == "")):
        note(
            f"Left out {counted(unknown, 'row')} with no value under {quoted(by)}, or one such as NA or None."
        )
    if not 2 <= len(names) <= _MOST_GROUPS:
        cause = f"{quoted(by)} has {counted(len(names), 'different value')}."
        raise ValueError(
            Message(cause, "give " + _BY + f" a column that sorts the rows into 2 to {_MOST_GROUPS} groups")
        )
    return {name: whole.at(labels == name) for name in names}


def _with_same_columns(groups: dict[Hashable, Group]) -> dict[Hashable, Group]:
    """In the order of the first group's."""
    every = list(dict.fromkeys(name for group in groups.values() for name in group.sheet.names))
    aligned = {}
    for label, group in groups.items():
        sheet = group.sheet
        place = {name: j for j, name in enumerate(sheet.names)}
        if lacking := [name for name in every if name not in place]:
            cause = f"Group {quoted(label)} has no numbers under {listed(lacking)}, and another group has."
            raise ValueError(
                Message(cause, "name the columns that they share with " + Wording("columns", "--columns"))
            )
        if list(sheet.names) != every:
            order = [place[name] for name in every]
            ordinal = None if sheet.ordinal is None else sheet.ordinal[order]
            sheet = replace(sheet, values=sheet.values[:, order], names=every, ordinal=ordinal)
        aligned[label] = group._replace(sheet=sheet)
    return aligned


def _matched_by_subject(groups: dict[Hashable, Group], column: str, in_time: bool) -> dict[Hashable, Group]:
    """The subjects whom every group has, in one order: that of time if it matters, else by name."""
    places = {}
    for label, group in groups.items():
        own = pd.Series(range(group.sheet.n), group.subjects).drop("", errors="ignore")
        if own.index.has_duplicates:
            cause = (
                f"Group {quoted(label)} has several rows for {quoted(own.index[own.index.duplicated()][0])}. "
            )
            raise ValueError(
                cause + _PAIRED + f" needs {quoted(column)} to name each subject once in each group."
            )
        places[label] = own
    shared = set.intersection(*(set(own.index) for own in places.values()))
    if len(shared) < FEWEST_ROWS:
        cause = f"The groups share {counted(len(shared), 'value')} of {quoted(column)}."
        raise ValueError(Message(cause, "if they are different subjects, leave out " + _PAIRED))
    if left_out := sum(group.sheet.n - len(shared) for group in groups.values()):
        note(f"Left out {counted(left_out, 'row')} whose subject is not in every group.")
    listed_first = [subject for subject in next(iter(places.values())).index if subject in shared]
    order = _in_time_order(listed_first) if in_time else sorted(shared)
    return {label: group.at(places[label].loc[order].to_numpy()) for label, group in groups.items()}


def _in_time_order(labels: list[str]) -> list[str]:
    """By their value if they are numbers, perhaps after a word, or dates. Otherwise as they are listed."""
    stem = labels[0].rstrip("0123456789.-")
    numbers = pd.to_numeric([label.removeprefix(stem) for label in labels], errors="coerce")
    readings = readings_as_times(np.array(labels)) if np.isnan(numbers).any() else [numbers]
    if not readings or any(map(is_in_order, readings)):
        return labels
    return [labels[k] for k in np.argsort(readings[0], kind="stable")]


def _with_same_covariate_gaps(groups: dict[Hashable, Group]) -> dict[Hashable, Group]:
    """A subject who lacks a covariate in one group is then left out of all."""
    designs = [group.sheet.covariates for group in groups.values() if group.sheet.covariates is not None]
    if not designs:
        return groups
    lacking = np.isnan(np.hstack(designs)).any(axis=1, keepdims=True)
    return {
        label: group._replace(sheet=replace(group.sheet, covariates=np.where(lacking, np.nan, design)))
        for (label, group), design in zip(groups.items(), designs, strict=True)
    }


def _rows_used(sheet: Sheet, missing: str | None) -> Sheet:
    return sheet.keeping_rows(~np.isnan(sheet.values).any(axis=1)) if missing == "complete" else sheet


def _check_group(label: Hashable, sheet: Sheet, missing: str | None) -> None:
    if (count := _rows_used(sheet, missing).n) < FEWEST_ROWS:
        kind = "row" if count == sheet.n else "complete row"
        raise ValueError(
            f"Group {quoted(label)} has {counted(count, kind)}, too few for a network. Remove it."
        )


def _check_varying(label: Hashable, sheet: Sheet, missing: str | None) -> None:
    if len(constant := np.flatnonzero(~_rows_used(sheet, missing).varying)):
        cause = f"In group {quoted(label)}, nothing varies under {sheet.listing(constant, 5)}."
        raise ValueError(Message(cause, EXCLUDE + " such columns"))
