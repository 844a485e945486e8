"""Noticing that a table is several versions of one, stacked, as multiple imputation leaves them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.telling import as_note
from .._base.types import Array
from .plan import SetAside, Step
from .sheet import Sheet

_MOST_COPIES = 200
_FEWEST_SAMPLES = 10
_FEWEST_COLUMNS = 3
# A first look at a few samples rules out nearly every layout.
_GLANCED_AT = 8
_COMPARED = 200
# Beyond chance, all the copies agree on this share of a typical column, and on some of nearly every one. Repeated
# measures agree on the columns that describe the subject, and on no others.
_TYPICAL_AGREEMENT = 0.6
_LEAST_AGREEMENT = 0.1
_SPARED = 0.05


class Stack(NamedTuple):
    """`copy_of` numbers each row's sample. The columns at `numbering` only tell the copies apart."""

    copies: int
    copy_of: Array
    numbering: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class CountingCopiesOnce(Step):
    copy_of: Array

    def apply(self, sheet: Sheet) -> Sheet:
        return replace(sheet, copy_of=self.copy_of)


def steps_for_copies(sheet: Sheet) -> Iterator[Step]:
    if (stack := stacked_copies(sheet)) is None:
        return
    told = (
        f"The rows are {stack.copies} copies of {sheet.n // stack.copies:,} samples, as multiple imputation gives. "
        "Each sample counts once."
    )
    if len(stack.numbering):
        told += f" Set aside {sheet.listing(stack.numbering)}, which numbers them."
        yield SetAside.of(sheet, stack.numbering, "as numbering the copies", "")
    method = f"The table held {stack.copies} versions of each sample, which together counted as one."
    yield CountingCopiesOnce(copy_of=stack.copy_of, method=method, note=as_note(told, "repeats"))


def stacked_copies(sheet: Sheet) -> Stack | None:
    if not isinstance(sheet.values, np.ndarray) or sheet.p < _FEWEST_COLUMNS:
        return None
    for rows in _layouts(sheet):
        glance = sheet.values[rows[-2:, :_GLANCED_AT, None], sheet.sampled]
        if np.mean(glance[0] == glance[1]) < _TYPICAL_AGREEMENT / 2:
            continue
        spread = rows[:, :: 1 + rows.shape[1] // _COMPARED]
        if _are_copies(sheet.values[spread[..., None], sheet.sampled], are_precise=not sheet.whole.all()):
            copy_of = np.empty(sheet.n, np.int64)
            copy_of[rows] = np.arange(rows.shape[1])
            cells = sheet.values[spread]
            numbering = (cells == cells[:, :1]).all(axis=(0, 1)) & (cells[0, 0] != cells[-1, 0])
            return Stack(len(rows), copy_of, np.flatnonzero(numbering))
    return None


def _layouts(sheet: Sheet) -> Iterator[Array]:
    """Row numbers, by copy and by sample: as an identifier has them, copy after copy, or sample after sample."""
    n = sheet.n
    most = min(_MOST_COPIES, n // _FEWEST_SAMPLES)
    for identifier in [column for column in sheet.described if column.role == "ID"][:1]:
        _, subject, sizes = np.unique(
            np.asarray(identifier.cells, str), return_inverse=True, return_counts=True
        )
        if 2 <= sizes.min() == sizes.max() <= most:
            numberings = np.flatnonzero(
                (sheet.ends[1] - sheet.ends[0] == sizes[0] - 1) & (sheet.ends[0] % 1 == 0)
            )[:1]
            yield np.lexsort((*sheet.columns(numberings).T, subject)).reshape(len(sizes), -1).T
    rows = np.arange(n)
    for copies in range(most, 1, -1):
        if n % copies == 0:
            yield rows.reshape(copies, -1)
            yield rows.reshape(-1, copies).T


def _are_copies(cells: Array, are_precise: bool) -> bool:
    """By copy, sample and column. Two sets of answers on a short scale can agree without being copies."""
    by_chance = np.mean(cells[-1] == np.roll(cells[-2], 1, axis=0), axis=0)
    telling = (by_chance < 0.9) & (np.fmin.reduce(cells[-1]) < np.fmax.reduce(cells[-1]))
    if telling.sum() < _FEWEST_COLUMNS or (len(cells) == 2 and not are_precise):
        return False
    unanimous = np.mean(np.fmin.reduce(cells) == np.fmax.reduce(cells), axis=0)
    agreement = np.sort((unanimous - by_chance)[telling] / (1 - by_chance[telling]))
    return bool(
        np.median(agreement) >= _TYPICAL_AGREEMENT
        and agreement[int(_SPARED * len(agreement))] >= _LEAST_AGREEMENT
    )
