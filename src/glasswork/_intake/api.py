"""From whatever an analysis is given, a path, a table or an estimate, to a checked estimate."""

import copy
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.arrays import is_sparse
from .._base.findings import Finding
from .._base.frames import as_pandas
from .._base.phrases import quoted
from .._base.telling import collected, note, tell
from .._base.types import ColumnNames, ColumnsOrValues, StrPath, TableLike
from .._base.wording import Message, argument
from .._covariance.handle import Covariance, as_source, table_of
from .._covariance.sources.dense import DenseSource
from .._covariance.sources.source import Source
from .._io.reading import ReadOptions, is_path, read_matrix
from .._io.reading.options import LOG, TRANSPOSE
from .._preparing.checks.examination import Examination
from .._preparing.checks.misread.matrix import MATRIX
from .._preparing.checks.unsuited.constants import without_constants
from .._preparing.checks.unsuited.estimates import check_lone_variable, note_unequal_units
from .._preparing.checks.verdicts import AmbiguousError, Doubt, Reading, left_as_is
from .._preparing.deviations import deviations_of
from .._preparing.factors import given_factors
from .._preparing.plan import Step
from .._preparing.preparation import Preparation
from .._preparing.recipe import AUTO, Recipe
from .._preparing.sheet import Sheet
from .._runtime.parallel import blas_for
from .._statistics.lags.result import LaggedEdges
from .checks import for_graph
from .claims import Claims, labels_by_role
from .gathering import Received
from .reading import is_mask, opened, read_options
from .settling import settled
from .treatments import Treatments, treatments_of, treatments_of_variables
from .unmendable import refuse_faulty_rows

Data = StrPath | TableLike | Covariance
_MATRIX = argument("input", "covariance")


class Estimated(NamedTuple):
    """`sheet` holds the rows behind `S`, with the same columns, if there are any.

    `in_units` has them before any scale was chosen, and `deviations` are those of its numbers.
    """

    S: Covariance
    treatments: Treatments
    deviations: dict[Hashable, float]
    sheet: Sheet | None = None
    takes_factors: bool = False
    in_units: Sheet | None = None


@dataclass(frozen=True)
class Intake:
    """Everything that says how to get from the data to an estimate. `reading` holds the reading flags by name."""

    recipe: Recipe
    reading: Mapping[str, object]
    weights: ColumnsOrValues | None = None
    adjust: ColumnsOrValues | None = None
    ordinal: ColumnNames | None = None
    subject: ColumnsOrValues | None = None
    time: ColumnsOrValues | None = None
    nominal: ColumnNames | None = None
    takes_categories: bool = True

    def __post_init__(self) -> None:
        name = self.recipe.transform.name
        if self.options.log and name not in (None, "difference"):
            cause = argument("transform", str(name)) + " takes logarithms itself."
            raise ValueError(Message(cause, "leave out " + LOG))

    @property
    def options(self) -> ReadOptions:
        return read_options(self.reading)

    @property
    def is_matrix(self) -> bool:
        return self.reading.get("input") == "covariance"

    def examination(self) -> Examination:
        return Examination(self.recipe, vars(self.options) | {"adjust": _as_names(self.adjust)})

    def estimated(self, data: Data) -> Estimated:
        if isinstance(data, Covariance):
            self.refuse_changing("an estimate", *(("n", "input") if table_of(data) is None else ()))
            self.check_estimate(data)
            S = copy.copy(data)
            S.n = self.options.n or data.n
            found = _from_estimate(S)
        elif self.is_matrix:
            found = self._from_matrix(data)
        elif self.options.n and (matrix := self._as_matrix(data)):
            found = matrix
        else:
            try:
                found = self._from_table(data)
            except AmbiguousError as stop:
                if stop.findings[0].kind != MATRIX or (matrix := self._as_matrix(data)) is None:
                    raise
                found = matrix
        if not self.recipe.lags:  # With lags, one variable has its own past to be joined to.
            check_lone_variable(as_source(found.S), found.treatments.unused)
        note_unequal_units(as_source(found.S))
        return found

    def received(self, table: StrPath | TableLike, **labels: str) -> Received:
        """`labels` name more columns that label the rows, by their role."""
        claims = Claims(
            self.weights,
            self.adjust,
            labels | labels_by_role(self.subject, self.time),
            takes_categories=self.takes_categories,
            nominal=self.nominal,
            ordinal=self.ordinal,
        )
        found = settled(*opened(table, self.reading), claims, for_graph(self.recipe))
        if found.sheet.n < 2:
            cause = "The table has only one row, and needs at least two rows."
            raise ValueError(Message(cause, "if the samples are in columns, add " + TRANSPOSE))
        return found

    def steps_of_lags(self) -> tuple[Step, ...]:
        return (Step(treatment="past taken out", overruled_by=argument("lags")),) if self.recipe.lags else ()

    def with_lags(
        self, found: Estimated, *, searched: bool, seed: int
    ) -> tuple[Estimated, LaggedEdges | None]:
        """With the innovations in place of the rows, if the recipe has lags."""
        if not self.recipe.lags or found.sheet is None:
            return found, None
        S, edges = self.innovations(found.S, searched=searched, seed=seed)
        table = table_of(S)
        assert table is not None
        assert table.kept is not None
        used = table.kept if found.sheet.kept is None else table.kept[found.sheet.kept]
        sheet = replace(found.sheet.with_rows(used, table.values), covariates=None)
        S, step = given_factors(S, self.recipe.factors if found.takes_factors else 0)
        treatments = found.treatments if step is None else found.treatments.followed_by(step)
        before, after = deviations_of(found.sheet), deviations_of(sheet)
        deviations = {name: found.deviations[name] * after[name] / before[name] for name in before}
        found = found._replace(deviations=deviations, in_units=None)
        return found._replace(S=S, sheet=sheet, treatments=treatments), edges

    def innovations(self, S: Covariance, *, searched: bool, seed: int) -> tuple[Covariance, LaggedEdges]:
        # It brings the search, which `screen` does without.
        from .._statistics.lags.api import innovations_of

        recipe = self.recipe

        def refuse(found: Finding) -> None:
            if recipe.transform.rows_lost or self.options.leaves(found.kind):
                return tell(found)
            changes = "difference" if recipe.transform.name != "log" else "log-return"
            readings = (
                Reading("their changes are of interest", {"transform": changes}),
                Reading("they do return to a level", left_as_is(found.kind)),
            )
            doubt = Doubt(found.kind, found.message.cause, readings, found.columns)
            raise AmbiguousError.of([doubt], vars(self.options))

        return innovations_of(S, recipe.lags, recipe.detrend, searched=searched, seed=seed, refuse=refuse)

    def refuse_changing(self, estimate: str, *allowed: str) -> None:
        """An estimate is taken as it is."""
        self._refuse_preparing(estimate)
        self._refuse_reading(estimate, "as_is", *allowed)

    def check_estimate(self, S: Covariance) -> None:
        """What was said as it was made is said again."""
        if (table := table_of(S)) is not None:
            refuse_faulty_rows(table, self.options)
        for finding in S._findings:
            tell(finding)

    def _refuse_preparing(self, given: str) -> None:
        recipe = self.recipe
        asked = {
            "method": recipe.method not in (AUTO, "pearson"),
            "missing": recipe.missing not in (None, AUTO),
            "transform": recipe.transform.name is not None,
            "min_prevalence": recipe.transform.min_prevalence is not None,
            "factors": recipe.factors not in (0, AUTO),
            **{
                name: getattr(self, name) is not None
                for name in ("weights", "adjust", "ordinal", "nominal", "subject", "time")
            },
            "lags": recipe.lags > 0,
            "detrend": recipe.detrend,
        }
        if name := next((name for name, is_given in asked.items() if is_given), None):
            cause = "Steps such as " + argument(name) + " need the table itself, not " + given + "."
            raise ValueError(Message(cause, "leave it out"))

    def _refuse_reading(self, given: str, *allowed: str) -> None:
        for name in self.reading.keys() - allowed:
            if is_mask(self.reading[name]) or getattr(self.options, name) != getattr(ReadOptions(), name):
                raise ValueError(
                    argument(name)
                    + f" says how to read a file, and this is {given}. Give the path, or leave it out."
                )

    def _from_table(self, table: StrPath | TableLike) -> Estimated:
        received = self.received(table)
        sheet = received.sheet
        with blas_for(max(sheet.n, sheet.p) * sheet.p**2):
            preparation = Preparation(sheet, self.recipe, self.examination(), received.steps).up_to_rows()
            rows = preparation.sheet  # The checks of the fit want them with their gaps.
            S = preparation.estimate()
        if len(S.variables) < len(rows.variables):
            left = set(S.variables)
            rows = rows.keeping_columns(np.array([name in left for name in rows.names], bool))
        treatments = treatments_of([received], preparation.plan.steps + self.steps_of_lags())
        in_units, takes_factors = preparation.in_units, bool(preparation.plan.recipe.factors)
        return Estimated(S, treatments, deviations_of(in_units), rows, takes_factors, in_units)

    def _as_matrix(self, data: StrPath | TableLike) -> Estimated | None:
        """None unless it is one of covariances, and suits the other arguments."""
        try:
            with collected(pass_on=False) as findings:
                found = self._from_matrix(data)
        except ValueError:
            return None
        spread = np.sqrt(found.S.diagonal())
        if (np.abs(as_source(found.S).whole()) > 1.001 * np.outer(spread, spread)).any():
            return None
        done = "The table is a matrix of correlations or covariances, and was read as one."
        note(Message(done, "to overrule that, add " + argument("as_is", MATRIX)), kind=MATRIX)
        for finding in findings:
            tell(finding)
        return found

    def _from_matrix(self, data: StrPath | TableLike) -> Estimated:
        self._refuse_preparing(_MATRIX)
        if not is_path(data):
            self._refuse_reading("a matrix", "input", "n")
        if is_path(data) or _is_as_printed(data):
            matrix = read_matrix(data, self.options)
            source = DenseSource(
                matrix.to_numpy(), matrix.attrs.get("n", self.options.n), list(matrix.columns)
            )
        else:
            bare = as_source(data)
            source = DenseSource(bare.whole(), self.options.n, bare.names)
        usable, steps = _usable_matrix(source, self.recipe.standardize)
        treatments = treatments_of_variables(source.names, None, steps)
        return Estimated(Covariance(usable), treatments, _on_diagonal(source))


def _as_names(given: ColumnsOrValues | None) -> tuple[str, ...]:
    entries = given if isinstance(given, list | tuple) else [given]
    return tuple(entry for entry in entries if isinstance(entry, str))


def _is_as_printed(table: TableLike) -> bool:
    """With one triangle empty, or with names or means beside it."""
    shape = np.shape(table := as_pandas(table))
    if is_sparse(table) or len(shape) != 2:
        return False
    empty = pd.DataFrame(table, copy=False).isin([0, np.nan]).to_numpy()
    return shape[0] != shape[1] or np.triu(~empty, 1).any() != np.tril(~empty, -1).any()


def measure_of(S: Covariance) -> str:
    """What a graph of S is fitted to, in words."""
    table = table_of(S)
    if not (np.allclose(S.diagonal(), 1) if table is None else table.standardize):
        return "covariances"
    return "correlations" if table is None else correlations_by("mixed" if table.scored else table.method)


def correlations_by(method: str) -> str:
    return f"{method if method in ('mixed', 'nonparanormal', 'polychoric') else method.title()} correlations"


def _from_estimate(S: Covariance) -> Estimated:
    treatments = treatments_of_variables(S.variables, None)
    if (table := table_of(S)) is None:
        return Estimated(S, treatments, _on_diagonal(as_source(S)))
    sheet = Sheet(table.values, S.names, not isinstance(S.names, range), covariates=table.covariates)
    return Estimated(S, treatments, deviations_of(replace(sheet, weights=table.weights)), sheet)


def _on_diagonal(source: Source) -> dict[Hashable, float]:
    return dict(zip(source.names, np.sqrt(source.variances).tolist(), strict=True))


def _usable_matrix(source: DenseSource, standardize: bool) -> tuple[DenseSource, list[Step]]:
    variances = source.variances
    if variances.min() < 0:
        name = quoted(source.names[int(variances.argmin())])
        raise ValueError(
            f"{name} has negative variance ({variances.min():g}). Correct the matrix's diagonal."
        )
    if not variances.any():
        raise ValueError(
            "The matrix has zeros on its diagonal. For correlations, put ones there or leave it empty."
        )
    steps: list[Step] = []
    if constants := without_constants(Sheet(source.matrix, source.names), variances == 0):
        steps.append(constants.told())
    kept = np.flatnonzero(variances)
    values = source.block(kept, kept)
    if standardize and not np.allclose(variances[kept], 1):
        keeping = argument("covariance", True)
        note("The covariances were scaled to correlations. To use them as they are, add " + keeping + ".")
        steps.append(Step(treatment="scaled", overruled_by=argument("covariance")))
        scales = variances[kept] ** -0.5
        values *= np.outer(scales, scales)
    return DenseSource(values, source.n, source.names_at(kept)), steps
