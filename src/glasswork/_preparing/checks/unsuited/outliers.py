"""Pairs whose correlation comes from a wild value in the same row, such as two stock splits on one day."""

import math
from collections.abc import Iterator

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import counted
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...sheet import Sheet, standardised

_WILD, _SHORTEST, _DROWNING = 8.0, 15, 0.8
_FEW_LEVELS = 4
_LEAST_LOSS, _LEAST_SHARE_LOST = 0.2, 0.4
# In thousands of variables a few such pairs are to be expected, and change no conclusion.
_LEAST_SHARE, _STRONGEST = 0.03, 10
_MOST_CELLS, _MOST_EDGES = 1 << 22, 20_000
_RANKS = "use " + argument("method", "nonparanormal") + ", which resists outliers"


def outlying_pairs(sheet: Sheet) -> Iterator[Finding]:
    """Among the pairs that would stand out from chance, before there is a graph."""
    if sheet.n < _SHORTEST:
        return
    columns = _affordable(sheet)
    z, wild = _standardised(sheet, columns)
    suspects = np.flatnonzero(wild.any(axis=0))
    marks = wild[:, suspects].astype(np.float32)
    first, second = (suspects[side] for side in np.triu(marks.T @ marks, 1).nonzero())
    r, rests = _resting(z, wild, first, second)
    rests &= np.abs(r) > min(0.9, math.sqrt(4 * math.log(sheet.p + 10) / sheet.n))
    order = np.argsort(-np.abs(r[rests]), kind="stable")
    first, second = columns[first[rests][order]], columns[second[rests][order]]
    if len(first) and len(np.union1d(first, second)) >= _LEAST_SHARE * len(columns):
        yield _finding(sheet, first, second, f"The correlation of {counted(len(first), 'pair')} comes")


def outlying_edges(sheet: Sheet, first: Array, second: Array) -> Iterator[Finding]:
    """Among a graph's edges, the strongest first."""
    count = len(first)
    if sheet.n < _SHORTEST or not count:
        return
    first, second, rests = first[:_MOST_EDGES], second[:_MOST_EDGES], []
    step = max(_STRONGEST, _MOST_CELLS // (2 * sheet.n)) if sheet.n * sheet.p > _MOST_CELLS else _MOST_EDGES
    for start in range(0, min(len(first), 4 * step), step):
        part = slice(start, start + step)
        columns, ends = np.unique([first[part], second[part]], return_inverse=True)
        rests.append(_resting(*_standardised(sheet, columns), *ends.reshape(2, -1))[1])
    found = np.flatnonzero(np.concatenate(rests))
    top = int(np.sum(found < _STRONGEST))
    if top or len(found) >= _LEAST_SHARE * sum(map(len, rests)):
        lead = f"{len(found):,} of the {counted(count, 'edge')}"
        lead += f", with {top} of the strongest {_STRONGEST}," if top and count > _STRONGEST else ""
        yield _finding(sheet, first[found], second[found], f"{lead} {'comes' if len(found) == 1 else 'come'}")


def lone_outliers(sheet: Sheet) -> Iterator[Finding]:
    """One value, such as a slip of the keyboard, can also hide all of a variable's edges."""
    if sheet.n < 2 * _SHORTEST:
        return
    columns = _affordable(sheet)
    squares = standardised(sheet.columns(columns)) ** 2
    rows, shares = squares.argmax(axis=0), squares.max(axis=0) / sheet.n
    # A column that hardly varies otherwise is nearly constant, which is another finding.
    found = np.flatnonzero(shares > _DROWNING)
    found = found[_many_levels(sheet.columns(columns[found]))]
    if len(found) and (len(columns) == sheet.p or len(found) >= _LEAST_SHARE * len(columns)):
        cause = (
            f"One value is most of the variance of {sheet.listing(columns[found])} (first in "
            f"{_row(sheet, int(rows[found[0]]))}), which weakens all the correlations."
        )
        yield Finding("outliers", sheet.names_at(columns[found]), Message(cause, "correct it", _RANKS))


def _affordable(sheet: Sheet) -> Array:
    return np.arange(sheet.p) if sheet.p <= 1000 and sheet.n * sheet.p <= _MOST_CELLS else sheet.sampled


def _row(sheet: Sheet, row: int) -> str:
    """By its number in the input. Its label may be a person's name, and this goes in reports."""
    return f"row {(row if sheet.row_numbers is None else sheet.row_numbers[row]) + 1:,}"


def _standardised(sheet: Sheet, columns: Array) -> tuple[Array, Array]:
    """The columns in units that outliers do not inflate, and where they are wild."""
    values = sheet.columns(columns)
    z = sheet.unexplained(values)
    kept = sheet.n - 1 - sheet.n // 50
    distances = np.abs(z - np.median(z, axis=0))
    squares = np.partition(distances**2, kept, axis=0)[:kept]
    # Gaps lie at the centre, and would otherwise shrink the unit.
    seen = np.maximum(np.count_nonzero(values == values, axis=0) - (sheet.n - kept), 1)
    units = np.sqrt(squares.sum(axis=0) / seen) * (1 + 10 / seen)
    wild = distances > _WILD * units
    # The rare level of a genotype or an item is no outlier, and ranks would not change it.
    suspects = np.flatnonzero(wild.any(axis=0))
    wild[:, suspects] &= _many_levels(values[:, suspects])
    return z, wild


def _many_levels(values: Array) -> Array:
    return np.asarray(np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0) > 0, axis=0) >= _FEW_LEVELS)


def _resting(z: Array, wild: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """Each pair's correlation, and whether it falls away without the rows in which both are wild."""
    r, rests = np.zeros(len(first)), np.zeros(len(first), bool)
    has_any = np.asarray(wild.any(axis=0))
    suspects = np.flatnonzero(has_any[first] & has_any[second])
    z, wild = np.ascontiguousarray(z.T), np.ascontiguousarray(wild.T)
    for part in np.array_split(suspects, 1 + len(suspects) * z.shape[1] // (1 << 20)):
        both = wild[first[part]] & wild[second[part]]
        part, usual = part[both.any(axis=1)], ~both[both.any(axis=1)]
        x, y = z[first[part]], z[second[part]]
        r[part] = np.mean(x * y, axis=1)
        x, y = (
            usual * (v - np.sum(v * usual, axis=1, keepdims=True) / usual.sum(axis=1, keepdims=True))
            for v in (x, y)
        )
        without = np.sum(x * y, axis=1) / np.sqrt(
            np.maximum(np.sum(x * x, axis=1) * np.sum(y * y, axis=1), 1e-12)
        )
        lost = np.abs(r[part]) - without * np.sign(r[part])
        rests[part] = lost > np.maximum(_LEAST_LOSS, _LEAST_SHARE_LOST * np.abs(r[part]))
    return r, rests


def _finding(sheet: Sheet, first: Array, second: Array, lead: str) -> Finding:
    z, wild = _standardised(sheet, np.array([first[0], second[0]]))
    row = int(np.argmax(np.abs(z.prod(axis=1)) * wild.all(axis=1)))
    example = f"{sheet.listing(first[:1])} with {sheet.listing(second[:1])} in {_row(sheet, row)}"
    cause = f"{lead} largely from outliers that both variables have in the same row, such as {example}."
    pairs = tuple(zip(sheet.names_at(first), sheet.names_at(second), strict=True))
    return Finding("outliers", sheet.names_at(np.union1d(first, second)), Message(cause, _RANKS), pairs=pairs)
