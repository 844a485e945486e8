"""Values such as -9 or 999 that stand for "missing", and so lie apart from the rest."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.types import Array
from ..._base.wording import Message, Wording
from ..finding import Finding
from ..sheet import MOST_LEVELS, Sheet

_NINES = [base - k for base in (100, 1000, 10**4, 10**5, 10**6) for k in (1, 2, 3, 4)]
_LONG = [
    *_NINES,
    66,
    77,
    88,
    666,
    777,
    888,
    7777,
    8888,
    99.9,
    99.99,
    999.9,
    999.99,
    9999.9,
    255,
    32768,
    65535,
]
_CUSTOMARY = np.array([8, 9, *range(-9, 0), -100, -200, -1000, *_LONG, *(-code for code in _LONG)])
_MOST_TOGETHER, _MOST_EXAMINED, _EXAMINED_FOR_A_VALUE = 4, 100, 8
_ALL_COUNTED = 2000


def missing_codes(sheet: Sheet) -> Iterator[Finding]:
    if is_sparse(sheet.values) or sheet.n < 8:
        return
    codes = {code for j in _suspects(sheet) for code in _codes_in(sheet, j)}
    if not codes:
        return
    low, high = (_as_written(sheet, end) for end in sheet.ends)
    ends = list(codes)
    # Once one column has shown what a code is, less evidence will do in the others.
    affected = np.flatnonzero(np.isin(low, ends) | np.isin(high, ends))
    ordinary = [j for j in affected[: 4 * _MOST_EXAMINED].tolist() if not _codes_in(sheet, j, known=codes)]
    affected = np.setdiff1d(affected, ordinary)
    others = np.setdiff1d(np.flatnonzero(sum((low <= c) & (c <= high) for c in ends)), affected)
    stored = np.log2(ends) if sheet.logged else ends
    others = others[sum(sheet.count_equal(np.full(sheet.p, code), others) for code in stored) > 0]
    yield Finding("missing-code", sheet.names_at(affected), _message(sheet, sorted(codes), affected, others))


def _as_written(sheet: Sheet, values: Array) -> Array:
    """--na goes by the numbers in the file."""
    return np.round(np.exp2(values), 6) if sheet.logged else values


def _suspects(sheet: Sheet) -> list[int]:
    """A few columns for each value that ends a column and is repeated or customary, the commonest first."""
    low, high = written = [_as_written(sheet, end) for end in sheet.ends]
    wide = np.flatnonzero(high - low > 3 * ((low == np.rint(low)) & (high == np.rint(high))))
    found: list[tuple[float, int]] = []
    for end, stored in zip(written, sheet.ends, strict=True):
        among = wide[end[wide] < 0] if sheet.holds_counts else wide
        if len(among) > _ALL_COUNTED:
            among = among[_round_or_shared(end[among])]
        if len(among):
            ties = sheet.count_equal(np.nan_to_num(stored), among) + np.isin(end[among], _CUSTOMARY)
            best = np.argsort(-ties[ties > 1], kind="stable")[: 20 * _MOST_EXAMINED]
            found += [(end[j], j) for j in among[ties > 1][best].tolist()]
    customary, seen = set(_CUSTOMARY.tolist()), Counter[float]()
    chosen = []
    for value, j in sorted(found, key=lambda item: item[0] not in customary):
        seen[value] += 1
        if seen[value] <= _EXAMINED_FOR_A_VALUE or sheet.p <= _MOST_EXAMINED:
            chosen.append(j)
    return list(dict.fromkeys(chosen))[:_MOST_EXAMINED]


def _round_or_shared(ends: Array) -> Array:
    """Any other end of a column in a wide table is a measurement, which saves counting it."""
    ordered = np.sort(ends)
    values, counts = np.unique(ordered[1:][ordered[1:] == ordered[:-1]], return_counts=True)
    return np.asarray(
        (np.abs(np.round(ends, 2) - ends) < 1e-5) | np.isin(ends, values[counts > 1 + len(ends) // 500])
    )


def _codes_in(sheet: Sheet, j: int, known: set[float] | None = None) -> list[float]:
    """The values at either end of a column that stand apart. Several together must all be customary."""
    column = _as_written(sheet, np.asarray(sheet.values[:, j], np.float64))
    values, counts = np.unique(column[column == column], return_counts=True)
    codes: list[float] = []
    for _ in range(3):  # A far code at the top can hide a near one at the bottom.
        for k in range(min(_MOST_TOGETHER, len(values) - 2), 0, -1):
            customary = bool(np.isin(values[:k], _CUSTOMARY).all())
            if (customary or k == 1) and _stands_apart(values, counts, k, customary, sheet.p, known or set()):
                codes += values[:k].tolist()
                values, counts = values[k:], counts[k:]
                break
        values, counts = values[::-1], counts[::-1]
    return codes


def _stands_apart(values: Array, counts: Array, k: int, customary: bool, p: int, known: set[float]) -> bool:
    """Whether the first k of some ordered values are codes."""
    rest, weights, code = values[k:], counts[k:], values[k - 1]
    steps = np.abs(np.diff(rest))
    gap, span, repeats = abs(code - rest[0]), abs(rest[-1] - rest[0]), int(counts[:k].sum())
    scale = len(rest) <= MOST_LEVELS and (steps == 1).all()
    step = steps.max() if len(rest) <= MOST_LEVELS else np.median(steps)
    if weights.sum() < 5 or gap < 2 * step or (code == 0 and repeats > weights.sum()):
        return False
    mean = np.average(rest, weights=weights)
    deviations = gap / span / math.sqrt(np.average(((rest - mean) / span) ** 2, weights=weights))
    below_zero = code < 0 <= rest.min()
    customary = customary and (below_zero or (code > rest[0] and scale) or abs(code) > 9)
    if (
        customary
        and gap >= (1 if below_zero else 3) * span
        and (below_zero or abs(code) > 9)
        and len(rest) > 2
    ):
        return True
    if customary and (scale or below_zero):
        apart = deviations >= 0.9
    else:
        apart = deviations >= (2 if customary or code == 0 else 4) and gap >= 6 * step
    # In a tail that thins out, each further value is this unlikely to land on the last of the gap's steps.
    return apart and (values[0] in known or (repeats - 1) * math.log(gap / step) >= math.log(100 * p))


def _message(sheet: Sheet, codes: list[float], affected: Array, others: Array) -> Message:
    shown = [np.format_float_positional(code, trim="-") if abs(code) < 1e15 else repr(code) for code in codes]
    one = len(codes) == 1
    stands, distorts = ("stands", "a number, it distorts") if one else ("stand", "numbers, they distort")
    cause = (
        f"{' and '.join(shown)} {stands} apart from the other values of {sheet.listing(affected)}, "
        f"as a code for missing does. Read as {distorts} every result."
    )
    cells = (
        f"X.replace([{', '.join(shown)}], np.nan)"
        if sheet.named
        else f"np.where(np.isin(X, [{', '.join(shown)}]), np.nan, X)"
    )
    remedy = Wording(
        f'use {cells}, with missing="pairwise"', "add " + " ".join(f"--na={code}" for code in shown)
    )
    if len(others):
        remedy = (
            Wording("make those cells NaN", "empty those cells")
            + f", but not the ordinary values in {sheet.listing(others, 3)}"
        )
        remedy += Wording("", f", which --na={shown[0]} would take too")
    return Message(cause, f"if {'it means' if one else 'they mean'} missing, " + remedy)
