"""What became of each column of the input, written from its description and the plan."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base.phrases import listed
from .._base.types import Array, Names
from .._covariance.kinds import Kind
from .._preparing.categories import AdjustingInstead
from .._preparing.coded_categories import TakingAsCategories
from .._preparing.plan import SetAside, Step
from .._preparing.timeline import TIMES
from .gathering import Received

Row = tuple[str, str, str, str]
_FIELDS = ["role", "kind", "treatment", "overruled_by"]
_NAMED = 60  # In one row of a report.
_LEFT_OUT: Row = ("unused", "", "left out by name", "columns=")
# By a column's role in the description, or else it is set aside.
_CLAIMED: dict[str, Row] = {
    "weight": ("weight", "number", "weights the rows", "weights="),
    "subject": ("subject", "ID", "groups the rows", "subject="),
    **dict.fromkeys(TIMES, ("time", "time", "orders the rows", "time=")),
    "by": ("group", "categories", "splits the rows", "by="),
    "paired": ("subject", "ID", "pairs the rows", "paired="),
    "target": ("target", "", "predicted", "target="),
    "event": ("event", "", "tells events from censored times", "event="),
    "offset": ("offset", "number", "added to the linear predictor", "offset="),
    "exposure": ("offset", "number", "its logarithm added to the linear predictor", "exposure="),
}
_REMEDIES = {
    "text": "nominal=",
    "categories": "nominal=",
    "annotation": "adjust=",
    "row names": "",
    "empty": "",
}


@dataclass(frozen=True, eq=False)
class Treatments:
    """Column j has `rows[row_of[j]]`. A million columns have few different rows."""

    names: list[Hashable]
    rows: list[tuple[str, ...]]
    row_of: Array

    def frame(self) -> pd.DataFrame:
        names = pd.Index(self.names, name="column", tupleize_cols=False)
        return pd.DataFrame(self.rows, columns=_FIELDS).iloc[self.row_of].set_axis(names)

    def grouped(self) -> pd.DataFrame:
        """For a report: a row for all the columns that fared alike."""
        shown = {}
        for k in np.unique(self.row_of).tolist():
            shown[k] = listed([self.names[j] for j in np.flatnonzero(self.row_of == k)], _NAMED, str)
        rows = [(names, *self.rows[k]) for k, names in shown.items()]
        return pd.DataFrame(rows, columns=["columns", *_FIELDS])

    @property
    def unused(self) -> list[Hashable]:
        """The columns that were set aside unasked."""
        is_unused = np.array([row[0] == "unused" and row != _LEFT_OUT for row in self.rows])
        return [self.names[j] for j in np.flatnonzero(is_unused[self.row_of])]

    def with_between(self, names: Names) -> "Treatments":
        """Those are the variables of the network between subjects, and so are not unused."""
        if not names:
            return self
        are_between = pd.Index(self.names, tupleize_cols=False).isin(names)
        rows, row_of = list(self.rows), self.row_of.copy()
        for k, (role, kind, *_) in enumerate(self.rows):
            if role == "unused" and (moved := are_between & (self.row_of == k)).any():
                row_of[moved] = len(rows)
                rows.append(("variable", kind, "only in the network between subjects", "subject="))
        return Treatments(self.names, rows, row_of)

    def followed_by(self, step: Step) -> "Treatments":
        """For a later step that treats every variable."""
        rows = [
            (role, kind, f"{treatment}; {step.treatment}", f"{overruling}, {step.overruled_by}")
            if role == "variable"
            else (role, kind, treatment, overruling)
            for role, kind, treatment, overruling in self.rows
        ]
        return Treatments(self.names, [*rows], self.row_of)


def treatments_of(tables: Sequence[Received], steps: Iterable[Step]) -> Treatments:
    """Groups' tables have the same variables, whose kinds are those in the first."""
    sheet = tables[0].sheet
    kinds = sheet.kinds
    if sheet.categories:
        kind_of = dict(zip(sheet.names, kinds, strict=True))
        kinds = np.array([kind_of.get(name, Kind.NOMINAL) for name in sheet.variables])
    variables = treatments_of_variables(sheet.variables, kinds, steps)
    others = {name: row for table in reversed(tables) for name, row in _other_columns(table).items()}
    for step in (step for table in tables for step in table.steps if step.treatment):
        for name in others.keys() & set(step.columns or ()):
            others[name] = *others[name][:2], step.treatment, str(step.overruled_by)
    if not others:
        return variables
    names = list(dict.fromkeys(name for table in tables for name in _named_columns(table)))
    rows = [*variables.rows, *dict.fromkeys(others.values())]
    row_of = {name: rows.index(row) for name, row in others.items()}
    row_of |= zip(variables.names, variables.row_of.tolist(), strict=True)
    return Treatments(names, rows, np.array([row_of[name] for name in names]))


def treatments_of_variables(names: Names, kinds: Array | None, steps: Iterable[Step] = ()) -> Treatments:
    """The `kinds` are unknown where there is only a matrix."""
    index = pd.Index(names, tupleize_cols=False)
    treated: dict[tuple[str, str], Array] = {}
    is_variable, is_covariate = np.ones(len(names), bool), np.zeros(len(names), bool)
    for step in (step for step in steps if step.treatment):
        reached = is_variable if step.columns is None else index.isin(step.columns)
        said = step.treatment, str(step.overruled_by)
        treated[said] = reached | treated.get(said, False)
        if isinstance(step, TakingAsCategories) and kinds is not None:
            kinds = np.where(reached, Kind.NOMINAL, kinds)
        if isinstance(step, SetAside | AdjustingInstead):
            is_variable = is_variable & ~reached
            is_covariate |= reached & isinstance(step, AdjustingInstead)

    def row(j: int) -> Row:
        done = [said for said, reached in treated.items() if reached[j]]
        overruling = dict.fromkeys(argument for _, argument in done if argument)
        return (
            "variable" if is_variable[j] else "covariate" if is_covariate[j] else "unused",
            "" if kinds is None else Kind(kinds[j]).name.lower(),
            "; ".join(treatment for treatment, _ in done) or "as given",
            ", ".join(overruling) or ("exclude=" if is_variable[j] else ""),
        )

    # Columns with the same kind and the same steps share a row.
    pattern = np.zeros(len(names), np.int64) if kinds is None else kinds.astype(np.int64)
    for reached in treated.values():
        pattern = 2 * pattern + reached
    _, firsts, row_of = np.unique(pattern, return_index=True, return_inverse=True)
    return Treatments(list(names), [row(j) for j in firsts], row_of)


def _named_columns(table: Received) -> list[Hashable]:
    """Row names without a title are no column."""
    description = table.description
    untitled = {
        j for j, own in zip(description.set_aside, table.sheet.described, strict=False) if own.name == ""
    }
    return [name for j, name in enumerate(description.names) if j not in untitled]


def _other_columns(table: Received) -> dict[Hashable, Row]:
    description = table.description
    names = description.names
    if len(used := [*description.variables, *description.categories]) == len(names):
        return {}
    rows = dict.fromkeys(np.setdiff1d(range(len(names)), used, assume_unique=True).tolist(), _LEFT_OUT)
    for j, why in description.set_aside.items():
        rows[j] = "unused", why, "set aside", "" if j in description.index else _REMEDIES.get(why, "columns=")
    for j in description.claimed.covariates:
        rows[j] = "covariate", _kind_of_covariate(table, names[j]), "regressed out", "adjust="
    for j, role in description.claimed.roles().items():
        if role in _CLAIMED:
            own, kind, treatment, overruling = _CLAIMED[role]
            if j in description.claimed.covariates:
                treatment, overruling = f"{treatment}; regressed out", f"{overruling}, adjust="
            rows[j] = own, kind, treatment, overruling
    return {names[j]: row for j, row in rows.items()}


def _kind_of_covariate(table: Received, name: Hashable) -> str:
    assert table.sheet.covariate_columns is not None
    stored = table.sheet.covariate_columns.loc[:, [name]].dtypes.iloc[0]
    return {"O": "categories", "M": "time", "m": "time"}.get(stored.kind, "number")
