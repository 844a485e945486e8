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

# The shares differ at this p-value. Smaller differences are left to the draws, whose own shares vary by chance.
_UNEVEN = 0.01
_FEWEST_ROWS = 3  # Of a level in each group, if resampling is to show its error.
_LEAST_KEPT = 0.5  # Of each group's rows.
# One is exact for one category. With several, each leaves a fraction of the last's error.
_RAKING_ROUNDS = 20
_LEFT_OUT = 1e-9  # A row's weight. With zero, a column could vary only in rows that have no say.


def are_comparable(counts: Array) -> bool:
    """For a category's counts by group and level: whether the levels that are kept hold enough rows."""
    is_kept = _kept_levels(counts)
    return bool(is_kept.sum() > 1 and (counts @ is_kept >= _LEAST_KEPT * counts.sum(axis=1)).all())


def on_common_levels(estimates: Mapping[Hashable, Covariance]) -> tuple[Mapping[Hashable, Covariance], bool]:
    """The estimates with one set of contrasts, and whether their rows were weighted to the same shares."""
    tables = [table for table in map(table_of, estimates.values()) if table and table.blocks]
    names = [_categories_of(table) for table in tables]
    if len(tables) < max(len(estimates), 1) or any(set(own) != set(names[0]) for own in names):
        return estimates, False  # Matching the groups says what they lack.
    categories = {name: _GroupedCategory(name, tables) for name in names[0]}
    weights = [table.shares() * len(table) for table in tables]
    uneven = [own for own in categories.values() if own.is_uneven]
    for own in uneven:
        weights = own.without_lacking(weights)
    for own in uneven * _RAKING_ROUNDS:
        weights = own.raked(weights)
    _tell_of(uneven)
    shares = {name: own.shares(weights) for name, own in categories.items()}
    recoded = {}
    for k, ((label, S), given) in enumerate(zip(estimates.items(), tables, strict=True)):
        table = _recoded(replace(given, weights=weights[k]) if uneven else given, k, categories, shares)
        recoded[label] = Covariance(table.source(strict=False), table, S._steps, S._findings)
    return recoded, bool(uneven)


def _are_uneven(counts: Array) -> bool:
    """By Pearson's test, or because some group has too few rows of a level for chance."""
    from scipy.special import betainc, chdtrc

    counts = counts[:, counts.any(axis=0)]
    if counts.shape[1] < 2 or not counts.any(axis=1).all():
        return True
    totals, parts = counts.sum(axis=0), counts.sum(axis=1, keepdims=True) / counts.sum()
    pearson = np.sum((counts - parts * totals) ** 2 / (parts * totals))
    as_few = betainc(np.maximum(totals - counts, 1e-9), counts + 1, 1 - parts)  # The binomial's lower tail.
    freedom = (len(counts) - 1) * (len(totals) - 1)
    return bool(chdtrc(freedom, pearson) < _UNEVEN or (as_few[counts < _FEWEST_ROWS] < _UNEVEN).any())


def _kept_levels(counts: Array) -> Array:
    """No weights can make up for a level that a group lacks."""
    return np.asarray(counts.min(axis=0) >= _FEWEST_ROWS if _are_uneven(counts) else counts.any(axis=0))


def _categories_of(table: Table) -> list[Hashable]:
    assert table.blocks is not None
    return list(itertools.compress(table.blocks.names, table.blocks.is_category))


class _GroupedCategory:
    """Each group has `codes`, with -1 for a gap, and centred `indicators` of the `levels` that are kept."""

    def __init__(self, name: Hashable, tables: list[Table]) -> None:
        found = [_indicators(table, name) for table in tables]
        every = list(dict.fromkeys(itertools.chain(*found)))
        indicators = []
        for own in found:
            absent = 0 * next(iter(own.values()))  # With the same gaps.
            indicators.append(np.column_stack([own.get(level, absent) for level in every]))
        # A row's own level alone is above its mean, be that the table's or its subject's.
        self._codes = [np.where(own.max(axis=1) > 1e-9, own.argmax(axis=1), -1) for own in indicators]
        self._count = len(every)
        counts = self._masses([np.ones(len(table)) for table in tables])
        if not are_comparable(counts):
            cause = f"The groups have too few levels of {quoted(name)} in common."
            raise ValueError(Message(cause, "leave it out", "adjust for it"))
        self._is_kept = _kept_levels(counts)
        self.name = name
        self.is_uneven = _are_uneven(counts)
        self.levels = list(itertools.compress(every, self._is_kept))
        self.lacking = list(itertools.compress(every, ~self._is_kept & counts.any(axis=0)))
        self.indicators = [own[:, self._is_kept] for own in indicators]

    def _masses(self, weights: list[Array]) -> Array:
        """By group and level."""
        groups = zip(self._codes, weights, strict=True)
        return np.array([np.bincount(codes + 1, own, self._count + 1)[1:] for codes, own in groups])

    def _times(self, weights: list[Array], factors: Array) -> list[Array]:
        groups = zip(weights, factors, self._codes, strict=True)
        return [own * np.append(factor, 1.0)[codes] for own, factor, codes in groups]

    def shares(self, weights: list[Array]) -> Array:
        masses = self._masses(weights).sum(axis=0)[self._is_kept]
        return np.asarray(masses / masses.sum())

    def without_lacking(self, weights: list[Array]) -> list[Array]:
        return self._times(weights, np.tile(np.where(self._is_kept, 1.0, _LEFT_OUT), (len(weights), 1)))

    def raked(self, weights: list[Array]) -> list[Array]:
        """To the harmonic mean of the groups' counts, which loses the least precision."""
        masses = self._masses(weights)[:, self._is_kept]
        target = 1 / np.sum(1 / masses, axis=0)
        factors = np.ones((len(weights), self._count))
        factors[:, self._is_kept] = target / target.sum() * masses.sum(axis=1, keepdims=True) / masses
        return self._times(weights, factors)


def _indicators(table: Table, name: Hashable) -> dict[str, Array]:
    """Each level's, less its mean."""
    assert table.blocks is not None
    j = table.blocks.names.index(name)
    shares = np.array(table.blocks.shares[j])
    centred = shares[:, None] * contrasts(shares) @ table.values[:, table.blocks.columns(j)].T
    return dict(zip(table.blocks.levels[j], centred, strict=True))


def _tell_of(uneven: list[_GroupedCategory]) -> None:
    if partly := [f"{own.name} ({listed(own.lacking, 3)})" for own in uneven if own.lacking]:
        note(
            f"The rows of levels that some group lacks were left out: {listed(partly, 3, str)}.",
            kind="shares",
        )
    if uneven:
        names = listed([own.name for own in uneven])
        note(f"The groups' rows were weighted to the same shares of the levels of {names}.", kind="shares")


def _recoded(
    table: Table, group: int, categories: dict[Hashable, _GroupedCategory], shares: dict[Hashable, Array]
) -> Table:
    old = table.blocks
    assert old is not None
    levels = [categories[name].levels if name in categories else [] for name in old.names]
    starts = np.cumsum([0, *(max(len(own) - 1, 1) for own in levels)])
    blocks = Blocks(
        old.names, starts, levels, [shares[name].tolist() if name in shares else [] for name in old.names]
    )
    # All else that goes by column is the same throughout a block.
    within = np.arange(starts[-1]) - starts[blocks.owners]
    table = table.in_order(old.starts[blocks.owners] + np.minimum(within, old.sizes[blocks.owners] - 1))
    values = table.values.copy()
    for name, own in categories.items():
        values[:, blocks.columns(old.names.index(name))] = own.indicators[group] @ contrasts(shares[name])
    return replace(table, values=values, names=blocks.column_names, blocks=blocks)
