"""Values such as -9 or 999 that stand for "missing". The one test: a value lies apart from all others, and repeats."""

import contextlib
import contextvars
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .arrays import dense_floats, is_sparse
from .phrases import listed
from .types import Array, Names, Rectangle
from .wording import Message

# A run of one high digit, as in 999, 9998, 7777 and 99.99; the end of a binary range; or a round negative number.
_CUSTOMARY = re.compile(
    r"-?(?:9+[5-9](?:\.9+)?|([6-8])\1+|255|3276[78]|65535|214748364[78])|[6-9]|-(?:\d|[1-9]0{2,}|([1-5])\2{2,}|9\.9+)"
)
_MOST_TOGETHER = 4  # As in 96, 97, 98 and 99.
_MOST_EXAMINED, _EXAMINED_FOR_A_VALUE = 100, 8  # Columns.
_WIDE = 2000  # In a wider table, only the columns with a telling end are examined.
_LONGEST_SCALE = 10  # Steps.
_CHANCE_EVIDENCE = 0.05  # What an ordinary column of small counts gives, on average, and some.
_CROWD = 5  # Where so many columns end near a value, as in a table of counts, some end on it by chance.
# Distances, in ranges of the column's other values.
_FAR, _VERY_FAR, _ABSURD = 3, 30, 1000
_CELLS_GLANCED_AT = 1 << 17

_are_settled = contextvars.ContextVar("are_settled", default=False)


class Code(NamedTuple):
    """Unless it `is_clear`, it may as well be a real value."""

    value: float
    columns: list[int]
    is_clear: bool


class _Sighting(NamedTuple):
    """A value that lies apart in one column."""

    evidence: float  # Minus the log of the chance that ordinary values would do that.
    ranges: float  # How far apart.
    is_unmistakable: bool  # Given that it is no chance.
    needs_no_repeat: bool = False
    needs_company: bool = (
        False  # Counts and designs skip a digit too, but not the same one in several columns.
    )


def spelled_code(code: float) -> str:
    return np.format_float_positional(code + 0.0, trim="-") if abs(code) < 1e15 else repr(code)


def is_customary(value: float) -> bool:
    return bool(_CUSTOMARY.fullmatch(f"{value + 0.0:.10g}"))


def find_codes(values: Rectangle, low: Array, high: Array) -> list[Code]:
    """`low` and `high` are each column's ends. The columns are only those that were examined."""
    seen: dict[float, dict[int, _Sighting]] = defaultdict(dict)
    for j in _suspects(values, low, high):
        for value, sighting in _sightings(dense_floats(values[:, [j]])[:, 0]):
            seen[value][j] = sighting
    found = (_judged(value, own, high) for value, own in sorted(seen.items()))
    return [code for code in found if code is not None]


def refuse_codes(values: Rectangle, names: Names | None, what: str = "X") -> None:
    """For the calls that choose nothing."""
    if codes := unmistakable_codes(values.reshape(-1, 1) if values.ndim == 1 else values):
        places = sorted({j for code in codes for j in code.columns})
        columns = [repr(names[j]) if names else f"{what}[:, {j}]" for j in places]
        where = what if values.ndim == 1 else listed(columns, 4, str)
        shown = ", ".join(spelled_code(code.value) for code in codes)
        cause = f"{shown} lies far from all other values of {where}, as a code for missing does."
        raise ValueError(Message(cause, "put NaN in its place", "if it is a real value, change the units"))


def unmistakable_codes(values: Rectangle) -> list[Code]:
    """Those such as -999. Only a table with one among the ends of some of its rows is examined."""
    if _are_settled.get() or values.dtype.itemsize == 1 or 0 in values.shape:
        return []
    if is_sparse(values):
        glance = values.tocsr().data[:, None] if values.nnz else np.zeros((1, 1))
    else:
        glance = values[:: 1 + len(values) // max(8, _CELLS_GLANCED_AT // values.shape[1])]
    ends = np.concatenate(ends_of(glance))
    ends = ends[np.isfinite(ends)]
    ends = ends[(np.abs(ends) > _LONGEST_SCALE) & (np.abs(ends.round(2) - ends) < 1e-4)]
    if not any(is_customary(_as_typed(end, values)) for end in set(ends.tolist())):
        return []
    table = values.tocsr() if is_sparse(values) else values
    found = find_codes(table, *ends_of(table))
    return [
        own for own in found if own.is_clear and is_customary(own.value) and abs(own.value) > _LONGEST_SCALE
    ]


@contextlib.contextmanager
def codes_settled() -> Iterator[None]:
    """Within the block nothing is refused, since the table has passed its checks or the user has overruled them."""
    token = _are_settled.set(True)
    try:
        yield
    finally:
        _are_settled.reset(token)


def ends_of(values: Rectangle) -> tuple[Array, Array]:
    """The least and the greatest value of each column."""
    if is_sparse(values):
        return values.nanmin(axis=0).toarray().ravel(), values.nanmax(axis=0).toarray().ravel()
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    return np.asarray(low, np.float64), np.asarray(high, np.float64)


def _as_typed(value: float, cells: Array) -> float:
    """In single precision, 999.9 has other digits."""
    return float(str(cells.dtype.type(value)))


def _suspects(values: Rectangle, low: Array, high: Array) -> list[int]:
    """A few columns for each value that ends one and is customary or repeats, the customary first."""
    p = len(low)
    ends = np.r_[low, high]
    is_whole = (low == np.rint(low)) & (high == np.rint(high))
    among = np.flatnonzero(np.tile(high - low > 3 * is_whole, 2))
    if p > _WIDE or is_sparse(values):
        usual = max(np.median(np.abs(ends[among])) if len(among) else 0, _LONGEST_SCALE)
        is_round = np.abs(np.round(ends[among], 2) - ends[among]) < 1e-4
        among = among[(is_round & (ends[among] != 0)) | (np.abs(ends[among]) > _VERY_FAR * usual)]
    distinct, kind_of = np.unique(ends[among], return_inverse=True)
    customary = np.abs(distinct - np.rint(distinct)) < 0.11  # As 99.9 is.
    customary[customary] = [is_customary(_as_typed(end, values)) for end in distinct[customary].tolist()]
    customary = customary[kind_of]
    if p > _WIDE or is_sparse(values):
        is_telling = customary & ((ends[among] < 0) | (ends[among] > 100))
        customary = is_telling[kept := is_telling | (np.abs(ends[among]) > _VERY_FAR * usual)]
        among = among[kept]
    else:
        ties = np.concatenate(
            [np.count_nonzero(values == end.astype(values.dtype), axis=0) for end in (low, high)]
        )
        is_scale = np.tile(is_whole & (high - low <= _LONGEST_SCALE), 2)
        kept = customary | ((ties[among] > 1) & ~is_scale[among])
        order = np.argsort(-ties[among[kept]], kind="stable")
        among, customary = among[kept][order], customary[kept][order]
    chosen, count = [], Counter[float]()
    for k in among[np.argsort(~customary, kind="stable")].tolist():
        count[ends[k]] += 1
        if count[ends[k]] <= _EXAMINED_FOR_A_VALUE or p <= _MOST_EXAMINED:
            chosen.append(k % p)
    return list(dict.fromkeys(chosen))[:_MOST_EXAMINED]


def _sightings(column: Array) -> Iterator[tuple[float, _Sighting]]:
    """Values are peeled from either end, since a far code can hide a nearer one."""
    values, counts = np.unique(column[column == column], return_counts=True)
    values = np.where(values.astype(np.float32) == values, _short(values), values)
    idle = peeled = 0
    while idle < 2 and peeled < 2 * _MOST_TOGETHER:
        idle += 1
        for k in range(1, min(_MOST_TOGETHER, len(values) - 2) + 1):
            customary = all(map(is_customary, values[:k].tolist()))
            if (customary or k == 1) and (sighting := _apart(values, counts, k, customary)):
                yield from ((value, sighting) for value in values[:k].tolist())
                values, counts, idle, peeled = values[k:], counts[k:], 0, peeled + k
                break
        values, counts = values[::-1], counts[::-1]


def _short(values: Array) -> Array:
    """With the ends as they were typed, if they were kept in single precision."""
    typed = values.copy()
    for k in {*range(len(values))[:_MOST_TOGETHER], *range(len(values))[-_MOST_TOGETHER:]}:
        typed[k] = float(str(np.float32(values[k]))) if values[k] % 1 else values[k]
    return typed


def _apart(values: Array, counts: Array, k: int, customary: bool) -> _Sighting | None:
    """Whether the first k of a column's ordered values lie apart from the rest."""
    rest, weights, code = values[k:], counts[k:], float(values[k - 1])
    repeats, others = int(counts[:k].sum()), int(weights.sum())
    gap, span, steps = abs(code - rest[0]), abs(rest[-1] - rest[0]), np.abs(np.diff(rest))
    if gap <= steps.min() and 0 <= code <= _LONGEST_SCALE:  # As at the end of most scales and counts.
        return None
    step = steps.max() if len(steps) <= _LONGEST_SCALE else np.median(steps)
    places = np.abs(rest - rest[0]) / span
    centre = places @ weights / others
    deviations = gap / span / math.sqrt((places - centre) ** 2 @ weights / others)
    is_long = customary and abs(code) > _LONGEST_SCALE
    is_scale = span <= _LONGEST_SCALE and step == 1
    is_only_negative = customary and code < 0 <= rest.min()
    # Where the values thin out towards this end, as counts do, one of them may be anywhere.
    has_tail = centre > 0.8 and not is_only_negative
    # In such a tail, each further value is this unlikely to land on the last of the gap's steps.
    evidence, ranges = (repeats - 1) * math.log(max(gap / step, 1)), float(gap / span)

    if is_long and (is_only_negative or (ranges >= _FAR and not has_tail and len(rest) > 2)):
        return _Sighting(evidence, ranges, True, needs_no_repeat=True)
    if others < 5 or (code == 0 and repeats > 4 * others):
        return None
    if is_only_negative and not is_scale and len(rest) > _LONGEST_SCALE:
        # Next to zero it may be the tail's end, unless it is far commoner than its neighbours.
        is_spike = counts[:k].max() > 3 * np.median(weights[:5])
        evidence = max(evidence, (repeats - 1) * math.log(len(rest)))
        return _Sighting(evidence, ranges, gap >= 4 * step) if is_spike or gap >= 4 * step else None
    if gap < 2 * step:
        return None
    if customary and is_scale and deviations >= 0.9:
        if is_long or is_only_negative:
            return _Sighting(evidence, ranges, is_long or gap >= 4)
        # A short column may leave a step of its scale empty by chance.
        evidence = min(evidence, (gap - 1) * weights[0])
        is_weak = code < rest[0] or (values[0] < 9 and (code == 6 or gap < 3))
        sighting = _Sighting(evidence, ranges, gap >= max(4, span), needs_company=is_weak)
        return sighting if 2 * repeats < others else None
    if deviations >= (2 if is_long or code == 0 else 4) and gap >= 6 * step:
        return _Sighting(evidence, ranges, is_long and ranges >= 1)
    return None


def _judged(value: float, sightings: dict[int, _Sighting], high: Array) -> Code | None:
    """Real values can repeat and lie apart too, as the largest city's size does."""
    columns, each, p = sorted(sightings), sightings.values(), len(high)
    evidence = max(own.evidence for own in each)
    near = high[(0.7 * value < high) & (high < 1.4 * value)]
    is_crowded = sum(not is_customary(end) for end in near[: 100 * _CROWD].tolist()) >= _CROWD
    if (customary := is_customary(value)) and not is_crowded:  # Several columns may show it together.
        together = sum(own.evidence for own in each) - _CHANCE_EVIDENCE * min(p, _MOST_EXAMINED)
        evidence = math.inf if any(own.needs_no_repeat for own in each) else max(evidence, together)
    ranges, is_shared = max(own.ranges for own in each), len(columns) > 1
    if evidence < math.log(100 * p) or (not is_shared and sightings[columns[0]].needs_company):
        return None
    if customary:
        is_telling = is_shared or not 0 < value < _LONGEST_SCALE
        return Code(value, columns, is_telling and any(own.is_unmistakable for own in each))
    if value and ranges >= (_VERY_FAR if is_shared else _ABSURD):
        return Code(value, columns, True)
    is_plain = value.is_integer() or abs(value) > _LONGEST_SCALE  # Unlike a zero that has been standardised.
    is_likely = value == 0 or ranges >= _VERY_FAR or (is_plain and (is_shared or value < 0))
    return Code(value + 0.0, columns, False) if is_likely else None
