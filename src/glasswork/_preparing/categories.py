"""The steps for categories. They wait beside the numbers, as covariates do, and join them as contrasts at the end."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import dense_floats, is_mapped, is_sparse
from .._base.blocks import Blocks
from .._base.findings import Finding
from .._base.phrases import listed, quoted
from .._base.telling import as_note
from .._base.types import Array
from .._base.wording import Message, argument
from .._covariance.levels import unit_coefficients
from .category import FEWEST_ROWS, MOST_NAMED_LEVELS, Category, fewest_rows
from .covariates import with_covariates
from .plan import SetAside, Step
from .recipe import Recipe
from .sheet import Sheet

NOMINAL = argument("nominal")
_POOLED = "(other)"
_LARGEST_JOINED_CELLS = 1 << 25  # A larger table is not copied.


class SettledLevels(NamedTuple):
    """Commonest first. `place_of` goes by a label's key, and `rare` lists those that have no level of their own."""

    names: list[str]
    shares: Array
    place_of: dict[str, int]
    rare: list[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class SettlingLevels(Step):
    """Any rows that it is applied to get the same levels, and so the same contrasts."""

    levels: Mapping[Hashable, SettledLevels]

    def apply(self, sheet: Sheet) -> Sheet:
        settled = tuple(own.on_levels(*self.levels[own.name][:3]) for own in sheet.categories)
        return replace(sheet, categories=settled)


def steps_for_levels(sheet: Sheet, *, sets_aside: bool) -> Iterator[Step]:
    """Unless it `sets_aside` those that hardly vary, only a constant is too little, and is refused."""
    for own in sheet.categories:
        _refuse_too_many_levels(own)
    found = {
        own.name: _levels_of(own, sheet.weights, FEWEST_ROWS if sets_aside else 1) for own in sheet.categories
    }
    if constant := tuple(name for name, own in found.items() if len(own.names) < 2):
        if not sets_aside or len(constant) == len(sheet.variables):
            raise ValueError(f"Nothing varies in {listed(constant)}. A network needs variables that vary.")
        said = Message(f"Set aside {listed(constant, 5)}, with one level in all or nearly all rows.")
        yield without_categories(constant, "as constant", Finding("constant", constant, said, "note"))
    levels = {name: own for name, own in found.items() if name not in constant}
    yield SettlingLevels(levels=levels)
    if pooled := tuple(name for name, own in levels.items() if own.rare):
        shown = listed([f"{name} ({listed(levels[name].rare, 3)})" for name in pooled], 3, str)
        yield Step(
            treatment="rare levels pooled",
            columns=pooled,
            method="Rare levels were pooled, or joined the commonest if they were still too few.",
            note=as_note(f"Pooled the rare levels of {shown}.", "categories"),
        )


def _refuse_too_many_levels(category: Category) -> None:
    """Only one that the user listed can have so many."""
    counts = category.counts()
    common = counts[counts >= fewest_rows(counts)]
    if len(common) > MOST_NAMED_LEVELS or 2 * common.sum() < counts.sum():
        cause = f"{quoted(category.name)} has {len(counts):,} levels in {counts.sum():,} rows, too many for a node."
        raise ValueError(Message(cause, "leave it out of " + NOMINAL, "merge its levels"))


def _levels_of(category: Category, weights: Array | None, fewest_apart: int) -> SettledLevels:
    """Rare levels become one. If that is still rare it joins the commonest, unless nothing else would vary."""
    counts, masses = category.counts(), category.counts(weights)
    present = np.argsort(-masses, kind="stable")[: np.count_nonzero(masses)].tolist()
    fewest = fewest_rows(counts)
    rare = [k for k in present[1:] if counts[k] < fewest]
    levels = {category.levels[k]: [k] for k in present if k == present[0] or counts[k] >= fewest}
    if rare and counts[rare].sum() < (fewest if len(levels) > 1 else fewest_apart):
        levels[category.levels[present[0]]] += rare
    elif len(rare) > 1:
        levels[_POOLED] = [*levels.get(_POOLED, ()), *rare]
    elif rare:
        levels[category.levels[rare[0]]], rare = rare, []
    names = sorted(levels, key=lambda name: -masses[levels[name]].sum())
    shares = np.array([masses[levels[name]].sum() / masses.sum() for name in names])
    place_of = {category.levels[k]: at for at, name in enumerate(names) for k in levels[name]}
    return SettledLevels(names, shares, place_of, [category.levels[k] for k in rare])


def without_categories(names: tuple[Hashable, ...], why: str, note: Finding) -> SetAside:
    return SetAside(places=np.empty(0, int), treatment=f"set aside {why}", columns=names, note=note)


@dataclass(frozen=True, eq=False, kw_only=True)
class AdjustingInstead(Step):
    """Those categories become covariates."""

    def apply(self, sheet: Sheet) -> Sheet:
        import pandas as pd

        left = tuple(own for own in sheet.categories if own.name not in (self.columns or ()))
        columns = pd.DataFrame(
            {own.name: pd.Categorical(own.cells()) for own in sheet.categories if own not in left}
        )
        if sheet.covariate_columns is not None:
            columns = pd.concat([sheet.covariate_columns.reset_index(drop=True), columns], axis=1)
        return with_covariates(replace(sheet, categories=left), columns)


def obstacle_to_nodes(sheet: Sheet, recipe: Recipe) -> str:
    """Why a category could not be a node, if it could not."""
    if recipe.lags:
        return "with " + argument("lags")
    if recipe.estimator != "pearson" and sheet.p:
        return "with " + argument("method", recipe.method)
    is_lazy = is_sparse(sheet.values) or is_mapped(sheet.values) or sheet.n * sheet.p > _LARGEST_JOINED_CELLS
    return "in a sparse, mapped or very large table" if is_lazy else ""


def adjusting_instead(sheet: Sheet, recipe: Recipe) -> Step | None:
    """It comes before any row is moved."""
    names = tuple(own.name for own in sheet.categories)
    if not names or not (obstacle := obstacle_to_nodes(sheet, recipe)):
        return None
    cause = f"A category, such as {listed(names)}, cannot be a node " + obstacle
    if not sheet.p:
        raise ValueError(cause + ", and the table has nothing else.")
    return AdjustingInstead(
        treatment="regressed out",
        overruled_by=argument("exclude"),
        columns=names,
        note=as_note(cause + ", so it is adjusted for.", "categories"),
    )


def stacked(tables: Sequence[Sequence[Category]]) -> tuple[Category, ...]:
    """The categories of several tables, one table below the other."""
    return tuple(
        Category.of(own[0].name, np.concatenate([part.cells() for part in own]))
        for own in zip(*tables, strict=True)
    )


def joined(sheet: Sheet) -> Sheet:
    """With each category's contrasts among the values, where it stood in the table."""
    if not sheet.categories:
        return sheet
    categories = {own.name: own for own in sheet.categories}
    variables = sheet.variables
    levels = [list(categories[name].levels) if name in categories else [] for name in variables]
    starts = np.cumsum([0, *(max(len(own) - 1, 1) for own in levels)])
    shares: list[list[float]] = [
        np.asarray(categories[name].shares).tolist() if name in categories else [] for name in variables
    ]
    blocks = Blocks(list(variables), starts, levels, shares)
    is_number = ~blocks.is_category[blocks.owners]

    values = np.empty((sheet.n, starts[-1]))
    values[:, is_number] = dense_floats(sheet.values)
    names = blocks.column_names
    for j in np.flatnonzero(blocks.is_category).tolist():
        values[:, blocks.columns(j)] = categories[variables[j]].contrasts
    coarse = None
    if sheet.coarse is not None:
        coarse = unit_coefficients(len(names))
        coarse[is_number] = sheet.coarse
    return replace(
        sheet, values=values, names=names, blocks=blocks, coarse=coarse, categories=(), ordinal=None
    )
