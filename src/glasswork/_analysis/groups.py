"""From one table and a column of groups, or from a table for each group, to the groups' estimates."""

import contextlib
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.findings import Finding
from .._base.phrases import counted, listed, quoted
from .._base.telling import note, rewording
from .._base.types import StrPath, TableLike
from .._base.wording import Message, Wording, argument, wording_of
from .._covariance.handle import Covariance
from .._intake.api import Intake
from .._intake.treatments import Treatments, treatments_of
from .._preparing.checks.examination import Examination
from .._preparing.checks.misread.labels import warn_of_alike_labels
from .._preparing.gaps import dense
from .._preparing.plan import Plan
from .._preparing.preparation import Preparation
from .._preparing.sheet import LEAVE_OUT, Sheet
from .._preparing.subjects import constant_within
from .._preparing.times.reading import possible_times
from .._statistics.groups.matching import FEWEST_ROWS
from .._statistics.lags.api import innovations_of

# A column with more values is hardly meant as groups, and each pair of them is compared too.
_MOST_GROUPS = 12
_BY = argument("by")
_PAIRED = argument("paired")


Groups = dict[Hashable, Sheet]


def group_estimates(
    tables: Mapping[Hashable, StrPath | TableLike],
    intake: Intake,
    by: str | None,
    paired: str | None,
    seed: int,
) -> tuple[dict[Hashable, Covariance], Treatments]:
    """With `by`, there is one table. `paired` names the column of subjects."""
    if (by is None) == (len(tables) == 1):
        one = Wording("Give one table and by=COLUMN, or a table", "Give one file and --by COLUMN, or a file")
        raise ValueError(one + " for each group without " + _BY + ".")
    recipe, examination = intake.recipe, Examination(intake.recipe)
    labels = {role: name for role, name in (("by", by), ("paired", paired)) if name is not None}
    received, groups = [], Groups()
    plans: list[Plan] = []
    for label, table in tables.items():
        with about_group(label) if by is None else contextlib.nullcontext():
            received.append(intake.received(table, **labels))
            sheet = replace(received[-1].sheet, values=dense(received[-1].sheet.values, "Comparing"))
            whole = Preparation(sheet, recipe, examination).received()
        plans.append(whole.plan)
        groups |= {label: whole.sheet} if by is None else _split(whole.sheet, by)
    groups = _with_same_columns(groups)
    if paired is not None:
        are_series = any(sheet.occasions is not None for sheet in groups.values())
        groups = _matched_by_subject(groups, paired, are_series or bool(recipe.transform.rows_lost))
        if not recipe.fills:
            groups = _with_same_covariate_gaps(groups)

    shared = _shared_plan(list(groups.values()), intake, examination)
    estimates = {}
    for label, sheet in groups.items():
        _check_size(label, sheet.n, "row")
        preparation = Preparation(sheet, recipe, examination, plans[0])
        with about_group(label):
            preparation.following(shared).rows()
        used = preparation.sheet.complete_rows() if recipe.missing == "complete" else preparation.sheet
        _check_size(label, used.n, "row" if used.n == preparation.sheet.n else "complete row")
        _check_varying(label, used)
        with about_group(label):
            S = preparation.estimate()
            if recipe.lags:
                S = innovations_of(S, recipe.lags, recipe.detrend, searched=True, seed=seed)[0]
            estimates[label] = S
        plans.append(preparation.plan)
    steps = [step for plan in plans for step in plan.steps]
    return estimates, treatments_of(received, [*steps, *intake.steps_of_lags()])


def _shared_plan(sheets: list[Sheet], intake: Intake, examination: Examination) -> Plan:
    """The variables and the transform, which are decided on all the groups' rows together."""
    pooled = Sheet(np.concatenate([sheet.values for sheet in sheets]), sheets[0].names, sheets[0].named)
    preparation = Preparation(pooled, intake.recipe, examination).variables()
    if preparation.sheet.p < 2:
        raise ValueError("A network needs at least two columns that vary, besides those that label the rows.")
    if sheets[0].subject_of is not None:
        usable = [preparation.plan.apply(sheet) for sheet in sheets]
        preparation.take(examination.constants(usable[0], np.all(list(map(constant_within, usable)), axis=0)))
    return preparation.plan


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


def _split(whole: Sheet, by: str) -> Groups:
    labels = whole.labelling["by"].cells
    names = sorted(labels.dropna().unique())
    warn_of_alike_labels(by, names)
    if unknown := int(labels.isna().sum()):
        note(
            f"Left out {counted(unknown, 'row')} with no value under {quoted(by)}, or one such as NA or None."
        )
    if not 2 <= len(names) <= _MOST_GROUPS:
        cause = f"{quoted(by)} has {counted(len(names), 'different value')}."
        raise ValueError(
            Message(cause, "give " + _BY + f" a column that sorts the rows into 2 to {_MOST_GROUPS} groups")
        )
    return {name: whole.with_rows(labels == name) for name in names}


def _with_same_columns(groups: Groups) -> Groups:
    """In the order of the first group's."""
    every = list(dict.fromkeys(name for sheet in groups.values() for name in sheet.names))
    aligned = {}
    for label, sheet in groups.items():
        place = {name: j for j, name in enumerate(sheet.names)}
        if lacking := [name for name in every if name not in place]:
            cause = f"Group {quoted(label)} has no numbers under {listed(lacking)}, and another group has."
            raise ValueError(Message(cause, "name the columns that they share with " + argument("columns")))
        if list(sheet.names) != every:
            order = [place[name] for name in every]
            ordinal = None if sheet.ordinal is None else sheet.ordinal[order]
            sheet = replace(sheet, values=sheet.values[:, order], names=every, ordinal=ordinal)
        aligned[label] = sheet
    return aligned


def _matched_by_subject(groups: Groups, column: str, in_time: bool) -> Groups:
    """The subjects whom every group has, in one order: that of time if it matters, else by name."""
    places = {}
    for label, sheet in groups.items():
        subjects = sheet.labelling["paired"].cells
        own = pd.Series(range(sheet.n), subjects)[subjects.notna()]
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
    if left_out := sum(sheet.n - len(shared) for sheet in groups.values()):
        note(f"Left out {counted(left_out, 'row')} whose subject is not in every group.")
    listed_first = [subject for subject in next(iter(places.values())).index if subject in shared]
    order = _in_time_order(listed_first) if in_time else sorted(shared)
    return {label: sheet.with_rows(places[label].loc[order].to_numpy()) for label, sheet in groups.items()}


def _in_time_order(labels: list[str]) -> list[str]:
    """By their value if they are numbers, perhaps after a word, or dates. Otherwise as they are listed."""
    readings = possible_times(pd.Series(labels))
    if not readings or any(abs(np.sign(np.diff(own)).mean()) == 1 for own in readings):
        return labels
    return [labels[k] for k in np.argsort(readings[0], kind="stable")]


def _with_same_covariate_gaps(groups: Groups) -> Groups:
    """A subject who lacks a covariate in one group is then left out of all."""
    designs = [sheet.covariates for sheet in groups.values() if sheet.covariates is not None]
    if not designs:
        return groups
    lacking = np.isnan(np.hstack(designs)).any(axis=1, keepdims=True)
    return {
        label: replace(sheet, covariates=np.where(lacking, np.nan, design))
        for (label, sheet), design in zip(groups.items(), designs, strict=True)
    }


def _check_size(label: Hashable, count: int, kind: str) -> None:
    if count < FEWEST_ROWS:
        raise ValueError(
            f"Group {quoted(label)} has {counted(count, kind)}, too few for a network. Remove it."
        )


def _check_varying(label: Hashable, sheet: Sheet) -> None:
    if len(constant := np.flatnonzero(~sheet.varying)):
        cause = f"In group {quoted(label)}, nothing varies under {sheet.listing(constant, 5)}."
        raise ValueError(Message(cause, LEAVE_OUT + " such columns"))
