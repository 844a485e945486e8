"""The steps from a table to its estimate, in their one order."""

from dataclasses import replace

import numpy as np

from .._base.phrases import counted, listed
from .._base.telling import collected, note
from .._base.types import Array
from .._base.wording import Message, Wording
from .._covariance.confounders.adjusted import stays_lazy
from .._covariance.filling import filled_with_means
from .._covariance.handle import Covariance
from .._covariance.sources.source import Source
from .._covariance.table import Table
from .checks.examination import Examination
from .checks.misread.identifiers import with_subjects_found
from .checks.misread.matrix import warn_if_symmetric
from .compositions import zero_sums
from .copies import stacked_copies
from .covariates import what_was_adjusted_for
from .gaps import (
    dense,
    gaps_of,
    refuse_covariate_gaps,
    refuse_unobserved,
    rows_with_covariates,
    treated,
    with_zeros,
)
from .recipe import Recipe
from .sheet import Sheet
from .subjects import Between, within_of, within_subjects


class Preparation:
    """Each public method is a stage, which takes what the one before it gives.

    Without an `examination` the table is taken at its word: a gap with no rule, or a constant, is an error. With one
    it is checked at each stage, columns that cannot be used are set aside, and gaps are pairwise by default.
    Groups share the first two stages, so that they have the same variables and the same pseudocount.
    """

    def __init__(self, recipe: Recipe, examination: Examination | None = None) -> None:
        self.recipe = recipe
        self.examination = examination
        self.steps: list[str] = []  # What was done, in sentences for a methods paragraph.
        self.between: Between | None = None  # Once the subjects' means have been taken out.

    def up_to_rows(self, sheet: Sheet) -> Sheet:
        return self.rows(self.variables(self.received(sheet)))

    def received(self, sheet: Sheet) -> Sheet:
        """Check the table as it stands."""
        if sheet.ordinal is not None and self.recipe.method != "polychoric":
            raise ValueError('ordinal applies only to method="polychoric".')
        if sheet.ordinal is not None and (self.recipe.transform.name or self.recipe.transform.min_prevalence):
            raise ValueError(
                "ordinal lists items to take as they are; leave out transform and min_prevalence."
            )
        if self.recipe.missing == "zero":
            sheet = with_zeros(sheet)
            self._record("Missing values were taken as zero.")
        if sheet.n_coded:
            self._record(f"The answers to {counted(sheet.n_coded, 'item')} were coded as ordered numbers.")
        if sheet.logged:
            self._record("Base-2 logarithms were taken.")
        if self.examination is None:
            warn_if_symmetric(sheet)
        else:
            if sheet.occasions is None:
                sheet = with_subjects_found(self._with_copies_marked(sheet))
                self.examination.layout(sheet)
            self.examination.as_read(sheet)
        if (columns := sheet.covariate_columns) is not None:
            if self._refuses_gaps:
                refuse_covariate_gaps(sheet)
            note(what_was_adjusted_for(columns))
        return sheet

    def variables(self, sheet: Sheet) -> Sheet:
        """Leave out the columns that the filter removes, or that cannot be in a graph."""
        transform = self.recipe.transform.for_columns(sheet.names)
        kept = transform.prevalent(sheet.values, sheet.names)
        if not kept.all():
            share = f"{100 * (transform.min_prevalence or 0):g}%"
            left_out = f"{np.sum(~kept):,} of {sheet.p:,}"
            self._record(
                f"Variables that were non-zero in under {share} of the rows were left out ({left_out}).",
                told=True,
            )
        if self.examination is not None:
            kept = self.examination.varying(sheet, kept)
            if (rare := self.examination.too_rare(sheet, kept)).any():
                self._record(f"Nearly constant variables were left out ({rare.sum():,} of {sheet.p:,}).")
                kept &= ~rare
        sheet = sheet.keeping_columns(kept)
        if transform.name is not None:
            self.recipe = replace(self.recipe, transform=transform.settled(sheet.values, sheet.names))
            self._record(self.recipe.transform.description(), told=True)
        return sheet

    def rows(self, given: Sheet) -> Sheet:
        """Transform, and only then leave out rows, so that no change spans a row that is gone."""
        transform = self.recipe.transform
        ready = given
        if transform.name is not None:
            values = transform.applied(given.values, given.given_names)
            ready = given.keeping_rows(np.arange(given.n) >= transform.rows_lost, values)
            if given.covariates is not None:
                ready = replace(ready, covariates=transform.covariates(given.covariates))
        usable = rows_with_covariates(ready, self.recipe.fills)
        if transform.rows_lost and given.occasions is not None:
            usable &= np.diff(given.occasions) == 1
        if ready.weights is not None:
            usable &= ready.weights > 0
        if usable.sum() < 2:
            lack = "a weight above zero" if given.occasions is None else "a weight, and a row right before it"
            raise ValueError(f"Only {usable.sum()} of the {given.n:,} rows has {lack}; two are needed.")
        ready = ready.keeping_rows(usable)
        same_rows = np.pad(usable, (transform.rows_lost, 0), constant_values=True)
        if self.examination is not None:
            given = given.keeping_rows(same_rows) if transform.name else ready
            self.examination.transformed(given, ready, transform)
        if ready.subject_of is not None or self.recipe.detrend:
            ready, self.between, step = within_subjects(ready, self.recipe)
            self._record(step, told=True)
        if self.examination is not None:
            self.examination.in_order(given, ready, transform)
        return ready

    def table(self, sheet: Sheet) -> Table:
        """Treat the gaps. The result holds all that a fold or a resample needs to repeat the estimate."""
        recipe = self.recipe
        if recipe.method != "pearson":
            sheet = replace(sheet, values=dense(sheet.values, "Ranking"))
        labels = None if sheet.row_labels is None else np.asarray(sheet.row_labels)
        gaps = self._gaps(sheet)
        if gaps is not None:
            if self.examination is None and recipe.missing != "complete":
                refuse_unobserved(sheet, gaps)
            sheet, step = treated(sheet, gaps, recipe.missing)
            self._record(step)
        within = within_of(sheet, recipe)
        if self.examination is not None and (gaps is not None or sheet.kept is not None or within):
            varying = self.examination.varying_in_rows_left(sheet)
            sheet = sheet.keeping_columns(varying)
            gaps = None if gaps is None else gaps[:, varying]
        covariates = sheet.covariates
        covariate_gaps = None
        if covariates is not None and np.isnan(covariates).any():
            covariate_gaps = np.isnan(covariates)
            covariates = filled_with_means(covariates, covariate_gaps)
        if (columns := sheet.covariate_columns) is not None:
            self._record(
                f"The variables were regressed on {listed(list(columns), 12)}, and the residuals used."
            )
        keeps_gaps = gaps is not None and bool(gaps.any()) and recipe.missing in (None, "pairwise", "em")
        return Table(
            sheet.values,
            sheet.given_names,
            standardize=recipe.standardize,
            method=recipe.method,
            pairwise=keeps_gaps,
            em=keeps_gaps and recipe.missing == "em",
            weights=sheet.weights,
            ordinal=_ordinal(sheet) if recipe.method == "polychoric" else None,
            kept=np.ones(sheet.n, bool) if sheet.kept is None else sheet.kept,
            covariates=covariates,
            lost=self._directions_lost(sheet),
            transform=recipe.transform.name,
            filled=gaps is not None and recipe.fills,
            mean_filled=gaps if recipe.missing == "mean" else None,
            mean_filled_covariates=covariate_gaps,
            spent=within.spent if within else 0,
            subject_of=sheet.subject_of,
            occasions=sheet.occasions,
            copy_of=sheet.copy_of,
            copies=1.0 if sheet.copy_of is None else sheet.n / len(np.unique(sheet.copy_of)),
            row_labels=labels,
            imputed=gaps if recipe.missing == "impute" else None,
        )

    def estimate(self, sheet: Sheet) -> Covariance:
        """The last two stages: the table, and its estimate without the factors."""
        with collected() as findings:
            table, source = _without_factors(self.table(sheet), self.recipe.factors)
            _note_sample_size(table, source, self.recipe.factors)
        if table.weights is not None:
            self._record("Rows were weighted, and n is Kish's effective sample size.")
        if table.factors:
            self._record(
                f"Common factors were removed as {counted(table.factors, 'leading principal component')}."
            )
        if table.confounded or table.transform or table.spent:
            # New rows come neither transformed nor adjusted, so the means to measure them from are unknown.
            source.location = np.full(source.p, np.nan), np.ones(source.p)
        return Covariance(source, table, tuple(self.steps), tuple(findings))

    @property
    def _refuses_gaps(self) -> bool:
        return self.examination is None and self.recipe.missing is None

    def _with_copies_marked(self, sheet: Sheet) -> Sheet:
        if (stack := stacked_copies(sheet)) is None:
            return sheet
        numbering = (
            f" Set aside {sheet.listing(stack.numbering)}, which numbers them."
            if len(stack.numbering)
            else ""
        )
        note(
            f"The rows are {stack.copies} copies of {sheet.n // stack.copies:,} samples, as multiple imputation gives. "
            f"Each sample counts once.{numbering}",
            kind="repeats",
        )
        self._record(f"The table held {stack.copies} versions of each sample, which together counted as one.")
        return replace(sheet, copy_of=stack.copy_of).keeping_columns(
            ~np.isin(np.arange(sheet.p), stack.numbering)
        )

    def _directions_lost(self, sheet: Sheet) -> int:
        if self.recipe.transform.directions_lost:
            return self.recipe.transform.directions_lost
        runs = zero_sums(sheet.values)
        for run in runs:
            note(
                f"In every row, {sheet.listing(range(sheet.p)[run], 3)} add up to zero, as log-ratios do. "
                "The edges that this alone would make are allowed for."
            )
        return len(runs)

    def _gaps(self, sheet: Sheet) -> Array | None:
        recipe = self.recipe
        if self._refuses_gaps and recipe.method == "pearson":
            adjusted = sheet.covariates is not None or recipe.factors
            if not adjusted or stays_lazy(Table(sheet.values)):
                return None  # The source refuses any as it reads the table, which saves a pass.
        return gaps_of(sheet, allowed=not self._refuses_gaps)

    def _record(self, step: str, *, told: bool = False) -> None:
        if step not in self.steps:
            self.steps.append(step)
            if told:
                note(step)


def _ordinal(sheet: Sheet) -> Array:
    from .._covariance.ordinal import ordinal_columns

    return ordinal_columns(sheet.values, sheet.given_names, sheet.ordinal)


def _without_factors(table: Table, factors: int | str | None) -> tuple[Table, Source]:
    if isinstance(factors, str):
        from .._covariance.confounders.factor_count import count_factors

        source = table.source()
        if not (factors := count_factors(source, table)):
            return table, source
    if factors:
        p = table.values.shape[1]
        if factors > p - 2:
            cause = f"Taking {factors:,} factors out of {p:,} variables leaves no graph."
            raise ValueError(Message(cause, "lower " + Wording("factors", "--factors")))
        table = replace(table, factors=int(factors))
    return table, table.source()


def _note_sample_size(table: Table, source: Source, factors: int | str | None) -> None:
    if table.pairwise and source.n != len(table):
        less = ", less one for each covariate and factor" if table.confounded else ""
        note(f"The sample size is taken as {source.n:,}, the mean number of rows that a pair has{less}.")
    elif table.weights is not None:
        note(f"The weights leave in effect {source.n:,} of {len(table):,} samples.")
    elif table.covariates is not None and not table.factors:
        note(f"The covariates leave in effect {source.n:,} of {len(table):,} samples.")
    if table.factors:
        note(
            f"Took out {counted(table.factors, 'leading principal component')}, which leaves in effect "
            f"{source.n:,} samples. Very weak negative edges may come from that alone."
        )
    elif factors == "auto":
        note("No hidden factor stands out, so none was taken out.")
