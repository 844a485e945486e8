"""The labels of groups, subjects and categories: which cells are gaps, and which are one label in two spellings."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._base.phrases import listed, quoted
from .._base.telling import note
from .._base.types import Array
from .._base.wording import Message
from .._io.reading import ReadOptions
from .._io.reading.cells.grid import Coded, Grid, spelled_column
from .._io.reading.cells.numbers import is_missing, is_word
from .._preparing.category import Category, level_key
from .._preparing.checks.verdicts import Doubt, Misread, Reading, left_as_is, typed
from .._preparing.sheet import Sheet

# In a column of words these are answers, or an alignment's gap.
_NO_GAPS = ("none", "-")
_CELLS_JUDGED = 50
_INITIALS = frozenset("mfyn")  # Of the sexes, and of yes and no.
_MOST_SLIPS = 0.2  # Of a label's rows. A spelling that has more may be meant.


def labels_in(column: Coded, grid: Grid, na: Sequence[str], *, may_be_none: bool = True) -> Array:
    """Each row's cell, with None for a gap. A table in memory has gaps of its own, so there "NA" is a label too."""
    codes, spellings = column.plain()
    kept = _NO_GAPS if may_be_none and any(map(is_word, spellings[:_CELLS_JUDGED])) else ()
    are_gaps = [
        cell in ("", *na) or (grid.keys is None and is_missing(cell) and cell.lower() not in kept)
        for cell in spellings
    ]
    spellings[are_gaps] = None
    return np.asarray(spellings[codes])


def spelled_alike(name: Hashable, cells: Array, options: ReadOptions) -> Category:
    """Labels that differ only in case, spacing or stray marks get the commonest of their spellings."""
    codes, labels = pd.factorize(cells)
    given = Category(name, codes, list(labels))
    alike: dict[str, list[int]] = {}
    for k, label in enumerate(() if options.leaves("labels", name) else labels):
        alike.setdefault(level_key(label), []).append(k)
    if not (several := [own for own in alike.values() if own[1:]]):
        return given
    counts, spellings = given.counts(), np.array([*labels, None], object)
    shown = listed([" and ".join(map(quoted, labels[own])) for own in several], 4, str)
    if any(_may_differ(labels[own], counts[own]) for own in several):
        cause = (
            f"Under {quoted(name)}, {shown} differ only in case or in a mark, which may matter in so short a label. "
            "If they are the same, spell them alike."
        )
        apart = Reading("they differ", left_as_is(name))
        raise Misread(cause, Doubt("labels", cause, (apart,), (name,)))
    for own in several:
        spellings[own] = labels[own[counts[own].argmax()]]
    done = f"Under {quoted(name)}, {shown} were taken as one label."
    note(Message(done, "to keep them apart, add " + typed(left_as_is(name))), kind="labels")
    codes, labels = pd.factorize(spellings[codes])
    return Category(name, codes, list(labels))


def _may_differ(spellings: Array, counts: Array) -> bool:
    """As the treatments a and A may, or the grades A and A*."""
    key = level_key(spellings[0])
    is_short = bool(re.fullmatch(r"[^\W\d]{1,2}", key)) and key.isascii() and key not in (*_INITIALS, "no")
    return is_short and counts.max() < (1 - _MOST_SLIPS) * counts.sum()


def covariates_spelled_alike(covariates: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    for k, (name, column) in enumerate(covariates.items()):
        if column.dtype.kind == "O" and all(isinstance(cell, str) for cell in column.dropna().unique()):
            merged = spelled_alike(name, column.to_numpy(object), options)
            if len(merged.levels) < column.nunique():
                covariates.isetitem(k, pd.Categorical(merged.cells()))
    return covariates


def row_labels(table: Sheet) -> Array:
    """The file's own labels, or else the rows' numbers from 1."""
    if table.row_labels is not None:
        return spelled_column(table.row_labels).cells()
    return np.arange(1, table.n + 1).astype(str).astype(object)
