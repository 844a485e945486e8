"""Codes for missing become gaps, in the columns where they are no ordinary values."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...._base.arrays import column_chunks, dense_floats, is_sparse
from ...._base.codes import Code, find_codes, is_customary, spelled_code
from ...._base.phrases import listed
from ...._base.types import Array
from ...sheet import Sheet
from ..verdicts import Doubt, Reading, Rereading, Verdict, left_as_is

KIND = "missing-code"
_FEW_ZEROS = 0.15
_NEIGHBOURS = 10
_ROWS_GLANCED_AT = 64
_LEAP = 4  # Times the steps between neighbouring values.
_SPIKE = 8  # Times as common as the values next to it, and so many rows.
_FAR = 2  # Ranges of the fitted values.


def missing_codes(
    sheet: Sheet, beside: Sequence[ArrayLike] = (), *, anywhere: bool = True
) -> Iterator[Verdict]:
    """Unless a code is a gap `anywhere`, or if it means something else in a column `beside`, its columns are named."""
    if sheet.leaves(KIND):
        return
    seen = find_codes(sheet.values, *sheet.ends)
    if unquoted := _series_between_zeros(sheet):
        seen = [*(code for code in seen if code.value), Code(0.0, unquoted, True)]
    seen = [code for code in seen if not sheet.leaves(spelled_code(code.value))]
    codes, entries = [], {}
    for code in seen:
        columns, is_ordinary = _columns_with(code, [own.value for own in seen], sheet)
        names, text = sheet.names_at(columns), spelled_code(code.value)
        is_ordinary |= not anywhere or any(_holds(np.asarray(own), code.value) for own in beside)
        entries[code.value] = _scoped(names, text) if is_ordinary or sheet.codings.keys() & names else [text]
        codes += [code._replace(columns=columns)] if columns else []

    if clear := [code for code in codes if code.is_clear]:
        # The doubtful are judged anew once these are gaps.
        yield _verdict(clear, entries, sheet, are_clear=True)
        return
    are_unmeasured = any(_may_be_unmeasured(code, sheet) for code in seen if not code.value)
    zeros = [code for code in codes if not code.value and are_unmeasured]
    for doubtful in filter(None, ([code for code in codes if code.value], zeros)):
        yield _verdict(doubtful, entries, sheet, are_clear=False)


def codes_in_new_rows(sheet: Sheet, low: Array, high: Array) -> Iterator[Verdict]:
    """A fit's ends show a code in a single row, and clear the columns that stay within them."""
    is_outside = (sheet.ends[0] < low) | (sheet.ends[1] > high)
    found: dict[float, list[int]] = {}
    for ends in () if sheet.leaves(KIND) else sheet.ends:
        beyond = np.maximum(low - ends, ends - high)
        is_far = (beyond > _FAR * (high - low)) & (np.abs(ends) > 10)
        for j in np.flatnonzero(is_far | ((ends < 0) & (low >= 0))).tolist():
            if is_customary(ends[j]) and not sheet.leaves(sheet.names[j], spelled_code(ends[j])):
                found.setdefault(float(ends[j]), []).append(j)
    if found:
        entries = {value: _scoped(sheet.names_at(own), spelled_code(value)) for value, own in found.items()}
        yield _verdict(
            [Code(value, own, True) for value, own in found.items()], entries, sheet, are_clear=True
        )
    elif is_outside.any():
        yield from missing_codes(sheet.keeping_columns(is_outside), anywhere=False)


def _verdict(codes: list[Code], entries: dict[float, list[str]], sheet: Sheet, *, are_clear: bool) -> Verdict:
    shown = [spelled_code(code.value) for code in codes]
    places = sorted({j for code in codes for j in code.columns})
    as_gaps = {"na": tuple(entry for code in codes for entry in entries[code.value])}
    values, each = listed(shown, 8, str), "" if len(shown) == 1 else "each of "
    cause = f"{each.capitalize()}{values} lies apart from the other values of {sheet.listing(places)}"
    if not are_clear:
        readings = (
            Reading(f"{each}{values} means missing", as_gaps),
            Reading(f"{each}{values} is a real value", left_as_is(*shown)),
        )
        return Doubt(KIND, f"{cause}, as a code for missing does.", readings, sheet.names_at(places))
    return Rereading.of(
        KIND,
        f"{cause}, and was read as missing.",
        as_gaps,
        columns=sheet.names_at(places),
        treatment=f"{values} read as missing",
        method=f"Cells that held {values} were taken as missing.",
        as_is=shown,
    )


def _columns_with(code: Code, every: list[float], sheet: Sheet) -> tuple[list[int], bool]:
    """Those in which it is a code, and whether any other has it. Once one column has shown it, the rest need less."""
    low, high = sheet.ends
    stored = np.array(every).astype(sheet.values.dtype).astype(float)
    value = stored[every.index(code.value)]
    possible = np.flatnonzero((low <= value) & (value <= high))
    found, is_ordinary = [], False
    for places, columns in _chunks(sheet, possible):
        for j, column in zip(places.tolist(), columns, strict=True):
            if repeats := int(np.count_nonzero(column == value)):
                rest = column[(column == column) & ~np.isin(column, stored)]
                is_code = j in code.columns or _is_foreign(code, repeats, rest)
                if is_code and not sheet.leaves(sheet.names[j]):
                    found.append(j)
                else:
                    is_ordinary = True
    return found, is_ordinary


def _chunks(sheet: Sheet, places: Array) -> Iterator[tuple[Array, Array]]:
    if not is_sparse(sheet.values):
        return column_chunks(sheet.values, places)
    by_column = sheet.values.tocsc()
    return ((places[[k]], dense_floats(by_column[:, [j]]).T) for k, j in enumerate(places))


def _is_foreign(code: Code, repeats: int, rest: Array) -> bool:
    """Whether it lies beyond the column's other values, or stands out among them."""
    if not len(rest):
        return True
    value, low, high = code.value, rest.min(), rest.max()
    beyond = max(low - value, value - high)
    values, counts = np.unique(rest, return_counts=True)
    nearest = np.argsort(np.abs(values - value))[:_NEIGHBOURS]
    if value == 0:  # It may be a floor instead, so it takes less only where the user is asked.
        is_detached = len(values) > _NEIGHBOURS and beyond > _LEAP * np.ptp(values[nearest]) / _NEIGHBOURS
        return bool(beyond > 2 * rest.std() > 0 or (is_detached and not code.is_clear))
    if value < 0 <= low or beyond > max(1, (0.1 if abs(value) > 10 else 0.25) * (high - low)):
        return True
    is_off_the_grid = abs(value) > 100 and value % 1 == 0 and (values[nearest] % 1).all()
    return bool(is_off_the_grid or (abs(value) > 10 and repeats >= _SPIKE * counts[nearest].mean()))


def _series_between_zeros(sheet: Sheet) -> list[int]:
    """The columns that are zero only before a series opens and after it closes, as a price that is not quoted."""
    if is_sparse(sheet.values) or sheet.n < 2 * _NEIGHBOURS:
        return []
    glance = sheet.values[np.linspace(0, sheet.n - 1, _ROWS_GLANCED_AT, dtype=int)] != 0
    has_one_run = np.diff(glance, axis=0, prepend=False, append=False).sum(axis=0) == 2
    possible = has_one_run & ~glance.all(axis=0) & (sheet.ends[0] == 0) & (glance.sum(axis=0) > 2)
    return [j for j in np.flatnonzero(possible).tolist() if _leaps_from_zero(sheet.columns([j])[:, 0])]


def _leaps_from_zero(column: Array) -> bool:
    """A series moves both ways, by small steps. Counts rise from zero by such steps, and a sorted column one way."""
    column = column[column == column]
    series = np.trim_zeros(column)
    steps = np.diff(series)
    if len(steps) < _NEIGHBOURS or not series.all() or not steps.min() < 0 < steps.max():
        return False
    opening, closing = (
        end != 0 or own[0] > _LEAP * np.abs(np.diff(own[:_NEIGHBOURS])).max()
        for end, own in ((column[0], series), (column[-1], series[::-1]))
    )
    return bool(opening and closing and np.mean(steps**2) < series.var() / 2)


def _may_be_unmeasured(zero: Code, sheet: Sheet) -> bool:
    """Zeros that are common mean none, unless many columns have them."""
    shares = np.mean(sheet.columns(zero.columns[:_NEIGHBOURS]) == 0, axis=0)
    return bool(shares.min() < (0.5 if len(shares) > 2 else _FEW_ZEROS))


def _holds(cells: Array, value: float) -> bool:
    if cells.dtype.kind in "iuf":
        return bool((cells == value).any())
    return cells.dtype.kind == "O" and spelled_code(value) in set(map(str, cells.tolist()))


def _scoped(names: Sequence[Hashable], code: str) -> list[str]:
    """As `na` takes them."""
    texts = list(map(str, names))
    are_plain = not any(mark in text for text in texts for mark in ",:*") and all(map(str.strip, texts))
    return [f"{own}={code}" for own in ([",".join(texts)] if are_plain else texts)]
