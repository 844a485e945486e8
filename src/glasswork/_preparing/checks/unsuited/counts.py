"""Columns that were given one set of log-ratios, and are not parts of one whole."""

import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from ...._base.types import Array
from ...sheet import Sheet, standardised
from ..verdicts import Doubt, Reading, left_as_is
from .derived import row_totals

KIND = "counts"
_NARROWEST_TABLE = 5
_NEARLY_ALL = 0.9
_ABOUT_SAMPLES = frozenset({"age", "sex", "gender", "bmi", "weight", "height", "depth", "reads", "batch"})


def strangers(given: Sheet, ready: Sheet) -> Iterator[Doubt]:
    """`ready` holds the log-ratios."""
    if given.leaves(KIND):
        return
    as_one = Reading("all are parts of one whole", left_as_is(KIND))
    if given.holds_counts and len(strays := _no_counts(given)):
        cause = f"Not every column seems to be a count: {given.listing(strays)}. As log-ratios they get false edges."
        names = given.names_at(strays)
        yield Doubt(
            KIND, cause, (Reading("they describe the samples", {"adjust": _texts(names)}), as_one), names
        )
    elif second := _second_table(ready):
        cause = (
            f"From {ready.listing([second])} on, the columns rise and fall together against those before, as two "
            "tables do that each have their own depth. Log-ratios across both make false edges."
        )
        ends = (ready.names_at([0, second - 1]), ready.names_at([second, ready.p - 1]))
        two = Reading("they are two tables", {"compositions": tuple(":".join(_texts(own)) for own in ends)})
        yield Doubt(KIND, cause, (two, as_one), tuple(given.names))


def _texts(names: Sequence[Hashable]) -> tuple[str, ...]:
    return tuple(map(str, names))


def _second_table(ready: Sheet) -> int:
    """The column from which nearly all go with one balance of log-ratios, and before which against it; else zero."""
    z = ready.unexplained(ready.sample)
    n, p = z.shape
    if p < 2 * _NARROWEST_TABLE:
        return 0
    cuts = np.arange(_NARROWEST_TABLE, p - _NARROWEST_TABLE + 1)
    before = np.cumsum(z, axis=1)[:, cuts - 1]
    balances = before / cuts - (z.sum(axis=1, keepdims=True) - before) / (p - cuts)
    cut = cuts[np.argmax(balances.var(axis=0) * cuts * (p - cuts))]
    signed = z * np.where(np.arange(p) < cut, 1 / cut, -1 / (p - cut))
    others = signed.sum(axis=1, keepdims=True) - signed
    follows = np.mean(standardised(signed) * standardised(others), axis=0) > 2 / math.sqrt(n)
    return int(ready.sampled[cut]) if follows.mean() >= _NEARLY_ALL else 0


def _no_counts(sheet: Sheet) -> Array:
    """Columns with fractions, and those that vary far less than depth alone would make them."""
    logs = np.log1p(np.abs(sheet.sample))
    depth = np.nanvar(np.log1p(row_totals(sheet, len(logs))))
    steady = (sheet.ends[0][sheet.sampled] > 0) & (np.nanvar(logs, axis=0) < 0.3 * depth)
    named = [j for j, name in enumerate(sheet.names[:20_000]) if str(name).lower() in _ABOUT_SAMPLES]
    return np.union1d(sheet.sampled[~sheet.whole | (steady & (steady.mean() < 0.2))], np.array(named, int))
