"""The columns that may label the rows, and the variables by which they are judged."""

import contextlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._base.arrays import dense_floats, is_sparse
from ..._base.phrases import quoted
from ..._base.types import Array
from ..._covariance.within import Within
from ..._io.reading.cells.grid import spelled_column
from ..._preparing.copies import first_of_identifier, stacked_copies
from ..._preparing.sheet import Sheet, standardised
from ..._preparing.times.names import time_rank
from ..gathering import Received
from ..labels import labels_in

_WIDEST_SEARCHED = 12  # Labels stand near either end of a table,
_LEFT_OUT_SEARCHED = 6  # and mostly at its start. These columns have to be parsed for the purpose.
_GLANCE = 1000  # Rows.
_BATTERY = 5  # So many columns with the same ends are items,
_IN_RUNS = 0.75  # unless this share of a column's rows repeat the one above.
_MOST_WITNESSES = 32
_WILD = 3.0  # Deviations.
_NO_LABELS = ("empty", "bookkeeping")


@dataclass(frozen=True, eq=False)
class Key:
    """Its `role` is "variable", "category", "left out", or why it was set aside."""

    name: str
    role: str
    cells: pd.Index

    @property
    def title(self) -> str:
        return quoted(self.name) if self.name else "the index"

    @property
    def is_used(self) -> bool:
        return self.role in ("variable", "category")

    @cached_property
    def _coded(self) -> tuple[Array, pd.Index]:
        """Numbers are in the order of their values."""
        if self.cells.dtype.kind != "O":
            return pd.factorize(self.cells, sort=True)
        codes, labels = spelled_column(self.cells)
        present = np.flatnonzero(labels != "")
        levels = pd.Index(labels[present], object)
        with contextlib.suppress(ValueError):
            levels = pd.to_numeric(levels)
        place = np.full(len(labels), -1)
        place[present[levels.argsort()]] = np.arange(len(levels))
        return place[codes], levels.sort_values()

    @property
    def codes(self) -> Array:
        """Each row's place among the `levels`, or -1 for a gap."""
        return self._coded[0]

    @property
    def levels(self) -> pd.Index:
        return self._coded[1]

    @cached_property
    def numbers(self) -> Array | None:
        """The levels, unless they are words or dates."""
        return self.levels.to_numpy(float) if self.levels.dtype.kind in "iuf" else None

    @cached_property
    def is_whole(self) -> bool:
        return self.numbers is not None and not (self.numbers % 1).any()

    @cached_property
    def counts_up(self) -> bool:
        """Whether its levels are whole numbers, most of them one apart."""
        return self.is_whole and len(self.levels) > 1 and bool(np.median(np.diff(self.levels)) == 1)


@dataclass(frozen=True, eq=False)
class Rows:
    """Those of the `sheet` at `places`: all, or one copy if it is several copies of a table."""

    sheet: Sheet
    places: Array
    keys: list[Key]

    @classmethod
    def of(cls, received: Received) -> "Rows":
        sheet, keys = received.sheet, _keys_of(received)
        if received.target is not None and not is_sparse(sheet.values):
            values = np.column_stack([received.target.values, sheet.columns(sheet.sampled)])
            names = (None, *sheet.names_at(sheet.sampled))
            sheet = Sheet(
                values, names, described=sheet.described, labelling=sheet.labelling, as_is=sheet.as_is
            )
        if keys and (stack := stacked_copies(sheet)):
            places = stack.rows[-1]
        elif keys and (firsts := first_of_identifier(sheet)) is not None:
            places = np.unique(firsts)
        else:
            return cls(sheet, np.arange(sheet.n), keys)
        return cls(sheet, places, [Key(key.name, key.role, key.cells[places]) for key in keys])

    @property
    def has_subjects(self) -> bool:
        return not self.sheet.labelling.keys().isdisjoint(("subject", "paired"))

    def labelled(self, *roles: str) -> Array:
        """A number for each combination of the columns that have those roles."""
        labelling = self.sheet.labelling
        columns = (pd.factorize(labelling[role].cells)[0][self.places] for role in roles if role in labelling)
        return crossed(np.zeros(len(self.places), np.int64), *columns)

    def witnesses(self, rows: Array, *without: Key) -> Array:
        """Some variables in those rows, standardised, and free of the covariates, the groups and wild values."""
        sheet, places, skipped = self.sheet, self.places[rows], {key.name for key in without}
        columns = np.array([j for j in self._witnesses if str(sheet.names[j]) not in skipped], int)
        values = dense_floats(sheet.values[np.ix_(places, columns)])
        if not len(columns):
            return values
        are_gaps = ~np.isfinite(values)
        part = Sheet(
            values,
            range(len(columns)),
            covariates=None if sheet.covariates is None else sheet.covariates[places],
        )
        z = standardised(part.unexplained(np.where(are_gaps, np.nan, values)).clip(-_WILD, _WILD))
        z[are_gaps] = np.nan
        return within(z, self.labelled("by")[rows]) if "by" in sheet.labelling else z

    @cached_property
    def _witnesses(self) -> list[int]:
        untimed = [j for j in self.sheet.sampled.tolist() if time_rank(self.sheet.names[j]) is None]
        return untimed[:: 1 + len(untimed) // _MOST_WITNESSES]


def within(values: Array, labels: Array) -> Array:
    """Without each label's means. The rows stay where they are."""
    order = np.argsort(labels, kind="stable")
    left = np.empty_like(values)
    left[order] = Within.of(labels[order]).residuals(values[order])
    return left


def mean_square(values: Array) -> Array:
    """Of each column, without its gaps."""
    return np.asarray(np.nansum(values**2, axis=0) / np.sum(values == values, axis=0).clip(1))


def crossed(first: Array, *others: Array) -> Array:
    """A number from 0 for each combination of the codes."""
    for codes in others:
        first = pd.factorize(first * (codes.max(initial=0) + 2) + codes)[0]
    return first


def _keys_of(received: Received) -> list[Key]:
    """In the table's order. A column that an argument lists as a variable is none."""
    sheet, description, grid = received.sheet, received.description, received.grid
    names, claimed = description.names, description.claimed
    found = {
        j: (role, own.cells)
        for (j, role), own in zip(description.set_aside.items(), sheet.described, strict=False)
        if role not in _NO_LABELS
    }
    if not received.options.columns:
        found |= {j: ("category", pd.Index(own.cells(), object)) for j, own in description.categories.items()}
        found |= {description.variables[k]: ("variable", cells) for k, cells in _whole_columns(sheet).items()}
    if (received.options.columns or received.options.exclude) and not grid.is_array:
        placed = {*description.variables, *description.categories, *description.set_aside, *claimed.roles()}
        left_out = [j for j in range(min(len(names), _LEFT_OUT_SEARCHED)) if j not in placed]
        found |= {
            j: ("left out", pd.Index(labels_in(own, grid, received.options.na), object))
            for j, own in grid.text(left_out).items()
        }
    keys: dict[str, Key] = {}
    for j in sorted(found.keys() - {*description.nominal, *description.ordinal, *description.unpenalised}):
        keys.setdefault(str(names[j]), Key(str(names[j]), *found[j]))  # A name finds only its first column.
    return list(keys.values())


def _whole_columns(sheet: Sheet) -> dict[int, pd.Index]:
    """By their place among the variables: those that are named as times, and whole numbers that are no items."""
    if is_sparse(sheet.values):
        return {}
    searched = np.unique(
        np.r_[0 : min(sheet.p, _WIDEST_SEARCHED), max(sheet.p - _WIDEST_SEARCHED, 0) : sheet.p]
    )
    if len(whole := sheet.sampled[sheet.whole]) <= _WIDEST_SEARCHED:  # So few stand out anywhere.
        searched = np.union1d(searched, whole)
    top = sheet.columns(searched, _GLANCE)
    are_whole = ~(top % 1 > 0).any(axis=0)
    low, high = np.fmin.reduce(top), np.fmax.reduce(top)
    are_items = np.sum((low == low[:, None]) & (high == high[:, None]), axis=0) >= _BATTERY
    are_items &= np.mean(np.diff(top, axis=0) == 0, axis=0) < _IN_RUNS
    return {
        j: pd.Index(sheet.columns([j])[:, 0])
        for j, is_possible in zip(searched.tolist(), are_whole & ~are_items, strict=True)
        if (is_possible or time_rank(sheet.names[j]) is not None) and sheet.names[j] not in sheet.codings
    }
