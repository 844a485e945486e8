"""Parting a table of repeated measures into what varies within subjects and what varies between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.findings import Finding
from .._base.phrases import counted, listed
from .._base.telling import as_note, note
from .._base.types import Array
from .._base.wording import Message, argument
from .._covariance.normality import are_rejected, departures
from .._covariance.rank_based import normal_scores
from .._covariance.within import Within
from .categories import without_categories
from .category import Category, sorts_rows
from .gaps import dense
from .plan import Step
from .recipe import Recipe
from .sheet import Between, Sheet
from .timeline import SUBJECT

FEWEST_BETWEEN = 20  # Subjects, for a network of their means.


def within_of(sheet: Sheet, recipe: Recipe) -> Within | None:
    if sheet.subject_of is None and not recipe.detrend:
        return None
    subject_of = np.zeros(sheet.n, np.int64) if sheet.subject_of is None else sheet.subject_of
    return Within.of(subject_of, sheet.occasions if recipe.detrend else None, sheet.weights)


def constant_within(sheet: Sheet) -> Array:
    """A mask of the columns that only describe the subjects, as age does."""
    if sheet.subject_of is None:
        return np.zeros(sheet.p, bool)
    left = Within.of(sheet.subject_of).residuals(np.asarray(sheet.values, np.float64))
    return np.asarray(~np.nan_to_num(left).any(axis=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class TakingOutMeans(Step):
    """And trends, if the recipe says so. The subjects' means go in the sheet's `between`."""

    recipe: Recipe

    def apply(self, sheet: Sheet) -> Sheet:
        recipe = self.recipe
        values = np.asarray(dense(sheet.values, "Taking the means out of"), np.float64)
        within = within_of(sheet, recipe)
        assert within is not None
        if recipe.estimator != "pearson":  # It is the Gaussians behind the columns that have a level.
            values = normal_scores(values, np.full(sheet.n, 1 / sheet.n))
        elif recipe.chooses_scales and sheet.subject_of is not None:
            values = _on_additive_scales(values, within)
        enough = within.sizes > within.terms
        left = within.residuals(values)
        covariates = sheet.covariates
        between = None
        # Changes have lost each one's level.
        if sheet.subject_of is not None and not recipe.transform.rows_lost:
            means = None if covariates is None else within.means(covariates)
            errors = _errors_of_means(left, within)
            between = Between(
                sheet.names, within.means(values), means, errors, left, _of_subjects(sheet, within)
            )
        if not enough.all():
            note(f"Left out {counted(int(np.sum(~enough)), 'subject')} with too few rows to vary.")
        covariates = None if covariates is None else within.residuals(covariates)
        categories = tuple(
            replace(own, contrasts=within.residuals(np.asarray(own.contrasts))) for own in sheet.categories
        )
        sheet = replace(sheet, values=left, covariates=covariates, categories=categories, between=between)
        return sheet.keeping_rows(np.repeat(enough, within.sizes))


def _of_subjects(sheet: Sheet, within: Within) -> tuple[Category, ...]:
    """The categories that never change within a subject, with a row for each subject."""
    found = []
    for own in sheet.categories:
        codes = np.maximum.reduceat(own.codes, within.starts)
        if ((own.codes == np.repeat(codes, within.sizes)) | (own.codes < 0)).all():
            found.append(Category(own.name, codes, own.levels))
    return tuple(filter(sorts_rows, found))


def without_subjects_own(sheets: Sequence[Sheet]) -> Step | None:
    """Sets aside the categories of which nothing is left, in any group, once the subjects' means are out."""
    if sheets[0].subject_of is None:
        return None
    by_name = zip(*(sheet.categories for sheet in sheets), strict=True)
    names = tuple(
        own[0].name for own in by_name if not any(np.nan_to_num(one.contrasts).any() for one in own)
    )
    if not names:
        return None
    said = Message(f"{listed(names, 5)} can differ only between subjects, and so be only in their network.")
    return without_categories(names, "as constant within subjects", Finding("constant", names, said, "note"))


def _on_additive_scales(values: Array, within: Within) -> Array:
    """With normal scores for the columns in which they leave more Gaussian residuals."""
    as_given = departures(within.residuals(values).T)
    if np.isinf(values).any() or not (doubtful := are_rejected(as_given)).any():
        return values
    scores = normal_scores(values, np.full(len(values), 1 / len(values)))
    return np.where(doubtful & (departures(within.residuals(scores).T) < as_given), scores, values)


def _errors_of_means(residuals: Array, within: Within) -> Array:
    """Where rows follow one another, the difference between a subject's two halves shows more than the rows' spread."""
    enough = within.sizes > within.terms
    by_rows = within.means(residuals**2) / np.maximum(within.sizes - within.terms, 1)[:, None]
    middles = np.repeat(within.starts + (within.sizes - 1) / 2, within.sizes)
    halves = within.means(residuals * np.sign(np.arange(len(residuals)) - middles)[:, None])
    return np.maximum(np.nan_to_num(by_rows[enough]).mean(axis=0), np.nan_to_num(halves[enough]).var(axis=0))


def taking_out_means(sheet: Sheet, recipe: Recipe) -> Step | None:
    if (within := within_of(sheet, recipe)) is None:
        return None
    if not (count := int(np.sum(within.sizes > within.terms))):
        cause = f"No subject has over {counted(within.terms, 'row')}, so nothing varies within one."
        raise ValueError(Message(cause, "leave out " + SUBJECT))
    removed = "mean and linear trend were" if recipe.detrend else "mean was"
    whose = "variable's" if count == 1 else f"of {count:,} subjects' own"
    sentence = f"Each {whose} {removed} taken out."
    return TakingOutMeans(
        recipe=recipe,
        treatment="trend taken out" if recipe.detrend else "subjects' means taken out",
        overruled_by=argument("detrend" if recipe.detrend else "subject"),
        method=sentence,
        note=as_note(sentence),
    )
