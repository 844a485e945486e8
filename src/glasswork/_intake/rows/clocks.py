"""Columns that only put the rows in order: a date, a day and a beep, the parts of a calendar, or a counter."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ..._base.phrases import listed
from ..._base.types import Array
from ..._covariance.within import Within
from ..._preparing.checks.verdicts import Rereading
from ..._preparing.recipe import Recipe
from ..._preparing.series.order import is_series
from ..._preparing.series.whitening import FEWEST_EACH
from ..._preparing.sheet import Sheet
from ..._preparing.times.names import DAY, HOUR, MINUTE, MONTH, UNNAMED, YEAR, time_rank
from ..._preparing.times.reading import are_dates, possible_times
from .keys import Key, Rows, crossed, mean_square, within

_FEWEST_ROWS = 10
_SLIPS = 0.05  # The share of the rows that may lack a time, or repeat one.
_LEAST_FILLED = 0.4  # Of the occasions that there are. Diaries are seldom answered less.
_BY_CHANCE = 15  # With no name to go by, this many pairs of rows must have been expected to share a time.
_FEWEST_OCCASIONS = 4  # Fewer with no name are as likely to be treatments.
_LONGEST_SCALE = 120  # A shorter run of numbers that starts above 1 may be ages or scores.
_CALENDAR = {MONTH: 12, DAY: 31, HOUR: 24, MINUTE: 59}  # The highest values of what may follow a year.
_CLEAR = 3.0  # Standard errors.
_ROWS_JUDGED = 5000
_MOST_COPIES = 4  # Of a typical row.
_COMPARED = 16  # Columns, to tell whether two rows are the same.


@dataclass(frozen=True, eq=False)
class Hand:
    """One column of a clock, and the rank of its span."""

    key: Key
    rank: int
    is_date: bool = False

    @cached_property
    def readings(self) -> list[Array]:
        """Each plausible way to read it."""
        return [np.append(own, np.nan)[self.key.codes] for own in possible_times(pd.Series(self.key.levels))]


Clock = Sequence[Hand]


class Clocks:
    """The search for columns that tell apart the rows of each of the `owners`, who are subjects or groups."""

    def __init__(self, rows: Rows, hands: list[Hand], owners: Array) -> None:
        self._rows, self._hands, self._owners = rows, hands, owners

    def best(self, *, unnamed: bool) -> Clock:
        """It is empty if there is none. `unnamed` allows several columns of which only the values speak."""
        return next(filter(self._tells_time, self._possible(unnamed)), [])

    def order(self, clock: Clock) -> Array:
        """Where a column can be read in several ways, by one that agrees with the table, if any does."""
        times = [next(filter(self.rises, own := hand.readings), own[0]) for hand in clock]
        return np.lexsort((*times[::-1], self._owners))

    def rises(self, times: Array) -> bool:
        standing, continues = self._standing
        return not (np.diff(times[standing])[continues] < 0).any()

    def is_in_order(self, clock: Clock) -> bool:
        return np.array_equal(self.order(clock), self._standing[0])

    def runs_one_way(self, key: Key) -> bool:
        return self.rises(key.codes) or self.rises(-key.codes)

    def must_order(self, clock: Clock) -> bool:
        """For want of a better clock: uneven times that run one way, or dates that repeat, whose reading then stops."""
        (hand,) = clock
        if hand.is_date:
            return bool(hand.readings) and not self.is_in_order(clock)
        return (
            hand.rank != UNNAMED
            and self.runs_one_way(hand.key)
            and not self.ties(clock)
            and bool(hand.readings)
        )

    def spare(self, clock: Clock) -> list[Key]:
        """The other variables that only rise with it: the day's number beside a date, or a counter of any name."""
        order = self.order(clock)
        continues = np.diff(self._owners[order]) == 0
        others = (
            hand for hand in self._hands if hand not in clock and hand.key.is_used and hand.key.counts_up
        )
        steps = {hand: np.diff(hand.key.codes[order])[continues] for hand in others}
        return [hand.key for hand, own in steps.items() if own.min() >= (hand.rank == UNNAMED) and own.any()]

    def ties(self, clock: Clock) -> int:
        """The rows that repeat another's time, and are no copies of it."""
        known, cells = self._cells(clock)
        if cells.max(initial=-1) + 1 == len(cells):
            return 0
        return int(crossed(cells, self._contents[known]).max() - cells.max())

    @cached_property
    def _standing(self) -> tuple[Array, Array]:
        standing = np.argsort(self._owners, kind="stable")
        return standing, np.diff(self._owners[standing]) == 0

    @cached_property
    def _contents(self) -> Array:
        sheet = self._rows.sheet
        columns = pd.DataFrame(sheet.columns(sheet.sampled[-_COMPARED:])[self._rows.places])
        return pd.factorize(pd.util.hash_pandas_object(columns, index=False))[0]

    def _cells(self, clock: Clock) -> tuple[Array, Array]:
        """The rows that have a time, and a number for each owner's each time."""
        known = np.all([hand.key.codes >= 0 for hand in clock], axis=0)
        return known, crossed(self._owners[known], *(hand.key.codes[known] for hand in clock))

    def _possible(self, unnamed: bool) -> Iterator[Clock]:
        """The likeliest first."""
        named = [hand for hand in self._hands if hand.rank != UNNAMED]
        others = [hand for hand in self._hands if hand.rank == UNNAMED]
        dates = [hand for hand in named if hand.is_date and hand.rank != YEAR]
        parts = [hand for hand in named if hand not in dates]
        if any(hand.rank == MONTH for hand in parts):  # Weeks and quarters then add nothing.
            parts = [hand for hand in parts if hand.rank in (YEAR, MONTH) or hand.rank >= DAY]
        starts = [self._needed(parts)]
        if dates:
            starts.insert(0, self._needed([*dates, *(hand for hand in parts if hand.rank > DAY)]))
        yield from (*starts, *zip(named), *zip(others))
        if unnamed:
            for start in filter(None, starts):
                yield from (sorted([*start, hand], key=lambda own: own.rank) for hand in others)
            yield from pairwise(others)

    def _needed(self, hands: list[Hand]) -> Clock:
        """Each that tells more rows apart than those before it, and the months and years that its days lie in."""
        needed, cells = [], self._owners
        for hand in hands:
            if (finer := crossed(cells, hand.key.codes)).max() > cells.max():
                needed.append(hand)
                cells = finer
        if any(hand.rank == DAY for hand in needed) and {YEAR, MONTH} <= {hand.rank for hand in hands}:
            return [hand for hand in hands if hand in needed or hand.rank in (YEAR, MONTH)]
        return needed

    def _tells_time(self, clock: Clock) -> bool:
        sizes = np.bincount(self._owners)
        occasions = math.prod(len(hand.key.levels) for hand in clock)
        if not clock or occasions < len(self._owners) / len(sizes) / _MOST_COPIES:
            return False
        known, cells = self._cells(clock)
        if len(cells) < _FEWEST_ROWS or cells.max() < len(sizes) or self.ties(clock) > _SLIPS * cells.max():
            return False
        *longer, last = clock
        is_telling = all(hand.rank != UNNAMED for hand in clock) or (not longer and _counts_rows(last.key))
        expected_ties = sizes @ (sizes - 1) / 2 / occasions
        if not is_telling and (occasions < _FEWEST_OCCASIONS or expected_ties < _BY_CHANCE):
            return False
        is_regular = last.is_date or self._is_scheduled(longer, last.key, known)
        return is_regular and all(hand.readings for hand in clock)

    def _is_scheduled(self, longer: Clock, last: Key, known: Array) -> bool:
        """Whether the same few times recur, or the steps are mostly equal. Durations that were measured do neither."""
        spans = crossed(self._owners[known], *(hand.key.codes[known] for hand in longer))
        if spans.max() > 1 and len(spans) / (spans.max() + 1) >= _LEAST_FILLED * len(last.levels):
            return True
        if last.numbers is None:
            return False
        values = last.numbers[last.codes[known]]
        order = np.lexsort((values, spans))
        steps = np.diff(values[order])[np.diff(spans[order]) == 0]
        steps = steps[steps > 0]
        return len(steps) > len(spans) / 4 and np.mean(np.isclose(steps, np.median(steps), rtol=0.05)) > 0.5


def _counts_rows(key: Key) -> bool:
    return len(key.levels) == len(key.codes) and abs(np.sign(np.diff(key.codes)).mean()) == 1


def hands_of(rows: Rows) -> list[Hand]:
    return sorted(_hands(rows), key=lambda hand: hand.rank)


def _hands(rows: Rows) -> Iterator[Hand]:
    calendar: list[int] = []  # The parts that may still follow a year, whatever their names.
    for key in rows.keys:
        rank = time_rank(key.name)
        is_date = key.role == "date" or (key.role in ("row names", "left out") and _are_dates(key))
        is_possible = (is_date or rank is not None or key.role == "variable") and key.role != "annotation"
        if not is_possible or rows.sheet.leaves("series", key.name) or _is_often_lacking(rows, key):
            continue
        low, high = (
            (key.numbers[0], key.numbers[-1]) if key.is_whole and key.numbers is not None else (-1, np.inf)
        )
        if low >= 1800 and high <= 2200 and (key.counts_up or low == high):
            rank, calendar = YEAR, list(_CALENDAR)
        elif calendar and rank is None and low >= 0 and high <= _CALENDAR[calendar[0]]:
            rank = calendar.pop(0)
        else:
            calendar = []
        if is_date or rank is not None:
            yield Hand(key, DAY if rank is None else rank, is_date)
        elif key.counts_up and (0 <= low <= 1 or high - low >= _LONGEST_SCALE) and key.name.lower() != "age":
            yield Hand(key, UNNAMED)


def _are_dates(key: Key) -> bool:
    return key.cells.dtype.kind == "O" and are_dates(pd.Series(key.cells))


def _is_often_lacking(rows: Rows, key: Key) -> bool:
    """Blank rows do not count."""
    if len(lacking := rows.places[key.codes < 0]) > _SLIPS * len(key.codes):
        lacking = lacking[~np.isnan(rows.sheet.columns(rows.sheet.sampled[-_COMPARED:])[lacking]).all(axis=1)]
    return len(lacking) > _SLIPS * len(key.codes) or not len(key.levels)


def ordering(rows: Rows, hands: list[Hand], recipe: Recipe) -> Iterator[Rereading]:
    """The time, or else the variables that only count the rows."""
    labelling = rows.sheet.labelling
    owners = rows.labelled("subject", "paired", "by")
    clocks = Clocks(rows, hands, owners)
    needs_order = bool(recipe.lags or recipe.transform.rows_lost) and "time" not in labelling
    clock = clocks.best(unnamed=needs_order or rows.has_subjects)
    if needs_order and not clock:
        clock = next(filter(clocks.must_order, zip(hands)), [])
    keys = [hand.key for hand in clock]
    if not clock or (not needs_order and _has_effects(rows, owners, clock)):
        return
    if "time" not in labelling and _is_the_time(rows, clocks, clock, needs_order):
        yield _as_time(keys)
        yield from _setting_aside(rows, clocks.spare(clock))
    elif clock[0].rank != UNNAMED or clocks.runs_one_way(keys[0]):
        yield from _setting_aside(rows, keys)  # In no order, numbers from 1 to n may be ranks.


def _is_the_time(rows: Rows, clocks: Clocks, clock: Clock, needs_order: bool) -> bool:
    """Where the order is of no use, or is that of the table, the rows are best left as they stand."""
    is_in_order, is_used = clocks.is_in_order(clock), any(hand.key.is_used for hand in clock)
    if needs_order:
        return not is_in_order or all(len(hand.readings) == 1 for hand in clock)
    if clocks.ties(clock) or (is_in_order and any(len(hand.readings) > 1 for hand in clock)):
        return False
    if is_used and (rows.has_subjects or all(hand.rank != UNNAMED for hand in clock)):
        return True
    if is_in_order and not is_used:
        return False
    z = rows.witnesses(clocks.order(clock)[:_ROWS_JUDGED], *(hand.key for hand in clock))
    if clock[0].rank == UNNAMED:  # It may be a rank, and then explains any trend.
        z = np.column_stack([z, np.arange(len(z))])
    return z.shape[1] > 1 and is_series(Sheet(z, range(z.shape[1])))


def _has_effects(rows: Rows, owners: Array, clock: Clock) -> bool:
    """Whether it must stay a variable: as a dose, or as a wave whose effect no trend in so few rows takes out."""
    keys = [hand.key for hand in clock if hand.key.is_used]
    if not keys or not rows.has_subjects:
        return False
    judged = np.argsort(owners, kind="stable")[:_ROWS_JUDGED]
    z = within(rows.witnesses(judged, *keys), owners[judged])
    z = np.nan_to_num(z[:, mean_square(z) > 0])
    if z.shape[1] < 2:
        return True
    is_named = all(hand.rank != UNNAMED for hand in clock)
    if is_named and len(owners) >= FEWEST_EACH * (owners.max() + 1):
        return False
    for key in keys:
        # Each subject's own slope is one observation, since its rows may follow one another.
        steps = within(key.codes[judged, None].astype(float), owners[judged])
        slopes = np.add.reduceat(z * steps, Within.of(owners[judged]).starts)
        if np.sum(np.abs(slopes.sum(axis=0)) > _CLEAR * np.linalg.norm(slopes, axis=0)) > is_named:
            return True
    return False


def _as_time(keys: list[Key]) -> Rereading:
    names, titles = [key.name for key in keys], listed([key.title for key in keys], 6, str)
    return Rereading.of(
        "series",
        f"Took {titles} as the time, which puts the rows in order.",
        {"time": names},
        columns=names,
        treatment="orders the rows",
        method=f"The rows were put in the order of {titles}.",
    )


def _setting_aside(rows: Rows, keys: list[Key]) -> Iterator[Rereading]:
    names = tuple(key.name for key in keys if key.is_used and not rows.sheet.leaves("bookkeeping"))
    if 0 < len(names) < len(rows.sheet.variables) - 1:
        yield Rereading.of(
            "bookkeeping",
            f"Set aside {listed(names)}, which only {'count' if names[1:] else 'counts'} the rows.",
            {"exclude": names},
            columns=names,
            treatment="set aside as counting the rows",
            as_is=names,
        )
