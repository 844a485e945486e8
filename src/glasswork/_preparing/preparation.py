"""Deciding a table's plan. Each step is applied as it is decided, since the next depends on what it leaves."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from .._base.arrays import is_sparse
from .._base.phrases import counted, listed
from .._base.telling import as_note, collected, note, tell
from .._base.types import Array, Rectangle
from .._base.wording import Message, argument
from .._covariance.confounders.adjusted import stays_lazy
from .._covariance.em import EXACT_TOL, SAMPLING_TOL
from .._covariance.filling import filled_with_means
from .._covariance.gates import gates_of
from .._covariance.handle import Covariance
from .._covariance.sources.source import Source
from .._covariance.table import Table
from .absences import taking_out_depth
from .categories import adjusting_instead, joined, obstacle_to_nodes, steps_for_levels
from .checks.examination import Examination
from .checks.misread.matrix import warn_if_symmetric
from .checks.unsuited.derived_steps import as_one_category, without_derived
from .checks.unsuited.zeros import blank_zeros, padded_zeros
from .coded_categories import coded_categories
from .compositions import zero_sums
from .copies import steps_for_copies
from .covariates import ADJUST, what_was_adjusted_for
from .factors import are_answers, given_factors, may_have_depth, refuse_too_many, what_factors_did
from .gaps import (
    GAPS_AS_ZEROS,
    chosen_rule,
    dense,
    gaps_of,
    refuse_covariate_gaps,
    refuse_unobserved,
    treating_gaps,
)
from .plan import Plan, SetAside, Step
from .recipe import AUTO, Recipe
from .rows import Transforming
from .scales import scoring, settling_ties, what_scoring_did
from .series.whitening import whitening
from .sheet import Sheet
from .subjects import taking_out_means, within_of, without_subjects_own
from .timeline import putting_in_order
from .transforms import AS_GIVEN


class Preparation:
    """The stages are `received`, `variables`, `rows`, `series`, `scales`, and then `table` or `estimate`.

    Without an `examination` the table is taken at its word: a gap with no rule, or a constant, is an error. With one
    it is checked, columns that cannot be used are set aside, and gaps get the rule that suits them.
    """

    def __init__(
        self,
        sheet: Sheet,
        recipe: Recipe,
        examination: Examination | None = None,
        so_far: tuple[Step, ...] = (),
    ) -> None:
        self.sheet = sheet
        self.plan = Plan(recipe, so_far)
        self._examination = examination
        self._may_use_em = True
        self.in_units = sheet  # The last sheet whose values no choice of scale has touched.

    @property
    def _recipe(self) -> Recipe:
        return self.plan.recipe

    def take(self, *steps: Step | None) -> None:
        for step in filter(None, steps):
            self.sheet = step.told().apply(self.sheet)
            self.plan = self.plan._replace(steps=(*self.plan.steps, step))

    def following(self, plan: Plan) -> Self:
        """With what was decided, and told, of other rows. So groups have the same variables and pseudocount."""
        self.sheet = plan.apply(self.sheet)
        self.plan = plan._replace(steps=self.plan.steps + plan.steps)
        return self

    def up_to_rows(self) -> Self:
        self.received().variables().rows()
        self.take(without_subjects_own([self.sheet]))
        self.in_units = self.sheet
        return self.series().scales()

    def received(self) -> Self:
        """Put the rows in order, and check the table as it stands."""
        _refuse_unused_ordinal(self.sheet, self._recipe)
        self.take(adjusting_instead(self.sheet, self._recipe))
        in_order = putting_in_order(self.sheet, self._recipe)
        if self._examination is not None and self.sheet.p:
            self.take(*steps_for_copies(self.sheet, is_ordered=in_order is not None))
        self.take(in_order, GAPS_AS_ZEROS if self._recipe.missing == "zero" else None)
        self.take(*_done_in_reading(self.sheet))
        if self._examination is None:
            warn_if_symmetric(self.sheet)
        elif self.sheet.p:
            self.take(padded_zeros(self.sheet))
            self.take(blank_zeros(self.sheet) if self._recipe.missing == AUTO else None)
        if (columns := self.sheet.covariate_columns) is not None:
            if self._refuses_gaps:
                refuse_covariate_gaps(self.sheet)
            note(what_was_adjusted_for(columns))
        return self

    def variables(self) -> Self:
        """Leave out the columns that the filter removes, or that cannot be in a graph. Settle transform and levels."""
        wholes = self._without_dependence()
        if self._recipe.method == AUTO and not obstacle_to_nodes(self.sheet, self._recipe):
            is_transformed = self._recipe.transform.name is not None
            self.take(None if is_transformed else coded_categories(self.sheet))
        if self.sheet.p:
            self._numbers(wholes)
        if self.sheet.categories:
            self.take(*steps_for_levels(self.sheet, sets_aside=self._examination is not None))
        if not self.sheet.p:
            if self._recipe.factors not in (0, AUTO):
                raise ValueError(
                    Message("A table of only categories has no factors.", "leave out " + argument("factors"))
                )
            recipe = replace(
                self._recipe, method="pearson", transform=AS_GIVEN, chooses_transform=False, factors=0
            )
            self.plan = self.plan._replace(recipe=recipe)
        return self

    def _without_dependence(self) -> list[frozenset[Hashable]]:
        """Gives the sets of columns that are parts of a whole."""
        if self._examination is None or not self.sheet.p:
            return []
        may_join = not obstacle_to_nodes(self.sheet, self._recipe)
        derived, indicators, shares = self._examination.derivations(self.sheet, as_categories=may_join)
        self.take(without_derived(self.sheet, derived))
        for names in indicators:
            if set(names) <= set(self.sheet.names):
                self.take(as_one_category(self.sheet, names))
        return list(map(frozenset, shares))

    def _numbers(self, wholes: list[frozenset[Hashable]]) -> None:
        transform = self._recipe.transform.for_columns(self.sheet.names)
        if len(rare := np.flatnonzero(~transform.prevalent(self.sheet.values, self.sheet.names))):
            share = f"non-zero in under {100 * (transform.min_prevalence or 0):g}% of the rows"
            said = f"Variables that were {share} were left out ({len(rare):,} of {self.sheet.p:,})."
            filtering = argument("min_prevalence")
            self.take(
                SetAside.of(self.sheet, rare, f"as {share}", filtering, method=said, note=as_note(said))
            )
        if self._examination is not None:
            self.take(self._examination.constants(self.sheet))
            self.take(self._examination.nearly_constant(self.sheet))
        transform = transform.with_log_ratios(wholes, self.sheet.names)
        if self._examination is not None or self._recipe.factors == AUTO:
            self.plan = self.plan._replace(recipe=replace(self._recipe, answers=are_answers(self.sheet)))
        if self._recipe.factors == AUTO and transform.name != "clr":
            factors = 0 if self._recipe.answers else AUTO
            self.plan = self.plan._replace(
                recipe=replace(self._recipe, factors=factors, counted=may_have_depth(self.sheet))
            )
        if transform.name is not None:
            transform = transform.settled(self.sheet.values, self.sheet.names)
            self.plan = self.plan._replace(recipe=replace(self._recipe, transform=transform))
            tell(transform.as_note(unasked=bool(wholes)))

    def rows(self) -> Self:
        given, transforming = self.sheet, Transforming.of(self._recipe)
        self.take(transforming)
        transformed = self.sheet
        self.take(taking_out_means(transformed, self._recipe))
        if self._examination is not None and self.sheet.p:
            before = transforming.before(given, transformed)
            self._examination.rows(before, transformed, self._recipe.transform)
        return self

    def series(self, *other_groups: "Preparation") -> Self:
        """For all the groups at once, since they share the choices."""
        groups: list[Preparation] = [self, *other_groups]
        if step := whitening([own.sheet for own in groups], self._recipe):
            for own in groups:
                own.take(step)
        return self

    def scales(self, *other_groups: "Preparation") -> Self:
        """For all the groups at once, since they share the choices."""
        groups: list[Preparation] = [self, *other_groups]
        method = self._recipe.method
        if not self._recipe.chooses_scales or not (scores := scoring([own.sheet for own in groups], method)):
            return self
        for own in groups:
            own.take(scores)
        ties = settling_ties([own.sheet for own in groups], method)
        depth = taking_out_depth([own.sheet for own in groups]) if self._recipe.counted else None
        for own in groups:
            own.take(ties)
            own.take(*what_scoring_did(scores, own.sheet), depth)
            if depth is not None:
                own.plan = own.plan._replace(recipe=replace(own.plan.recipe, counted=False))
        return self

    def gaps(self, *other_groups: "Preparation") -> Self:
        """Each draw of a comparison repeats the rule. So EM must suit all, and some gaps must depend on values."""
        groups: list[Preparation] = [self, *other_groups]
        sheets = [joined(own.sheet) for own in groups]
        found = [(sheet, gaps) for sheet in sheets if (gaps := gaps_of(sheet)) is not None]
        suits_all = all(chosen_rule(sheet, gaps, self._recipe) == "em" for sheet, gaps in found)
        is_needed = suits_all and any(
            gates_of(np.asarray(sheet.values), np.full(sheet.n, 1 / sheet.n)) for sheet, _ in found
        )
        for own in groups:
            own._may_use_em = is_needed or self._recipe.missing == "em"
        return self

    def table(self) -> Table:
        """Treat the gaps. The result holds all that a fold or a resample needs to repeat the estimate."""
        recipe = self._recipe
        self.sheet = joined(self.sheet)
        if recipe.estimator != "pearson":
            self.sheet = replace(self.sheet, values=dense(self.sheet.values, "Ranking"))
        labels = None if self.sheet.row_labels is None else np.asarray(self.sheet.row_labels)
        gaps, rule = self._treated_gaps()
        sheet = self.sheet
        covariates = sheet.covariates
        covariate_gaps = None
        if covariates is not None and np.isnan(covariates).any():
            covariate_gaps = np.isnan(covariates)
            covariates = filled_with_means(covariates, covariate_gaps)
        has_gaps = gaps is not None and rule not in ("complete", "expected") and bool(gaps.any())
        within = within_of(sheet, recipe)
        return Table(
            sheet.values,
            sheet.given_names,
            blocks=sheet.blocks,
            standardize=recipe.standardize,
            method=recipe.estimator,
            weights=sheet.weights,
            ordinal=_ordinal(sheet) if recipe.method == "polychoric" else None,
            coarse=sheet.coarse,
            whitened=sheet.trend_terms is not None,
            scored=sheet.scored is not None,
            rows_scaled=bool(
                sheet.scored and sheet.scored.outliers and sheet.scored.outliers.rows_were_scaled
            ),
            kept=np.ones(sheet.n, bool) if sheet.kept is None else sheet.kept,
            covariates=covariates,
            null_directions=recipe.transform.directions_lost or _sums_to_zero(sheet),
            transform=recipe.transform.name,
            counted=recipe.counted,
            answers=recipe.answers or recipe.method == "polychoric",
            missing=rule if has_gaps else None,
            em_tol=EXACT_TOL if recipe.missing == "em" else SAMPLING_TOL,
            filled_cells=gaps if has_gaps and recipe.fills else None,
            filled_covariates=covariate_gaps,
            degrees_used=(sheet.trend_terms or 0) + (within.degrees_used if within else 0),
            subject_of=sheet.subject_of,
            occasions=sheet.occasions,
            copy_of=sheet.copy_of,
            copies=1.0 if sheet.copy_of is None else sheet.n / len(np.unique(sheet.copy_of)),
            row_labels=labels,
        )

    def estimate(self) -> Covariance:
        """With lags, factors wait for the innovations."""
        factors = self._recipe.factors
        with collected() as findings:
            table = self.table()
            if not self.sheet.p:
                raise ValueError("No column is left that varies. A network needs variables that vary.")
            refuse_too_many(factors, len(self.sheet.variables))
            if self._recipe.by_components and isinstance(factors, int):
                table, factors = replace(table, factors=factors), 0
            source = table.source()
            _note_sample_size(table, source)
            self.take(*_done_in_each_estimate(self.sheet, table))
            self.take(what_factors_did(table))
        if table.confounded or table.transform or table.whitened or table.scored or table.degrees_used:
            # New rows come neither transformed nor adjusted, so the means to measure them from are unknown.
            source.location = np.full(source.p, np.nan), np.ones(source.p)
        S = Covariance(source, table, self.plan.methods, tuple(findings))
        S, step = given_factors(S, 0 if self._recipe.lags else factors)
        self.plan = self.plan._replace(steps=(*self.plan.steps, *filter(None, [step])))
        return S

    @property
    def _refuses_gaps(self) -> bool:
        return self._examination is None and self._recipe.missing is None

    def _treated_gaps(self) -> tuple[Rectangle | None, str | None]:
        """Where they were, and the rule. What no longer varies in the rows that are left is set aside."""
        recipe, rule = self._recipe, None
        if self._refuses_gaps and recipe.estimator == "pearson":
            adjusted = self.sheet.covariates is not None or recipe.factors
            if not adjusted or stays_lazy(Table(self.sheet.values)):
                return None, None  # The source refuses any as it reads the table, which saves a pass.
        if (gaps := gaps_of(self.sheet, allowed=not self._refuses_gaps)) is not None:
            if self._examination is None and recipe.missing != "complete":
                refuse_unobserved(self.sheet, gaps)
            rule = chosen_rule(self.sheet, gaps, recipe)
            rule = "gated" if rule == "em" and not self._may_use_em else rule
            self.take(treating_gaps(self.sheet, gaps, rule))
            gaps = gaps if rule == "expected" else dense(gaps, "A gap in")
        is_changed = gaps is not None or self.sheet.kept is not None or within_of(self.sheet, recipe)
        if self._examination is not None and is_changed and not is_sparse(self.sheet.values):
            kept = self.sheet.varying | self.sheet.is_contrast  # A level may be absent.
            gaps = gaps if gaps is None or kept.all() else gaps[:, kept]
            self.take(self._examination.constants(self.sheet, ~kept))
        return gaps, rule


def _refuse_unused_ordinal(sheet: Sheet, recipe: Recipe) -> None:
    if sheet.ordinal is not None and recipe.method != "polychoric" and not recipe.chooses_scales:
        raise ValueError('ordinal applies only to method="polychoric", "mixed" or "auto".')
    if sheet.ordinal is not None and (recipe.transform.name or recipe.transform.min_prevalence):
        raise ValueError("ordinal lists items to take as they are; leave out transform and min_prevalence.")


def _done_in_reading(sheet: Sheet) -> Iterator[Step]:
    if items := tuple(sheet.codings):
        method = f"The answers to {counted(len(items), 'item')} were coded as ordered numbers."
        yield Step(
            treatment="coded as numbers", overruled_by=argument("levels"), columns=items, method=method
        )
    if sheet.logged:
        yield Step(treatment="log2", overruled_by=argument("log"), method="Base-2 logarithms were taken.")


def _done_in_each_estimate(sheet: Sheet, table: Table) -> Iterator[Step]:
    """What `Table` repeats on the rows of every fold and resample."""
    if table.ordinal is not None:
        items = sheet.names_at(np.flatnonzero(table.ordinal))
        yield Step(treatment="polychoric", overruled_by=argument("ordinal"), columns=items)
    elif table.method != "pearson":
        yield Step(treatment=table.method, overruled_by=argument("method"))
    if (columns := sheet.covariate_columns) is not None:
        method = f"The variables were regressed on {listed(list(columns), 12)}, and the residuals used."
        yield Step(treatment="adjusted", overruled_by=ADJUST, method=method)
    if table.weights is not None:
        yield Step(method="Rows were weighted, and n is Kish's effective sample size.")


def _sums_to_zero(sheet: Sheet) -> int:
    runs = zero_sums(sheet.values)
    for run in runs:
        note(
            f"In every row, {sheet.listing(range(sheet.p)[run], 3)} add up to zero, as log-ratios do. "
            "The edges that this alone would make are allowed for."
        )
    return len(runs)


def _ordinal(sheet: Sheet) -> Array:
    from .._covariance.ordinal import ordinal_columns

    return ordinal_columns(sheet.values, sheet.given_names, sheet.ordinal)


def _note_sample_size(table: Table, source: Source) -> None:
    if table.pairwise and source.n != len(table):
        less = ", less one for each covariate and factor" if table.confounded else ""
        note(f"The sample size is taken as {source.n:,}, the mean number of rows that a pair has{less}.")
    elif table.weights is not None:
        note(f"The weights leave in effect {source.n:,} of {len(table):,} samples.")
    elif table.covariates is not None:
        note(f"The covariates leave in effect {source.n:,} of {len(table):,} samples.")
