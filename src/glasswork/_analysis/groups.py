"""From one table and a column of groups, or from a table for each group, to the groups' estimates."""

import contextlib
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.findings import Finding
from .._base.phrases import counted, listed, quoted
from .._base.telling import as_note, filtered, note, rewording, tell
from .._base.types import StrPath, TableLike
from .._base.wording import Message, Wording, argument, wording_of
from .._covariance.handle import Covariance
from .._intake.api import Intake
from .._intake.gathering import Received
from .._intake.treatments import Treatments, treatments_of
from .._preparing.categories import AdjustingInstead, stacked
from .._preparing.category import Category
from .._preparing.checks.examination import Examination
from .._preparing.checks.verdicts import AmbiguousError, Rereading
from .._preparing.factors import evidence_of_factors, given_factors, may_show_factors, refuse_too_many
from .._preparing.gaps import dense
from .._preparing.plan import Plan, Step
from .._preparing.preparation import Preparation
from .._preparing.recipe import AUTO
from .._preparing.sheet import LEAVE_OUT, Sheet
from .._preparing.subjects import constant_within, without_subjects_own
from .._preparing.timeline import SUBJECT
from .._statistics.comparison.factors import rank_in_all
from .._statistics.comparison.levels import are_comparable
from .._statistics.groups.matching import FEWEST_ROWS
from .pairing import PAIRED, Groups, paired_groups, with_subjects_if_repeated

# A column with more values is hardly meant as groups, and each pair of them is compared too.
_MOST_GROUPS = 12
_BY = argument("by")

Estimates = dict[Hashable, Covariance]


class GroupEstimates(NamedTuple):
    """If the groups are `paired`, a subject's number, or else a row's position, means the same in all."""

    estimates: Estimates
    treatments: Treatments
    methods: tuple[str, ...]
    paired: bool


def group_estimates(
    tables: Mapping[Hashable, StrPath | TableLike],
    intake: Intake,
    by: str | None,
    paired: bool | str,
    seed: int,
) -> GroupEstimates:
    """With `by`, there is one table. `paired` may name the column of subjects."""
    if (by is None) == (len(tables) == 1):
        one = Wording("Give one table and by=COLUMN, or a table", "Give one file and --by COLUMN, or a file")
        raise ValueError(one + " for each group without " + _BY + ".")
    recipe, examination = intake.recipe, intake.examination()
    labels = {} if by is None else {"by": by}
    if isinstance(paired, str) and intake.subject is None:
        labels["paired"] = paired
    elif isinstance(paired, str) and not (isinstance(intake.subject, str) and intake.subject == paired):
        cause = SUBJECT + " and " + PAIRED + " name different columns."
        raise ValueError(
            Message(cause, "leave out " + PAIRED + ": subjects in several groups are paired anyway")
        )
    received, groups = _received_alike(tables, intake, labels), Groups()
    plans: list[Plan] = []
    for label, own in zip(tables, received, strict=True):
        with about_group(label) if by is None else contextlib.nullcontext():
            sheet = with_subjects_if_repeated(replace(own.sheet, values=dense(own.sheet.values, "Comparing")))
            whole = Preparation(sheet, recipe, examination, own.steps).received()
        plans.append(whole.plan)
        groups |= {label: whole.sheet} if by is None else _split(whole.sheet, by)
    groups, is_paired = paired_groups(_with_same_columns(groups), bool(paired))

    shared = _shared_plan(list(groups.values()), intake, examination)
    factors = shared.recipe.factors  # They wait until every group has its estimate.
    shared = shared._replace(recipe=replace(shared.recipe, factors=0))
    preparations = {
        label: _up_to_rows(label, Preparation(sheet, recipe, examination, plans[0].steps), shared)
        for label, sheet in groups.items()
    }
    _choose_together(preparations)
    estimates = {}
    for label, preparation in preparations.items():
        with about_group(label):
            S = preparation.estimate()
            if recipe.lags:
                S = intake.innovations(S, searched=True, seed=seed)[0]
            estimates[label] = S
        plans.append(preparation.plan)
    estimates, of_factors = _given_factors(estimates, factors)
    steps = (*(step for plan in plans for step in plan.steps), *intake.steps_of_lags(), *of_factors)
    return GroupEstimates(estimates, treatments_of(received, steps), Plan(recipe, steps).methods, is_paired)


def _received_alike(
    tables: Mapping[Hashable, StrPath | TableLike], intake: Intake, labels: dict[str, str]
) -> list[Received]:
    """A subject or a time that is found in one table holds for all."""

    def found(table: Received, name: str) -> object:
        steps = (step for step in table.steps if isinstance(step, Rereading))
        return next((step.arguments[name] for step in steps if name in step.arguments), None)

    received = _received(tables, intake, labels)
    for name in ("subject", "time"):
        chosen = [found(own, name) for own in received]
        if (shared := next(filter(None, chosen), None)) and any(own != shared for own in chosen):
            intake = replace(intake, **{name: shared})  # type: ignore[arg-type]
            received = _received(tables, intake, labels)
    return received


def _received(
    tables: Mapping[Hashable, StrPath | TableLike], intake: Intake, labels: dict[str, str]
) -> list[Received]:
    """The doubts about all the tables make one stop."""
    received, stops = [], []
    for label, table in tables.items():
        with about_group(label) if "by" not in labels else contextlib.nullcontext():
            try:
                received.append(intake.received(table, **labels))
            except AmbiguousError as stop:
                stops.append(stop)
    if stops:
        raise AmbiguousError.of_all(stops, vars(intake.options))
    return received


def _given_factors(estimates: Estimates, factors: int | str) -> tuple[Estimates, list[Step]]:
    """Each with its own. The comparison allows for as many in every group as any has, or as all show together."""
    if not factors or (isinstance(factors, str) and not all(map(may_show_factors, estimates.values()))):
        return estimates, []
    refuse_too_many(factors, next(iter(estimates.values())).shape[0])
    with filtered(lambda finding: finding.kind != "factors"):
        found = {label: given_factors(S, factors)[0] for label, S in estimates.items()}
        if not any(S.n_factors for S in found.values()):
            together = rank_in_all([evidence_of_factors(S) for S in estimates.values()])
            found = {label: given_factors(S, together)[0] for label, S in estimates.items()}
    if not (rank := max(S.n_factors for S in found.values())):
        return estimates, []
    allowed = f"{counted(rank, 'hidden factor')}, of any strength in each group"
    keeping = "to keep what the variables have in common, add " + argument("factors", 0)
    step = Step(
        treatment="factors taken out",
        overruled_by=argument("factors"),
        method=f"The networks are those given {allowed} (Chandrasekaran et al., 2012).",
        note=as_note(Message(f"Allowed for {allowed}.", *[keeping] * (factors == AUTO)), "factors"),
    )
    return found, [step.told()]


def _up_to_rows(label: Hashable, preparation: Preparation, shared: Plan) -> Preparation:
    _check_size(label, preparation.sheet.n, "row")
    with about_group(label):
        sheet = preparation.following(shared).rows().sheet
    used = sheet.complete_rows() if shared.recipe.missing == "complete" else sheet
    _check_size(label, used.n, "row" if used.n == sheet.n else "complete row")
    _check_varying(label, used)
    return preparation


def _choose_together(preparations: dict[Hashable, Preparation]) -> None:
    """What was done to the scales is said once, unless the groups differ in it."""
    first, *others = preparations.values()
    step = without_subjects_own([own.sheet for own in preparations.values()])
    for own in preparations.values():
        own.take(step)
    with filtered(lambda finding: finding.kind != "scales"):
        first.series(*others).scales(*others).gaps(*others)
    said = [
        (label, step.note)
        for label, preparation in preparations.items()
        for step in preparation.plan.steps
        if step.note is not None and step.note.kind == "scales"
    ]
    is_shared = len(said) == len(preparations) and len({finding for _, finding in said}) == 1
    for label, finding in said:
        with contextlib.nullcontext() if is_shared else about_group(label):
            tell(finding)


def _shared_plan(sheets: list[Sheet], intake: Intake, examination: Examination) -> Plan:
    """The variables and the transform, which are decided on all the groups' rows together."""
    first = sheets[0]
    pooled = Sheet(
        np.concatenate([sheet.values for sheet in sheets]),
        first.names,
        first.named,
        categories=stacked([sheet.categories for sheet in sheets]),
        order=first.order,
        ordinal=first.ordinal,
        codings=first.codings,
        chosen=first.chosen,
        logged=first.logged,
        as_is=first.as_is,
        covariates=np.repeat(np.eye(len(sheets)), [sheet.n for sheet in sheets], axis=0),
    )
    preparation = Preparation(pooled, intake.recipe, examination).variables()
    if preparation.sheet.categories:
        preparation.take(_adjusting_for_unshared(preparation.sheet, [sheet.n for sheet in sheets]))
    if len(preparation.sheet.variables) < 2:
        raise ValueError("A network needs at least two columns that vary, besides those that label the rows.")
    if sheets[0].subject_of is not None:
        usable = [preparation.plan.apply(sheet) for sheet in sheets]
        preparation.take(examination.constants(usable[0], np.all(list(map(constant_within, usable)), axis=0)))
    return preparation.plan


def _adjusting_for_unshared(pooled: Sheet, sizes: list[int]) -> Step | None:
    """Such as the site, where each group has sites of its own. The groups' rows follow one another."""
    parts = np.split(np.arange(pooled.n), np.cumsum(sizes)[:-1])
    names = tuple(
        own.name
        for own in pooled.categories
        if not are_comparable(np.array([own.at(rows).counts() for rows in parts]))
    )
    if not names:
        return None
    said = (
        f"The groups have too few levels of {listed(names)} in common to compare, so those are adjusted for."
    )
    return AdjustingInstead(
        treatment="regressed out",
        overruled_by=argument("exclude"),
        columns=names,
        method=said,
        note=as_note(said, "categories"),
    )


@contextlib.contextmanager
def about_group(label: Hashable) -> Iterator[None]:
    """Errors, and the notes that differ from group to group, name the group."""
    lead = f"In group {quoted(label)}: "

    def led(finding: Finding) -> Finding:
        if finding.kind not in ("reading", "gaps", "preparation", "scales"):
            return finding
        return replace(finding, message=Message(lead + finding.message.cause, *finding.message.remedies))

    try:
        with rewording(led):
            yield
    except AmbiguousError:
        raise
    except ValueError as error:
        raise type(error)(lead + wording_of(error)) from None


def _split(whole: Sheet, by: str) -> Groups:
    labels = whole.labelling["by"].cells
    names = sorted(labels.dropna().unique())
    if unknown := int(labels.isna().sum()):
        note(f"Left out {counted(unknown, 'row')} with no value under {quoted(by)}, or one such as NA.")
    if not 2 <= len(names) <= _MOST_GROUPS:
        cause = f"{quoted(by)} has {counted(len(names), 'different value')}."
        raise ValueError(
            Message(cause, "give " + _BY + f" a column that sorts the rows into 2 to {_MOST_GROUPS} groups")
        )
    return {name: whole.with_rows(labels == name) for name in names}


def _with_same_columns(groups: Groups) -> Groups:
    """In the order of the first group's."""
    every = list(dict.fromkeys(name for sheet in groups.values() for name in sheet.names))
    categories = [{own.name: own for own in sheet.categories} for sheet in groups.values()]
    worded = list(dict.fromkeys(name for own in categories for name in own))
    variables = list(dict.fromkeys(name for sheet in groups.values() for name in sheet.variables))
    aligned = {}
    for (label, sheet), own in zip(groups.items(), categories, strict=True):
        place = {name: j for j, name in enumerate(sheet.names)}
        if lacking := [name for name in every if name not in place]:
            cause = f"Group {quoted(label)} has no numbers under {listed(lacking)}, and another group has."
            raise ValueError(Message(cause, "name the columns that they share with " + argument("columns")))
        if list(sheet.names) != every:
            order = [place[name] for name in every]
            ordinal = None if sheet.ordinal is None else sheet.ordinal[order]
            sheet = replace(sheet, values=sheet.values[:, order], names=every, ordinal=ordinal)
        # A group that lacks a category has one level of it, which no other shares.
        filled = tuple(
            own.get(name) or Category(name, np.zeros(sheet.n, int), ["(absent)"]) for name in worded
        )
        aligned[label] = replace(sheet, categories=filled, order=variables)
    return aligned


def _check_size(label: Hashable, count: int, kind: str) -> None:
    if count < FEWEST_ROWS:
        raise ValueError(
            f"Group {quoted(label)} has {counted(count, kind)}, too few for a network. Remove it."
        )


def _check_varying(label: Hashable, sheet: Sheet) -> None:
    if len(constant := np.flatnonzero(~sheet.varying)):
        cause = f"In group {quoted(label)}, nothing varies under {sheet.listing(constant, 5)}."
        raise ValueError(Message(cause, LEAVE_OUT + " such columns"))
