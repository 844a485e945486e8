"""Variables that never, or hardly ever, leave one value."""

import math

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.phrases import counted
from ...._base.types import Array
from ...._base.wording import Message, Wording
from ...sheet import EXCLUDE, Sheet

# A variable must leave its usual value in this many rows: two can coincide with another's by chance.
_FEWEST_ROWS = 3
# Counts are mostly zero, so many pairs have that chance. They need this share of the rows, up to so many.
_SHARE_FOR_COUNTS = 0.05
_FEWEST_FOR_COUNTS = 10
# With fewer rows than this, one or two are no small share.
_SHORTEST = 15
# A lesser share of the columns cannot change the picture.
_NEGLIGIBLE = 1e-3


def constant_columns(sheet: Sheet, constant: Array, *, set_aside: bool) -> Finding:
    positions = np.flatnonzero(constant)
    where = sheet.listing(positions, 5)
    if set_aside:
        within = "" if sheet.subject_of is None else " within subjects"
        message = Message(f"Set aside {counted(len(positions), 'constant column')}{within}: {where}.")
    else:
        message = Message(f"Nothing varies in {where}.", "drop such columns")
    return Finding("constant", sheet.names_at(positions), message, "note" if set_aside else "warning")


def fewest_rows(sheet: Sheet) -> int:
    """How many rows must leave a variable's usual value."""
    share = _SHARE_FOR_COUNTS * sheet.holds_counts
    return max(_FEWEST_ROWS, min(math.ceil(share * sheet.n), _FEWEST_FOR_COUNTS))


def nearly_constant(sheet: Sheet, among: Array) -> Array:
    """A mask. Two such variables that stray in the same row are perfectly correlated."""
    rare, fewest = np.zeros(sheet.p, bool), fewest_rows(sheet)
    if sheet.n < _SHORTEST:
        return rare
    if is_sparse(sheet.values):
        rare = np.asarray((sheet.values != 0).sum(axis=0)).ravel() < fewest
    elif len(suspects := _suspects(sheet, among, fewest)):
        columns = sheet.columns(suspects)
        seen = np.count_nonzero(columns == columns, axis=0)
        others = seen - np.count_nonzero(columns == np.nanmedian(columns, axis=0), axis=0)
        rare[suspects] = (others < fewest) & (seen >= _SHORTEST)
    rare &= among
    return rare & (rare.sum() >= _NEGLIGIBLE * among.sum())


def _suspects(sheet: Sheet, among: Array, fewest: int) -> Array:
    """Rows are compared in pairs. Each pair that differs holds a stray value, which soon clears most columns."""
    left, differing, first, height = np.flatnonzero(among), np.zeros(among.sum(), np.int64), 0, 2 * fewest
    while len(left) and first + 1 < sheet.n:
        rows = sheet.values[first : first + min(height, (sheet.n - first) // 2 * 2)]
        rows = rows if len(left) == sheet.p else rows[:, left]
        differing += np.count_nonzero((rows[::2] < rows[1::2]) | (rows[::2] > rows[1::2]), axis=0)
        left, differing = left[differing < fewest], differing[differing < fewest]
        first, height = first + height, 3 * height
    return left


def rare_columns(sheet: Sheet, rare: Array, *, set_aside: bool) -> Finding:
    positions, fewest = np.flatnonzero(rare), fewest_rows(sheet)
    found = f"{counted(len(positions), 'variable')} with the same value in all but {fewest - 1} rows or fewer"
    found += f": {sheet.listing(positions)}. So few rows cannot tell an edge from chance."
    if set_aside:
        message = Message(
            f"Set aside {found}", "to keep them, add " + Wording("min_prevalence=0", "--min-prevalence 0")
        )
    else:
        share = f"{(fewest - 0.5) / sheet.n:.2g}"
        by_share = "use " + Wording(f"min_prevalence={share}", f"--min-prevalence {share}")
        mostly_zero = not np.nanmedian(sheet.columns(positions, 2 * _SHORTEST), axis=0).any()
        message = Message(
            f"There {'is' if len(positions) == 1 else 'are'} {found}",
            by_share if mostly_zero else EXCLUDE + " such columns",
        )
    return Finding("nearly-constant", sheet.names_at(positions), message, "note" if set_aside else "warning")
