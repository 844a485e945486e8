"""From whatever an analysis is given, a path, a table or an estimate, to a checked estimate."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.arguments import naming_arguments
from .._base.checks import as_list
from .._base.frames import as_pandas, is_frame
from .._base.matching import places_of
from .._base.naming import matching
from .._base.phrases import quoted
from .._base.telling import note, tell, warn
from .._base.types import Array
from .._base.wording import Message, Wording, argument
from .._covariance.handle import Covariance, as_source, table_of
from .._covariance.sources.dense import DenseSource
from .._io.reading import Matrix, ReadOptions, read_table_or_matrix
from .._preparing.checks.bookkeeping import labels_groups
from .._preparing.checks.examination import Examination
from .._preparing.covariates import AS_CATEGORY, column_of, named_columns
from .._preparing.long import long_columns, spread
from .._preparing.preparation import Preparation
from .._preparing.recipe import Recipe
from .._preparing.sheet import Sheet
from .._preparing.subjects import Between
from .._preparing.tables import roles_in_words, sheet_and_roles, split_weights, with_ordinal
from .._preparing.timeline import NO_TIMELINE, Timeline, split_labels
from .._preparing.times import TIME
from .._preparing.transforms import AS_GIVEN
from .._statistics.lags.api import innovations_of
from .._statistics.lags.result import LaggedEdges
from .reading import is_path, read_options, read_sheet, rows_of

_MATRIX = argument("input", "covariance")
_COVARIANCE = Wording("covariance=True", "--covariance")


class Estimated(NamedTuple):
    """`sheet` holds the rows behind `S`, with the same columns, if there are any."""

    S: Covariance
    examination: Examination
    sheet: Sheet | None = None
    between: Between | None = None

    def check_outliers(self, edges: tuple[Array, Array] | None = None) -> None:
        if self.sheet is not None:
            self.examination.outliers(self.sheet, edges)


@dataclass(frozen=True)
class Intake:
    """Everything that says how to get from the data to an estimate. `reading` holds the reading flags by name."""

    recipe: Recipe
    reading: Mapping[str, Any]
    weights: Any = None
    adjust: Any = None
    ordinal: Any = None
    timeline: Timeline = NO_TIMELINE

    def __post_init__(self) -> None:
        name = self.recipe.transform.name
        if self.options.log and name not in (None, "difference"):
            cause = argument("transform", str(name)) + " takes logarithms itself."
            raise ValueError(Message(cause, "leave out " + Wording("log", "--log")))

    @property
    def options(self) -> ReadOptions:
        return read_options(dict(self.reading))

    @property
    def is_matrix(self) -> bool:
        return self.reading.get("input") == "covariance"

    def estimated(self, data: Any) -> Estimated:
        if isinstance(data, Covariance):
            self.refuse_changing("an estimate", *(("n", "input") if table_of(data) is None else ()))
            S = copy.copy(data)
            S.n = self.options.n or data.n
            found = _from_estimate(S)
        elif self.is_matrix:
            self._refuse_preparing(_MATRIX)
            found = self._from_matrix(data)
        else:
            examination = Examination(self.recipe)
            preparation = Preparation(self.recipe, examination)
            sheet = preparation.up_to_rows(self.timeline.ordered(*self.sheet(data), self.recipe)[0])
            S = preparation.estimate(sheet)
            found = Estimated(S, examination, _with_columns_of(S, sheet), preparation.between)
        if self.recipe.factors is None and not self.recipe.lags:
            found.examination.common_factor(as_source(found.S), table_of(found.S))
        found.examination.estimated(as_source(found.S))
        return found

    def with_lags(
        self, found: Estimated, *, searched: bool, seed: int
    ) -> tuple[Estimated, LaggedEdges | None]:
        """With the innovations in place of the rows, if the recipe has lags."""
        if not self.recipe.lags or found.sheet is None:
            return found, None
        S, edges = innovations_of(
            found.S, self.recipe.lags, self.recipe.detrend, searched=searched, seed=seed
        )
        table = table_of(S)
        assert table is not None
        assert table.kept is not None
        used = table.kept if found.sheet.kept is None else table.kept[found.sheet.kept]
        if self.recipe.factors is None:
            found.examination.common_factor(as_source(S), table)
        sheet = replace(found.sheet.with_rows(used, table.values), covariates=None)
        return found._replace(S=S, sheet=sheet), edges

    def sheet(self, data: Any, labelled: dict[str, str] | None = None) -> tuple[Sheet, dict[str, Array]]:
        """The table, and as text the cells of its subjects, its times and the column of each flag in `labelled`."""
        wanted = (labelled or {}) | self.timeline.by_flag()
        named = {flag: given for flag, given in wanted.items() if isinstance(given, str)}
        if is_path(data):
            self._warn_of_skipped_rows()
            by_label = named if named or labelled is not None else None
            sheet, cells = read_sheet(data, self.options, self.weights, self.adjust, by_label)
            as_values = {flag: given for flag, given in wanted.items() if flag not in named}
            return with_ordinal(sheet, self.ordinal), cells | split_labels(rows_of(sheet), as_values)[1]
        self._refuse_reading("a table", "columns", "exclude", "long")
        data = as_pandas(data)
        if self.options.long:
            data = _spread(data, self.options.long)
        adjusted = self.adjust if isinstance(self.adjust, list | tuple) else [self.adjust]
        covariates = [name.removeprefix(AS_CATEGORY) for name in adjusted if isinstance(name, str)]
        data, cells = split_labels(data, wanted, covariates)
        return self._sheet_in_memory(data), cells

    def _warn_of_skipped_rows(self) -> None:
        """Whole subjects can go without bringing any two rows together."""
        subject, time = self.timeline
        choices = (*self.options.rows, *self.options.exclude_rows)
        by_subject = isinstance(subject, str) and all(entry.startswith(f"{subject}=") for entry in choices)
        if self.recipe.lags and time is None and choices and not by_subject:
            cause = "The rows that were chosen count as consecutive, also where others lay between them."
            warn(
                Message(cause, "unless they are one run, name the column that orders them in " + TIME),
                kind="series",
            )

    def refuse_changing(self, estimate: str, *allowed: str) -> None:
        """An estimate is taken as it is."""
        self._refuse_preparing(estimate)
        self._refuse_reading(estimate, *allowed)

    def _refuse_preparing(self, given: str) -> None:
        recipe = self.recipe
        asked = {
            "method": recipe.method != "pearson",
            "missing": recipe.missing is not None,
            "transform": recipe.transform.name is not None,
            "min_prevalence": recipe.transform.min_prevalence is not None,
            "factors": bool(recipe.factors),
            **{name: getattr(self, name) is not None for name in ("weights", "adjust", "ordinal")},
            **{name: given is not None for name, given in self.timeline._asdict().items()},
            "lags": recipe.lags > 0,
            "detrend": recipe.detrend,
        }
        if name := next((name for name, is_given in asked.items() if is_given), None):
            step = Wording(name, argument(name).flags)
            cause = "Steps such as " + step + " need the table itself, not " + given + "."
            raise ValueError(Message(cause, "leave it out"))

    def _refuse_reading(self, given: str, *allowed: str) -> None:
        for name in self.reading.keys() - allowed:
            if getattr(self.options, name) != getattr(ReadOptions(), name):
                raise ValueError(
                    f"{name} says how to read a file, and this is {given}. Give the path, or leave it out."
                )

    def _sheet_in_memory(self, X: Any) -> Sheet:
        X, weights = split_weights(X, self.weights)
        X, adjust = _with_categories(X, self.adjust)
        variables = _chosen(X, self.reading.get("columns"), "columns")
        excluded = _chosen(X, self.reading.get("exclude"), "exclude")
        if variables or excluded:
            X = X[variables or X.columns].drop(columns=excluded, errors="ignore")
        sheet, roles = sheet_and_roles(
            X, weights=weights, adjust=adjust, ordinal=self.ordinal, variables=variables
        )
        if repeated := [name for name, count in Counter(sheet.names).items() if count > 1]:
            raise ValueError(f"Several columns are named {quoted(repeated[0])}. Make the names distinct.")
        read = X.attrs if is_frame(X) else {}
        note(*read.get("notes", ()), kind="reading")
        if roles:
            note(
                f"Set aside {roles_in_words(roles)}. To use numbers as a variable, name them in columns=.",
                kind="reading",
            )
        return replace(sheet, labels=read.get("labels", {}))

    def _from_matrix(self, data: Any) -> Estimated:
        if is_path(data):
            with naming_arguments():
                matrix = read_table_or_matrix(data, self.options)
                note(*matrix.notes, kind="reading")
            assert isinstance(matrix, Matrix)
            source = DenseSource(matrix.values, matrix.n, list(matrix.names))
        else:
            self._refuse_reading("a matrix", "input", "n")
            bare = as_source(data)
            source = DenseSource(bare.whole(), self.options.n, bare.names)
        examination = Examination(self.recipe)
        return Estimated(
            Covariance(_usable_matrix(source, examination, self.recipe.standardize)), examination
        )


def measure_of(S: Covariance) -> str:
    """What a graph of S is fitted to, in words."""
    table = table_of(S)
    if not (np.allclose(S.diagonal(), 1) if table is None else table.standardize):
        return "covariances"
    return "correlations" if table is None else correlations_by(table.method)


def correlations_by(method: str) -> str:
    return f"{method if method in ('nonparanormal', 'polychoric') else method.title()} correlations"


def _from_estimate(S: Covariance) -> Estimated:
    """The rows that it keeps are past their transform, so only some checks can still be made."""
    for finding in S._findings:
        tell(finding)
    if (table := table_of(S)) is None:
        return Estimated(S, Examination(Recipe()))
    examination = Examination(Recipe(table.method, factors=table.factors))
    sheet = Sheet(table.values, S.names, not isinstance(S.names, range), covariates=table.covariates)
    if table.transform is None:
        examination.as_read(sheet)
        examination.transformed(sheet, sheet, AS_GIVEN)
        examination.in_order(sheet, sheet, AS_GIVEN)
    return Estimated(S, examination, sheet)


def _with_columns_of(S: Covariance, sheet: Sheet) -> Sheet:
    if S.shape[0] == sheet.p:
        return sheet
    left = set(S.names)
    return sheet.keeping_columns(np.array([name in left for name in sheet.names]))


def _spread(X: Any, long: Sequence[str]) -> Any:
    if not is_frame(X):
        raise ValueError("long names columns, and an array has no names. Give a data frame.")
    X = X.reset_index() if any(X.index.names) else X
    with naming_arguments():
        places = long_columns("X", list(map(str, X.columns)), long)
        _refuse_stray_text(X.iloc[:, places[-1]])
        wide, notes = spread(X, places)
    note(*notes, kind="reading")
    return wide.set_index(list(wide.columns[: len(places) - 2]))


def _refuse_stray_text(values: pd.Series) -> None:
    is_text = (pd.to_numeric(values, errors="coerce").isna() & values.notna()).to_numpy()
    if 0 < is_text.mean() < 0.5:
        row = int(is_text.argmax())
        cause = (
            f"Row {row + 1:,} has {quoted(values.iloc[row])} among the numbers under {quoted(values.name)}."
        )
        raise ValueError(Message(cause, "correct it", "make it NaN"))


def _chosen(X: Any, given: Any, what: str) -> list[Any]:
    names = as_list(given)
    if names and not is_frame(X):
        raise ValueError(f"{what} names columns, and an array has no names. Give a data frame.")
    chosen = []
    for name, place in zip(names, places_of(list(X.columns), names) if names else [], strict=True):
        if not (places := matching(X.columns, name) if place is None else [place]):
            raise ValueError(f"{what} mentions {name!r}, which is not the name of exactly one column.")
        chosen += list(X.columns[places])
    return list(dict.fromkeys(chosen))


def _with_categories(X: Any, adjust: Any) -> tuple[Any, Any]:
    """Covariates that are named go by the rule for files: "category:" marks groups, as does a name like "batch"."""
    entries = [adjust] if isinstance(adjust, str) else adjust
    if not isinstance(entries, list | tuple) or not is_frame(X):
        return X, adjust
    marked = {
        entry: entry.removeprefix(AS_CATEGORY)
        for entry in entries
        if isinstance(entry, str) and entry.startswith(AS_CATEGORY) and entry not in X.columns
    }
    unmarked = [marked.get(entry, entry) for entry in entries] if marked else entries
    if (names := named_columns(X, unmarked, "adjust")) is None:
        return X, adjust
    covariates = {}
    for name in names:
        column = column_of(X, name)
        grouping = name in marked.values() or (column.dtype.kind in "iuf" and labels_groups(name, column))
        covariates[name] = column.astype("category") if grouping else column
    return X.drop(columns=names, errors="ignore"), pd.DataFrame(covariates, X.index)


def _usable_matrix(source: DenseSource, examination: Examination, standardize: bool) -> DenseSource:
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
    varying = examination.varying(Sheet(source.matrix, source.names), np.ones(source.p, bool), variances == 0)
    kept = np.flatnonzero(varying)
    values = source.block(kept, kept)
    if standardize and not np.allclose(variances[kept], 1):
        note("The covariances were scaled to correlations. To use them as they are, add " + _COVARIANCE + ".")
        scales = variances[kept] ** -0.5
        values *= np.outer(scales, scales)
    return DenseSource(values, source.n, source.names_at(kept))
