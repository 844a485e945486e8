"""Variables that never, or hardly ever, leave one value."""

import math

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.phrases import counted
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...plan import SetAside
from ...sheet import LEAVE_OUT, Sheet

# A variable must leave its usual value in this many rows: two can coincide with another's by chance.
_FEWEST_ROWS = 3
# Counts are mostly zero, so many pairs have that chance. They need this share of the rows, up to so many.
_SHARE_FOR_COUNTS = 0.05
_FEWEST_FOR_COUNTS = 10
_MANY = 20  # Columns.
# With fewer rows than this, one or two are no small share.
_SHORTEST = 15
# A lesser share of the columns cannot change the picture.
_NEGLIGIBLE = 1e-3


def without_constants(sheet: Sheet, constant: Array) -> SetAside | None:
    if constant.all() and not sheet.categories:
        names = sheet.listing(range(sheet.p), 5)
        raise ValueError(f"Every column is constant ({names}). A network needs variables that vary.")
    if not len(places := np.flatnonzero(constant)):
        return None
    where = sheet.listing(places, 5)
    within = "" if sheet.subject_of is None else " within subjects"
    message = Message(f"Set aside {counted(len(places), 'constant column')}{within}: {where}.")
    told = Finding("constant", sheet.names_at(places), message, "note")
    return SetAside.of(sheet, places, f"as constant{within}", "", note=told)


def fewest_rows(sheet: Sheet) -> int:
    """How many rows must leave a variable's usual value."""
    # Counts that were scaled or logged are no whole numbers, but keep their zeros.
    are_scaled_counts = sheet.p >= _MANY and not sheet.whole.any() and np.mean(sheet.sample == 0) > 0.5
    share = _SHARE_FOR_COUNTS * (sheet.holds_counts or are_scaled_counts)
    return max(_FEWEST_ROWS, min(math.ceil(share * sheet.n), _FEWEST_FOR_COUNTS))


def nearly_constant(sheet: Sheet) -> Array:
    """A mask. Two such variables that stray in the same row are perfectly correlated."""
    rare, fewest = np.zeros(sheet.p, bool), fewest_rows(sheet)
    if sheet.n < _SHORTEST:
        return rare
    if is_sparse(sheet.values):
        rare = np.asarray((sheet.values != 0).sum(axis=0)).ravel() < fewest
    elif len(suspects := _suspects(sheet, fewest)):
        columns = sheet.columns(suspects)
        seen = np.count_nonzero(columns == columns, axis=0)
        others = seen - np.count_nonzero(columns == np.nanmedian(columns, axis=0), axis=0)
        rare[suspects] = (others < fewest) & (seen >= _SHORTEST)
    return rare & (rare.sum() >= _NEGLIGIBLE * sheet.p)


def _suspects(sheet: Sheet, fewest: int) -> Array:
    """Rows are compared in pairs. Each pair that differs holds a stray value, which soon clears most columns."""
    left, differing, first, height = np.arange(sheet.p), np.zeros(sheet.p, np.int64), 0, 2 * fewest
    while len(left) and first + 1 < sheet.n:
        rows = sheet.values[first : first + min(height, (sheet.n - first) // 2 * 2)]
        rows = rows if len(left) == sheet.p else rows[:, left]
        differing += np.count_nonzero((rows[::2] < rows[1::2]) | (rows[::2] > rows[1::2]), axis=0)
        left, differing = left[differing < fewest], differing[differing < fewest]
        first, height = first + height, 3 * height
    return left


def without_rare(sheet: Sheet, places: Array) -> SetAside:
    message = Message(
        f"Set aside {_rarity(sheet, places)}", "to keep them, add " + argument("min_prevalence", 0)
    )
    return SetAside.of(
        sheet,
        places,
        "as nearly constant",
        argument("min_prevalence"),
        method=f"Nearly constant variables were left out ({len(places):,} of {sheet.p:,}).",
        note=Finding("nearly-constant", sheet.names_at(places), message, "note"),
    )


def rare_columns(sheet: Sheet, places: Array) -> Finding:
    """For those that stay."""
    by_share = "use " + argument("min_prevalence", float(f"{(fewest_rows(sheet) - 0.5) / sheet.n:.2g}"))
    mostly_zero = not np.nanmedian(sheet.columns(places, 2 * _SHORTEST), axis=0).any()
    message = Message(
        f"There {'is' if len(places) == 1 else 'are'} {_rarity(sheet, places)}",
        by_share if mostly_zero else LEAVE_OUT + " such columns",
    )
    return Finding("nearly-constant", sheet.names_at(places), message, "note")


def _rarity(sheet: Sheet, places: Array) -> str:
    return (
        f"{counted(len(places), 'variable')} with the same value in all but {fewest_rows(sheet) - 1} rows or fewer: "
        f"{sheet.listing(places)}. So few rows cannot tell an edge from chance."
    )
