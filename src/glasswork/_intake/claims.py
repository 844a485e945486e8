"""The arguments that give columns a role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._base.answers.coding import Coding
from .._base.naming import find_column
from .._base.phrases import quoted
from .._base.types import ColumnNames, ColumnsOrValues, Names
from .._base.wording import argument
from .._io.reading import is_path
from .._io.reading.cells.grid import Grid
from .._preparing.covariates import ADJUST
from .._preparing.timeline import TIMES
from .covariate_files import file_and_columns
from .covariates import find_covariates


@dataclass(frozen=True)
class Claims:
    """Each names columns of the table, or holds a value for each of its rows."""

    weights: ColumnsOrValues | None = None
    adjust: ColumnsOrValues | None = None  # It may name other files too.
    # By role: "subject", one of `TIMES`, "by", "paired" or "event".
    labels: Mapping[str, ColumnsOrValues] = field(default_factory=dict)
    # A regression's. The offset comes with its role: "offset" or "exposure".
    target: ColumnsOrValues | None = None
    offset: tuple[str, ColumnsOrValues] | None = None
    unpenalised: Sequence[str] = ()
    takes_categories: bool = False  # They are variables, as a graph's are.
    nominal: ColumnNames | None = None
    ordinal: ColumnNames | None = None
    keeps_empty: bool = False  # A column with no values is a variable.
    # For new rows, what a fit made of its own table: its codes for answers, and its predictors in words.
    codings: Mapping[str, Coding] | None = None
    categories: Sequence[str] = ()


@dataclass(frozen=True)
class Claimed:
    """The positions of the columns that `Claims` name."""

    by_role: dict[str, list[int]]
    covariates: dict[int, bool]  # Whether each was asked for as a category.
    files: list[tuple[str, str]]  # Of covariates, each with the names that are asked of it.

    def of(self, role: str) -> list[int]:
        return self.by_role.get(role, [])

    def roles(self) -> dict[int, str]:
        return {j: role for role, own in self.by_role.items() for j in own}


def labels_by_role(
    subject: ColumnsOrValues | None, time: ColumnsOrValues | None
) -> dict[str, ColumnsOrValues]:
    """From those arguments of `network`, each column's name, or its values."""
    times = [] if time is None else [time]
    if isinstance(time, str):
        times = [name.strip() for name in time.split(",")]
    elif isinstance(time, list | tuple) and len(time) <= len(TIMES) + 1:
        times = [[name] if np.isscalar(name) else name for name in time]
    if len(times) > len(TIMES):
        raise ValueError(
            argument("time") + f" names up to {len(TIMES)} columns, from the year to the second."
        )
    return ({} if subject is None else {"subject": subject}) | dict(zip(TIMES, times, strict=False))


def argument_for(role: str) -> str:
    return argument(role.split()[0])


def claimed_columns(grid: Grid, claims: Claims) -> Claimed:
    names, entries = _as_typed(grid.names), names_in(claims.adjust, grid) or []
    places = {entry: None if entry in names else file_and_columns(entry) for entry in entries}
    covariates = find_covariates(grid.name, names, [entry for entry in entries if places[entry] is None])
    by_role = {"covariate": list(covariates)}
    for role, given in claims.labels.items():
        if (asked := names_in(given, grid)) is not None:
            if len(asked) != 1:
                raise ValueError(
                    argument_for(role) + f" takes one column; got {len(asked)}. Join them into one."
                )
            by_role[role] = [find_column(grid.name, names, asked[0], argument_for(role))]
    if isinstance(claims.weights, str):
        by_role["weight"] = [find_column(grid.name, names, claims.weights, argument("weights"))]
        if by_role["weight"][0] in covariates:
            both = ADJUST + " and " + argument("weights")
            raise ValueError(f"{quoted(claims.weights)} is in both " + both + ". Leave it out of one.")
    for role, given in (("target", claims.target), claims.offset or ("offset", None)):
        if isinstance(given, str):
            by_role[role] = [find_column(grid.name, names, given, argument(role))]
    if others := [role for role, own in by_role.items() if own == by_role.get("target") and role != "target"]:
        raise ValueError(argument("target") + " and " + argument_for(others[0]) + " name the same column.")
    by_role["category"] = [find_column(grid.name, names, name, "the fit") for name in claims.categories]
    return Claimed(by_role, covariates, [place for place in places.values() if place])


def _as_typed(names: Names) -> Names:
    """Under several levels of names, pandas takes "who" for the column ("who", "")."""
    if not isinstance(names[-1], tuple):
        return names
    return [name[0] if isinstance(name, tuple) and set(name[1:]) == {""} else name for name in names]


def names_in(given: ColumnsOrValues | None, grid: Grid) -> list[str] | None:
    """None if it holds values. A list as long as the table does, unless it is all names."""
    if is_path(given):
        return [str(given)]
    if not isinstance(given, list | tuple | pd.Index) or not all(
        np.isscalar(one) or is_path(one) for one in given
    ):
        return None
    are_values = len(given) == grid.shape[0] and not all(
        isinstance(one, str) and one in grid.names for one in given
    )
    return None if are_values else list(map(str, given))
