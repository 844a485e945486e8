"""Values such as -9 or 999 that stand for "missing", and so lie apart from the rest."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.types import Array
from ...._base.wording import Message, Wording
from ...._covariance.kinds import MOST_LEVELS
from ...sheet import Sheet

_NINES = [base - k for base in (100, 1000, 10**4, 10**5, 10**6) for k in (1, 2, 3, 4)]
_REPEATED_DIGITS = [66, 77, 88, 666, 777, 888, 7777, 8888]
_LONG = [*_NINES, *_REPEATED_DIGITS, 99.9, 99.99, 999.9, 999.99, 9999.9, 255, 32768, 65535]
_CUSTOMARY = np.array([*range(-9, 0), *range(6, 10), -100, -200, -1000, *_LONG, *(-code for code in _LONG)])
_MOST_TOGETHER, _MOST_EXAMINED, _EXAMINED_FOR_A_VALUE = 4, 100, 8
_ALL_COUNTED = 2000
# What an ordinary column of small counts gives, on average, and some.
_CHANCE_EVIDENCE = 0.05
_FEW_ZEROS = 0.15  # More of them are likelier to mean none.
_ABSURD = 10  # Times the range of the other values.


def missing_codes(sheet: Sheet) -> Iterator[Finding]:
    if is_sparse(sheet.values) or sheet.n < 8:
        return
    evidence = {j: _codes_in(sheet, j) for j in _suspects(sheet)}
    if not (ends := _convincing(list(evidence.values()), sheet.p)):
        return
    telling = [
        code for code in ends if _is_telling(sheet, code, [j for j in evidence if code in evidence[j]])
    ]
    if telling:
        yield _finding(sheet, telling, evidence)
    if doubtful := [code for code in ends if code not in telling and code.is_integer()]:
        columns = [j for j in sorted(evidence) if evidence[j].keys() & doubtful]
        shown = list(map(_spelled, doubtful))
        cause = f"Several rows of {sheet.listing(columns)} share a value far from the others ({', '.join(shown)})."
        remedy = "if that means missing, " + as_missing(sheet, shown)
        yield Finding("missing-code", sheet.names_at(columns), Message(cause, remedy), "note")


def _is_telling(sheet: Sheet, code: float, columns: list[int]) -> bool:
    """Real values can repeat and stand apart too: the largest city's size, or a zero that has been standardised."""
    values = _as_written(sheet, sheet.columns(columns))
    if code == 0:
        return len(columns) > 2 or bool(np.mean(values == 0, axis=0).min() < _FEW_ZEROS)
    others = values[(values != code) & (values == values)]
    if 0 < code < 10 and len(columns) == 1:  # It takes a scale, which other columns would share.
        return bool(np.any(sheet.ends[1] == others.max()))
    is_plain = code.is_integer() or abs(code) > 9  # No standard score is so large.
    if code in _CUSTOMARY or (is_plain and (len(columns) > 1 or code < 0 <= others.min())):
        return True
    return bool(np.abs(others - code).min() > _ABSURD * np.ptp(others))


def _finding(sheet: Sheet, ends: list[float], evidence: dict[int, dict[float, float]]) -> Finding:
    low, high = (_as_written(sheet, end) for end in sheet.ends)
    # Once one column has shown what a code is, it need only stand apart in the others.
    ended = np.flatnonzero(np.isin(low, ends) | np.isin(high, ends)).tolist()
    evidence = evidence | {j: _codes_in(sheet, j) for j in ended[: 4 * _MOST_EXAMINED] if j not in evidence}
    affected = np.array(
        [j for j in sorted({*ended, *evidence}) if j not in evidence or evidence[j].keys() & ends]
    )
    others = np.setdiff1d(np.flatnonzero(sum((low <= c) & (c <= high) for c in ends)), affected)
    stored = np.log2(ends) if sheet.logged else ends
    others = others[sum(sheet.count_equal(np.full(sheet.p, code), others) for code in stored) > 0]
    return Finding("missing-code", sheet.names_at(affected), _message(sheet, ends, affected, others))


def as_missing(sheet: Sheet, codes: list[str]) -> Wording:
    """The remedy that turns those values into gaps."""
    listing = ", ".join(codes)
    cells = (
        f"X.replace([{listing}], np.nan)" if sheet.named else f"np.where(np.isin(X, [{listing}]), np.nan, X)"
    )
    return Wording(
        f'use {cells}, with missing="pairwise"', "add " + " ".join(f"--na={code}" for code in codes)
    )


def _as_written(sheet: Sheet, values: Array) -> Array:
    """--na goes by the numbers in the file."""
    return np.round(np.exp2(values), 6) if sheet.logged else values


def _suspects(sheet: Sheet) -> list[int]:
    """A few columns for each value that ends a column and is repeated or customary, the commonest first."""
    low, high = written = [_as_written(sheet, end) for end in sheet.ends]
    wide = np.flatnonzero(high - low > 3 * ((low == np.rint(low)) & (high == np.rint(high))))
    found: list[tuple[float, int]] = []
    for end, stored in zip(written, sheet.ends, strict=True):
        # Counts have long tails, so at their upper end only nines are suspect. Those can make anything pass for counts.
        among = wide[(end[wide] < 0) | np.isin(end[wide], _NINES[4:])] if sheet.holds_counts else wide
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


def _convincing(found: list[dict[float, float]], p: int) -> list[float]:
    """Any column may show a code alone. A customary one may also be shown by several together."""
    codes = []
    for code in sorted(set().union(*found)):
        each = [own.get(code, 0.0) for own in found]
        together = sum(each) - _CHANCE_EVIDENCE * min(p, _MOST_EXAMINED) if code in _CUSTOMARY else 0.0
        if max(*each, together) >= math.log(100 * p):
            codes.append(code)
    return codes


def _codes_in(sheet: Sheet, j: int) -> dict[float, float]:
    """The values at either end of a column that stand apart, and the evidence for each."""
    column = _as_written(sheet, np.asarray(sheet.values[:, j], np.float64))
    values, counts = np.unique(column[column == column], return_counts=True)
    codes: dict[float, float] = {}
    idle = 0
    while idle < 2 and len(codes) < 2 * _MOST_TOGETHER:  # A far code can hide a nearer one, at either end.
        idle += 1
        for k in range(1, min(_MOST_TOGETHER, len(values) - 2) + 1):
            customary = bool(np.isin(values[:k], _CUSTOMARY).all())
            if (customary or k == 1) and (evidence := _evidence(values, counts, k, customary)) is not None:
                codes |= dict.fromkeys(values[:k].tolist(), evidence)
                values, counts, idle = values[k:], counts[k:], 0
                break
        values, counts = values[::-1], counts[::-1]
    return codes


def _evidence(values: Array, counts: Array, k: int, customary: bool) -> float | None:
    """Minus the log of the chance that the first k ordered values are ordinary. None unless they stand apart."""
    rest, weights, code = values[k:], counts[k:], values[k - 1]
    steps = np.abs(np.diff(rest))
    gap, span, repeats = abs(code - rest[0]), abs(rest[-1] - rest[0]), int(counts[:k].sum())
    scale = len(rest) <= MOST_LEVELS and (steps == 1).all()
    step = steps.max() if len(rest) <= MOST_LEVELS else np.median(steps)
    if weights.sum() < 5 or gap < 2 * step or (code == 0 and repeats > weights.sum()):
        return None
    mean = np.average(rest, weights=weights)
    deviations = gap / span / math.sqrt(np.average(((rest - mean) / span) ** 2, weights=weights))
    below_zero = code < 0 <= rest.min()
    telling = customary and (below_zero or abs(code) > 9)
    if telling and gap >= (1 if below_zero else 3) * span and len(rest) > 2:
        return math.inf
    if customary and scale and not telling and code > rest[0]:
        # A short column may leave one step of its scale empty by chance.
        empty = min((repeats - 1) * math.log(gap), (gap - 1) * weights[0])
        return empty if deviations >= 0.9 and 2 * repeats < weights.sum() else None
    if telling and (scale or below_zero):
        apart = deviations >= 0.9
    else:
        apart = deviations >= (2 if telling or code == 0 else 4) and gap >= 6 * step
    # In a tail that thins out, each further value is this unlikely to land on the last of the gap's steps.
    return (repeats - 1) * math.log(gap / step) if apart else None


def _spelled(code: float) -> str:
    return np.format_float_positional(code, trim="-") if abs(code) < 1e15 else repr(code)


def _message(sheet: Sheet, codes: list[float], affected: Array, others: Array) -> Message:
    shown = list(map(_spelled, codes))
    one, together = len(codes) == 1, " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    stands, distorts = ("stands", "a number, it distorts") if one else ("stand", "numbers, they distort")
    cause = (
        f"{together} {stands} apart from the other values of {sheet.listing(affected)}, "
        f"as a code for missing does. Read as {distorts} every result."
    )
    remedy = as_missing(sheet, shown)
    if len(others):
        remedy = (
            Wording("make those cells NaN", "empty those cells")
            + f", but not the ordinary values in {sheet.listing(others, 3)}"
        )
        remedy += Wording("", f", which --na={shown[0]} would take too")
    return Message(cause, f"if {'it means' if one else 'they mean'} missing, " + remedy)
