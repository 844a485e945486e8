"""Rows that are a function of the others, such as their total."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.types import Array
from ...sheet import Sheet

_SUMMARY = re.compile(
    r"(?i)(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|totaux|sum|summe|gesamt|mean|average|avg|median|mittelwert|"
    r"moyenne|sd|std|st(?:andard|d)?\.? ?dev\w*|l?lo[dq]|missing data freq)[.:]?"
)
_COLUMNS_READ = 12
_END = 10  # So many rows at either end may be a block of statistics.
_MOST_ROWS = 5000  # In a longer table any unnamed row but a total is lost among the samples.
_FEWEST_ROWS = 3
_BY_CHANCE = 1e-5  # That a sample would fit as well. A name allows a thousand times that.
# Answers on a scale go together, so that many agreements with a greater chance than this say no more than one.
_TELLING = 0.1


def is_summary_name(label: object) -> bool:
    return bool(_SUMMARY.fullmatch(str(label)))


def named_at_ends(labels: Sequence[Array | Sequence[object]], n: int) -> dict[int, str]:
    """The first and last rows whose label names a summary, or alone lacks the digits that the others have."""
    found: dict[int, str] = {}
    ends = sorted({*range(min(_END, n)), *range(max(0, n - _END), n)})
    for cells in labels:
        texts = {i: str(cells[i]) for i in {*ends, *range(0, n, max(1, n // 50))}}
        worded = {i: text for i, text in texts.items() if not re.search(r"\d|^(?:nan|None|<NA>|NaT|)$", text)}
        are_odd = 2 * len(worded) < len(texts) and all(i in ends for i in worded)
        words = list(worded.values())
        found |= {
            i: text
            for i, text in worded.items()
            if i in ends and words.count(text) == 1 and (are_odd or is_summary_name(text))
        }
    # They lie outside the samples, and not among them.
    top = next(i for i in range(n + 1) if i not in found)
    bottom = next(i for i in range(n - 1, -2, -1) if i not in found)
    return {i: text for i, text in found.items() if i < top or i > bottom}


def summary_rows(sheet: Sheet, named: Sequence[int]) -> list[int]:
    """Those that the other rows determine; and of the `named`, also those that are unlike any sample."""
    if is_sparse(sheet.values) or sheet.n <= _FEWEST_ROWS:
        return []
    columns = np.arange(0, sheet.p, -(-sheet.p // _COLUMNS_READ))
    if (
        sheet.n > _MOST_ROWS
        and not named
        and not any(_holds_its_total(sheet.values[:, j]) for j in columns[:4])
    ):
        return []
    values = sheet.columns(columns)
    is_sample = ~_are_derived(values)
    found = np.flatnonzero(~is_sample).tolist()
    if named := [i for i in named if is_sample[i]]:
        is_sample[named] = False
        rows = np.flatnonzero(is_sample)
        found += rows[_are_derived(values[rows])].tolist()
        is_sample[found] = False
    if named and is_sample.sum() >= _FEWEST_ROWS:
        samples = values[is_sample]
        statistics = [*_sum_and_mean(samples), *_other_statistics(samples)]
        found += [
            i
            for i in named
            if _fits(values[i], statistics, samples, 1000 * _BY_CHANCE) or _lies_apart(values[i], samples)
        ]
    return sorted(found)


def _holds_its_total(column: Array) -> bool:
    total = np.nansum(column, dtype=float)
    return bool(np.isclose(total / 2, np.fmax.reduce(column) if total > 0 else np.fmin.reduce(column), 0.01))


def _are_derived(values: Array) -> Array:
    is_derived = np.zeros(len(values), bool)
    # A summary may also stand above its rows.
    searches = itertools.product((_subtotals, _at_the_end), (1, -1)) if len(values) <= _MOST_ROWS else ()
    for search, step in (*searches, (_anywhere, 1)):
        if len(rows := np.flatnonzero(~is_derived)[::step]) > _FEWEST_ROWS:
            is_derived[rows[search(np.asfortranarray(values[rows]))]] = True
    return is_derived


def _subtotals(values: Array) -> list[int]:
    """Each adds up the rows since the one before."""
    found, start, filled = [], 0, np.nan_to_num(values)
    running = np.vstack([np.zeros(values.shape[1]), filled.cumsum(axis=0)])
    while start < len(values) - 2:
        rest = filled[start + 2 :]
        is_close = np.abs(running[start + 2 : -1] - running[start] - rest) < 0.01 * np.abs(rest)
        for i in (start + 2 + np.flatnonzero(is_close.mean(axis=1) >= 0.5))[:_END].tolist():
            if _fits(values[i], [running[i] - running[start]], values[start:i], _BY_CHANCE / _END):
                found.append(i)
                break
        else:
            break
        start = found[-1] + 1
    return found


def _at_the_end(values: Array) -> list[int]:
    """A block that holds the sum or the mean of the rows above it. A sample may well be their least or their median."""
    seen, sums = np.cumsum(~np.isnan(values), axis=0), np.nancumsum(values, axis=0)
    tolerances = _rounding(values[-_END:])
    for size in range(min(_END, len(values) - _FEWEST_ROWS), 0, -1):
        block, samples, total = values[-size:], values[:-size], sums[-size - 1]
        leading = [total, total / np.maximum(seen[-size - 1], 1)]
        is_near = np.any(
            [np.abs(block - own) <= tolerances[-size:] + 0.01 * np.abs(own) for own in leading], 0
        )
        suspects = block[is_near.mean(axis=1) >= 0.5]
        if any(_fits(row, leading, samples, _BY_CHANCE) for row in suspects):
            statistics = [*leading, *_other_statistics(samples)]
            fitting = [
                k
                for k, row in enumerate(block)
                if ((np.abs(row - statistics) <= _rounding(row)) | np.isnan(row)).all(axis=1).any()
                or _fits(row, leading, samples, _BY_CHANCE)
            ]
            if fitting[0] == 0:
                return [len(samples) + k for k in fitting]
    return []


def _anywhere(values: Array) -> list[int]:
    """A total is half of its column's sum, and a mean is its column's mean."""
    total, mean = _sum_and_mean(values)
    scale = np.fmax.reduce(values) - np.fmin.reduce(values) + 1e-300
    nearest = [
        int(np.fmin(np.abs(values - own) / scale, 0.1).sum(axis=1).argmin()) for own in (total / 2, mean)
    ]
    for suspects in ({*nearest}, *({i} for i in nearest)):
        samples = np.delete(values, list(suspects), axis=0)
        leading = _sum_and_mean(samples)
        if all(_fits(values[i], leading, samples, _BY_CHANCE * _END / len(values)) for i in suspects):
            return list(suspects)
    return []


def _sum_and_mean(samples: Array) -> list[Array]:
    total = np.nansum(samples, axis=0)
    return [total, total / np.maximum(np.count_nonzero(~np.isnan(samples), axis=0), 1)]


def _other_statistics(samples: Array) -> list[Array]:
    import pandas as pd

    frame = pd.DataFrame(samples)
    moments = frame.count(), frame.std(), frame.std(ddof=0), frame.var(), frame.sem()
    return [*np.array(moments, float), *frame.quantile([0, 0.25, 0.5, 0.75, 1]).to_numpy()]


def _rounding(cells: Array) -> Array:
    """Half of each number's last decimal place."""
    scaled = np.multiply.outer(10.0 ** np.arange(7), cells)
    places = np.sum(np.abs(np.rint(scaled) - scaled) > 1e-12 * np.abs(scaled), axis=0)
    return np.asarray(0.5 * 10.0**-places + 1e-6 * np.abs(cells))


def _fits(row: Array, statistics: list[Array], samples: Array, by_chance: float) -> bool:
    """Whether each of most cells is one of the statistics, the first of which is the sum."""
    rounding, half = _rounding(row), 0.5 * np.count_nonzero(~np.isnan(row))
    # Printed numbers were often added up before they were rounded.
    slack = max(1.0, len(samples) ** 0.5) if (row % 1 > 0).any() else 1.0
    is_sum = np.abs(row - statistics[0]) <= slack * rounding
    is_other = (np.abs(row - statistics[1:]) <= 1.1 * rounding).any(axis=0) if statistics[1:] else False
    if np.sum(is_sum | is_other) < half:
        return False
    reach = rounding * np.where(is_other, 1, slack)
    low, high = np.fmin.reduce(samples), np.fmax.reduce(samples)
    beyond = np.fmax(np.abs(row) - np.fmax(high, -low), 0)
    chances = np.where(is_sum | is_other, 2 * reach / ((high - low) / 2 + 4 * beyond + 1e-300), 1)
    if np.sum(chances < _TELLING) < half:
        return False
    chances += np.mean(np.abs(samples - row) <= reach, axis=0)
    telling = chances < _TELLING
    needed = half if (telling & (beyond > 0)).any() else 1.5 * half
    different = np.unique(row[telling], return_index=True)[1]  # Nor are copies of a column.
    return bool(telling.sum() >= needed and chances[telling][different].prod() < by_chance)


def _lies_apart(row: Array, samples: Array) -> bool:
    """As a limit of detection does: in most columns, nine samples in ten lie on one side of it."""
    seen = np.count_nonzero(~np.isnan(samples), axis=0)
    beyond = np.maximum(np.sum(samples > row, axis=0), np.sum(samples < row, axis=0))
    needed = max(2.0, 0.6 * float(np.sum(~np.isnan(row))))
    return len(samples) >= 10 and int(np.sum(beyond > 0.9 * seen)) > needed
