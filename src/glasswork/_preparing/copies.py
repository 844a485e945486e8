"""Rows that are copies of others, and tables that are several versions of one, as multiple imputation leaves them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import is_sparse
from .._base.phrases import counted
from .._base.telling import as_note
from .._base.types import Array
from .._base.wording import Message, argument
from .plan import SetAside, Step
from .sheet import Sheet, n_distinct

_MOST_COPIES = 200
_FEWEST_SAMPLES = 10
_FEWEST_IMPUTED = 20  # Samples. A small experiment repeats its design as closely.
_FEWEST_COLUMNS = 3
# A first look at a few samples rules out nearly every layout.
_GLANCED_AT = 8
_COMPARED = 200
# Beyond chance, all the copies agree on this share of a typical column, and on some of nearly every one. Repeated
# measures agree on the columns that describe the subject, and on no others.
_TYPICAL_AGREEMENT = 0.6
_LEAST_AGREEMENT = 0.1
_SPARED = 0.05
_LEAST_COPIES = 0.05  # Of the rows. Fewer change no edge.
_COMPARED_COLUMNS = 32
_FINGERPRINTED = 6  # Of those. They tell the rows of most tables apart.
_MANY_COLUMNS = 10
_COARSE = 1 / 16  # A column has fewer different values for each row.
_KEEPING = "to count every row, add " + argument("as_is", "repeats")


class Stack(NamedTuple):
    """`rows` go by copy and by sample. The columns at `numbering` only tell the copies apart."""

    rows: Array
    numbering: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class CountingCopiesOnce(Step):
    copy_of: Array

    def apply(self, sheet: Sheet) -> Sheet:
        return replace(sheet, copy_of=self.copy_of)


@dataclass(frozen=True, eq=False, kw_only=True)
class MergingCopies(Step):
    """`rows` go by copy and by sample. Where a sample's copies differ, its value was imputed, and is a gap again."""

    rows: Array

    def apply(self, sheet: Sheet) -> Sheet:
        cells = sheet.values[self.rows]
        low, high = np.fmin.reduce(cells), np.fmax.reduce(cells)
        return sheet.with_rows(self.rows[-1], np.where(low == high, low, np.nan))


def steps_for_copies(sheet: Sheet, *, is_ordered: bool) -> Iterator[Step]:
    """Rows that `is_ordered` by subjects or times can have only one version each."""
    if sheet.leaves("repeats") or is_sparse(sheet.values):
        return
    if (stack := stacked_copies(sheet)) is None:
        if len(firsts := np.flatnonzero(_first_of_same(sheet) == np.arange(sheet.n))) < sheet.n:
            said = f"Left out {counted(sheet.n - len(firsts), 'row')} that repeated earlier ones."
            note = as_note(Message(said, _KEEPING), "repeats")
            yield MergingCopies(rows=firsts[None], method="Copies of a row were left out.", note=note)
        return
    copies, samples = stack.rows.shape
    told = (
        f"The rows are {copies} copies of {samples:,} samples, as multiple imputation gives. Each counts once"
    )
    told += ", with a gap where its copies differ." if is_ordered else "."
    if len(stack.numbering):
        told += f" Set aside {sheet.listing(stack.numbering)}, which numbers them."
        yield SetAside.of(sheet, stack.numbering, "as numbering the copies", argument("as_is"))
    method = f"The table held {copies} versions of each sample, which together counted as one."
    note = as_note(Message(told, _KEEPING), "repeats")
    if is_ordered:
        yield MergingCopies(rows=stack.rows, method=method, note=note)
    else:
        copy_of = np.argsort(stack.rows.ravel()) % samples
        yield CountingCopiesOnce(copy_of=copy_of, method=method, note=note)


def first_copies(sheet: Sheet) -> Array:
    """For each row, one that stands for all of its copies."""
    firsts = np.arange(sheet.n)
    if sheet.leaves("repeats") or is_sparse(sheet.values) or not sheet.p:
        return firsts
    if (stack := stacked_copies(sheet)) is None:
        return _first_of_same(sheet)
    firsts[stack.rows] = stack.rows[0]
    return firsts


def _first_of_same(sheet: Sheet) -> Array:
    """For each row, the first with its values, unless chance could explain that. With a time, it cannot."""
    import pandas as pd

    own, is_timed = np.arange(sheet.n), "time" in sheet.labelling
    some, most = sheet.sampled[-_COMPARED_COLUMNS:], (1 - _LEAST_COPIES) * sheet.n
    if not is_timed:
        if (firsts := first_of_identifier(sheet)) is not None:
            return firsts
        distinct = n_distinct(sheet.sample[:, -_COMPARED_COLUMNS:])
        if np.sum(distinct > _COARSE * len(sheet.sample)) < _FEWEST_COLUMNS:
            return own  # Coarse answers agree by chance.
        few = np.nan_to_num(sheet.columns(some[-_FINGERPRINTED:]))
        if n_distinct(np.sum(few * np.cos(np.arange(few.shape[1])), axis=1)) > most:
            return own
    numbers = pd.DataFrame(sheet.columns(some))
    labels = [column.cells for column in sheet.labelling.values()] + [
        column.codes for column in sheet.categories
    ]
    table = numbers.assign(**{str(k): cells for k, cells in enumerate(labels)})
    _, firsts, same = np.unique(
        pd.util.hash_pandas_object(table, index=False), return_index=True, return_inverse=True
    )
    if is_timed:
        return np.asarray(firsts[same])
    # Blank rows and zeros recur.
    found = np.where(numbers.max(axis=1) > numbers.min(axis=1), firsts[same], own)
    left = np.sum(found == own)
    is_clear = _FEWEST_SAMPLES <= left <= most and (numbers.nunique() > left / 2).sum() >= _FEWEST_COLUMNS
    return found if is_clear else own


def first_of_identifier(sheet: Sheet) -> Array | None:
    """For each row, the first with its identifier, if such rows agree in every column, or all but one of many."""
    import pandas as pd

    if sheet.labelling or is_sparse(sheet.values):
        return None
    for column in sheet.described:
        if column.role not in ("ID", "row names") or column.cells.is_unique:
            continue
        codes = pd.factorize(column.cells)[0]
        _, firsts, named = np.unique(codes, return_index=True, return_inverse=True)
        if not _FEWEST_SAMPLES <= len(firsts) <= (1 - _LEAST_COPIES) * sheet.n:
            continue
        firsts = np.where(codes < 0, np.arange(sheet.n), firsts[named])
        cells = np.column_stack([sheet.columns(sheet.sampled), *(own.codes for own in sheet.categories)])
        differ = ~np.isclose(cells, cells[firsts], rtol=0, atol=0, equal_nan=True).all(axis=0)
        if differ.sum() <= (len(differ) >= _MANY_COLUMNS):
            return np.asarray(firsts)
    return None


def stacked_copies(sheet: Sheet) -> Stack | None:
    if not isinstance(sheet.values, np.ndarray) or sheet.p < _FEWEST_COLUMNS:
        return None
    for rows in _layouts(sheet):
        glance = sheet.values[rows[-2:, :_GLANCED_AT, None], sheet.sampled]
        if np.mean(glance[0] == glance[1]) < _TYPICAL_AGREEMENT / 2:
            continue
        spread = rows[:, :: 1 + rows.shape[1] // _COMPARED]
        if _have_one_label(sheet, spread) and _are_copies(
            sheet.values[spread[..., None], sheet.sampled], are_precise=not sheet.whole.all()
        ):
            cells = sheet.values[spread]
            numbering = (cells == cells[:, :1]).all(axis=(0, 1)) & (cells[0, 0] != cells[-1, 0])
            return Stack(rows, np.flatnonzero(numbering))
    return None


def _layouts(sheet: Sheet) -> Iterator[Array]:
    """Row numbers, by copy and by sample: as an identifier has them, copy after copy, or sample after sample."""
    n = sheet.n
    most = min(_MOST_COPIES, n // _FEWEST_IMPUTED)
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


def _have_one_label(sheet: Sheet, rows: Array) -> bool:
    """Copies have one subject, time and level. Repeated measures agree on much else, but not on all of these."""
    labels = [np.asarray(own.cells) for role, own in sheet.labelling.items() if role != "by"]
    labels += [own.codes for own in sheet.categories if "imp" not in str(own.name).lower()]
    return all(np.mean(cells[rows[0]] == cells[rows[-1]]) > _TYPICAL_AGREEMENT for cells in labels)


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
