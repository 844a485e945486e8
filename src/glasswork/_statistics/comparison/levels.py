"""Giving every group the same levels in the same shares, so that only its edges can tell it apart.

An edge's size grows with the variance of a category, and so depends on its shares. Weights that are a product of one
factor for each category change the shares, and leave each level's effect on the other variables as it is.
"""

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from ..._base.blocks import Blocks, contrasts
from ..._base.phrases import listed, quoted
from ..._base.telling import note
from ..._base.types import Array
from ..._base.wording import Message
from ..._covariance.handle import Covariance, table_of
from ..._covariance.table import Table
from ..._preparing.category import FEWEST_ROWS, level_key

# Smaller differences in the shares are left to the draws, whose own shares vary by chance.
_SHARES_DIFFER = 0.01
_RAKING_ROUNDS = (
    20  # One is exact for one category, and each further one leaves a fraction of the last's error.
)
_LEAST_KEPT = 0.5  # Of each group's rows.
_LEAVE_OUT = "leave out such categories, or adjust for them"


def are_comparable(counts: Array) -> bool:
    """For a category with those counts, by group and level: whether the levels that all have hold most rows."""
    is_shared = _are_shared(counts)
    return bool(is_shared.sum() > 1 and (counts @ is_shared >= _LEAST_KEPT * counts.sum(axis=1)).all())


def on_common_levels(estimates: Mapping[Hashable, Covariance]) -> tuple[Mapping[Hashable, Covariance], bool]:
    """The estimates with one set of contrasts, and whether their rows were weighted to the same shares."""
    tables = [table for table in map(table_of, estimates.values()) if table and table.blocks]
    every = [table.blocks for table in tables if table.blocks]
    names = [{name for name, own in zip(one.names, one.levels, strict=True) if own} for one in every]
    if len(tables) < max(len(estimates), 1) or any(own != names[0] for own in names):
        return estimates, False  # Matching the groups says what they lack.
    categories = [_Category(name, tables) for name in every[0].names if name in names[0]]
    weights = [table.shares() * len(table) for table in tables]
    if partly := [own for own in categories if own.lacking]:
        for own in partly:
            weights = [weight * ~lost for weight, lost in zip(weights, own.lost_rows, strict=True)]
        shown = listed([f"{own.name} ({listed(own.lacking, 3)})" for own in partly], 3, str)
        note(f"Left out the rows of levels that some group all but lacks: {shown}.", kind="categories")
    if uneven := [own for own in categories if own.shares_differ(weights)]:
        for own in uneven * _RAKING_ROUNDS:
            weights = own.raked(weights)
        note(
            f"The groups differ in the shares of the levels of {listed([own.name for own in uneven])}, so their "
            "rows are weighted to the same shares.",
            kind="categories",
        )
    if not all(own.any() for own in weights):
        raise ValueError(Message("No row of some group has only levels that all groups have.", _LEAVE_OUT))
    recoded = {}
    for k, ((label, S), table) in enumerate(zip(estimates.items(), tables, strict=True)):
        table = replace(table, weights=weights[k]) if partly or uneven else table
        table = _recoded(table, k, {own.name: own for own in categories}, weights)
        recoded[label] = Covariance(table.source(strict=False), table, S._steps, S._findings)
    return recoded, bool(uneven)


def _are_shared(counts: Array) -> Array:
    return np.asarray(counts.min(axis=0) >= FEWEST_ROWS)


class _Category:
    """In all the groups. Each has `indicators` of the shared `levels`, which are fractions if means were taken out."""

    def __init__(self, name: Hashable, tables: list[Table]) -> None:
        found = [_indicators(table, name) for table in tables]
        spellings: dict[str, str] = {}
        for level in itertools.chain(*found):
            spellings.setdefault(level_key(level), level)
        keys = list(spellings)
        indicators = np.zeros((sum(map(len, tables)), len(keys)))
        self.indicators = np.split(indicators, np.cumsum([len(table) for table in tables])[:-1])
        for own, by_level in zip(self.indicators, found, strict=True):
            own[:, [keys.index(level_key(level)) for level in by_level]] = np.transpose(
                list(by_level.values())
            )
        counts = np.array([np.nansum(own, axis=0) for own in self.indicators]).round(6)
        if not are_comparable(counts):
            raise ValueError(
                Message(f"The groups have too few levels of {quoted(name)} in common.", _LEAVE_OUT)
            )
        is_shared = _are_shared(counts)
        self.name = name
        self.levels = [spellings[key] for key, shared in zip(keys, is_shared, strict=True) if shared]
        self.lacking = [spellings[key] for key, shared in zip(keys, is_shared, strict=True) if not shared]
        self.lost_rows = [own[:, ~is_shared].sum(axis=1) > 0.5 for own in self.indicators]
        self.indicators = [own[:, is_shared] for own in self.indicators]

    def masses(self, weights: list[Array]) -> Array:
        """By group and level."""
        return np.array(
            [weight @ np.nan_to_num(own) for weight, own in zip(weights, self.indicators, strict=True)]
        )

    def shares_differ(self, weights: list[Array]) -> bool:
        from scipy.special import chdtrc

        masses = self.masses(weights).clip(1e-12)
        expected = np.outer(masses.sum(axis=1), masses.sum(axis=0)) / masses.sum()
        freedom = (len(masses) - 1) * (len(self.levels) - 1)
        return bool(chdtrc(freedom, np.sum((masses - expected) ** 2 / expected)) < _SHARES_DIFFER)

    def raked(self, weights: list[Array]) -> list[Array]:
        """To the harmonic mean of the groups' counts, which costs the fewest rows (Li, Morgan and Zaslavsky 2018)."""
        masses = self.masses(weights).clip(1e-12)
        target = 1 / np.sum(1 / masses, axis=0)
        factors = target / masses * (masses.sum(axis=1, keepdims=True) / target.sum())
        return [
            weight * np.nan_to_num(own.clip(0, 1) @ factor, nan=1.0)
            for weight, own, factor in zip(weights, self.indicators, factors, strict=True)
        ]


def _indicators(table: Table, name: Hashable) -> dict[str, Array]:
    assert table.blocks is not None
    j = table.blocks.names.index(name)
    shares = np.array(table.blocks.shares[j])
    indicators = shares * (1 + table.values[:, table.blocks.columns(j)] @ contrasts(shares).T)
    return dict(zip(table.blocks.levels[j], indicators.T.round(9), strict=True))


def _recoded(table: Table, group: int, categories: dict[Hashable, _Category], weights: list[Array]) -> Table:
    old = table.blocks
    assert old is not None
    levels = [categories[name].levels if name in categories else [] for name in old.names]
    masses = [
        categories[name].masses(weights).sum(axis=0) if name in categories else [] for name in old.names
    ]
    sizes = [max(len(own) - 1, 1) for own in levels]
    shares = [[float(mass / sum(own)) for mass in own] for own in masses]
    blocks = Blocks(old.names, np.cumsum([0, *sizes]), levels, shares)
    within = np.arange(blocks.starts[-1]) - blocks.starts[blocks.owners]
    table = table.in_order(old.starts[blocks.owners] + within)
    values = table.values.copy()
    for j in np.flatnonzero(blocks.is_category):
        values[:, blocks.columns(j)] = categories[old.names[j]].indicators[group] @ contrasts(
            np.array(shares[j])
        )
    return replace(table, values=values, names=blocks.column_names, blocks=blocks)
