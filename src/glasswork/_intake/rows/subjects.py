"""A column that groups the rows by subject, told from a category and from a measurement."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtr

from ..._base.arrays import is_mapped, is_sparse
from ..._base.phrases import counted, listed
from ..._base.roles import named_role
from ..._base.types import Array
from ..._covariance.within import Within
from ..._preparing.category import FEWEST_SUBJECTS, Category, sorts_rows
from ..._preparing.checks.bookkeeping import names_groups, names_subjects
from ..._preparing.checks.verdicts import Doubt, Reading, Rereading, Verdict, left_as_is
from ..._preparing.recipe import Recipe
from ..._preparing.subjects import FEWEST_BETWEEN
from ..._preparing.timeline import TIMES
from ..._preparing.times.names import UNNAMED, time_rank
from .clocks import Clocks, Hand
from .keys import Key, Rows, crossed, mean_square, within

_MANY = 20  # Labels. Few categories and no scale have so many that are equally common.
_LEAST_SHARE, _SLIGHT_SHARE = 0.2, 0.03  # Of a variable's variance; the second is enough for an identifier.
_CLEAR = 3.0  # Standard errors.
_INDEPENDENT = 4  # Variables are related, so no more than this many count as separate evidence.
_TOO_EVEN = 0.01  # The chance of so even a split, if each row had drawn its label.
_MOST_UNEVEN = 6  # Times the usual number of rows. A floor or a mode has more, and a subject hardly does.
_SERIAL = 0.4  # The autocorrelation of a series.
_SEAMLESS = 0.5  # A mean squared step that even a few subjects exceed.
_FILLED = 0.4  # Of a panel's cells.
_MOST_CONSTANT = 0.6  # Of the columns. With more, as in matched sets, little would be left within subjects.
_ROWS_JUDGED = 2000
_CODE = re.compile(r"(?i)(?:p|pp|pt|s|sub|subj|subject|patient|participant|id)[ ._-]?\d+")
_AGE = re.compile(r"(?i)ages?")

Standing = Literal["identifier", "possible"] | None


class Likeness(NamedTuple):
    """Of rows with one label, in each variable that varies among them."""

    shares: Array  # Of the variance, beyond chance.
    leaps: Array  # The same, as the steps from each label to the next show it.
    errors: Array  # Of a share that is truly zero.
    constants: int  # The other variables.

    @classmethod
    def of(cls, z: Array, labels: Array) -> "Likeness":
        order = np.argsort(labels, kind="stable")
        subjects, z = Within.of(labels[order]), z[order]
        sizes, means = np.add.reduceat(1.0 * (z == z), subjects.starts), subjects.means(z)
        n, k = sizes.sum(axis=0), np.count_nonzero(sizes, axis=0)
        judged = (n > k) & (k > 1) & (mean_square(z) > 0)
        inside = np.nansum(subjects.residuals(z) ** 2, axis=0)
        varies = judged & (inside > 0)
        sizes, means, n, k = sizes[:, varies], means[:, varies], n[varies], k[varies]
        noise = inside[varies] / (n - k) * np.sum((sizes > 0) / sizes.clip(1), axis=0) / k
        return cls(
            mean_square(means - np.nansum(means, axis=0) / k) * k / (k - 1) - noise,
            mean_square(np.diff(means, axis=0)) / 2 - noise,
            noise * np.sqrt(2 / (k - 1) + 2 / (n - k)),
            int(np.sum(judged & ~varies)),
        )

    def _is_clear(self, shares: Array) -> bool:
        together = math.sqrt(min(len(shares), _INDEPENDENT))
        return bool(len(shares) and shares.mean() * together > _CLEAR * self.errors.mean())

    @property
    def is_strong(self) -> bool:
        return self._is_clear(self.shares) and bool(np.median(self.shares) > _LEAST_SHARE)

    @property
    def matters(self) -> bool:
        """It takes two such variables to make a false edge."""
        alike = np.sum(self.shares > np.maximum(_SLIGHT_SHARE, (_CLEAR + 1) * self.errors))
        is_general = self._is_clear(self.shares) and self.shares.mean() > _SLIGHT_SHARE
        return bool(len(self.shares) and (is_general or alike + self.constants > 1))

    @property
    def is_by_leaps(self) -> bool:
        """A measurement explains the others smoothly, and a label does not."""
        return self._is_clear(self.leaps) and bool(self.leaps.mean() > self.shares.mean() / 2)


class Grouping(NamedTuple):
    """Of several, the greatest `merit` wins."""

    key: Key
    is_sure: bool
    merit: tuple[float, ...]


def subject_of(rows: Rows, hands: list[Hand], *, has_lags: bool) -> Grouping | None:
    groups, named = rows.labelled("by"), [hand for hand in hands if hand.rank != UNNAMED]
    found = []
    for key in filter(_may_group, rows.keys):
        is_outermost = key in (*rows.keys[:2], rows.keys[-1])
        if all(hand.key is not key for hand in named) and (split := Split.of(key, groups, is_outermost)):
            found.append(_by_likeness(rows, split) or _by_times(rows, split, named, has_lags))
    best = max(filter(None, found), key=lambda own: own.merit, default=None)
    return None if best is None or rows.sheet.leaves("repeats", best.key.name) else best


def _may_group(key: Key) -> bool:
    if key.role in ("date", "annotation") or time_rank(key.name) is not None or _AGE.fullmatch(key.name):
        return False
    are_distinct = not key.is_used and key.cells.is_unique  # The reader has asked that already.
    return not are_distinct and len(key.levels) > 1 and (key.numbers is None or key.is_whole)


@dataclass(frozen=True)
class Split:
    """How a key divides the rows that are `known` to have a label, and what that alone suggests."""

    key: Key
    known: Array
    labels: Array
    sizes: Array
    is_outermost: bool  # Among the table's columns, as an identifier mostly is.

    @classmethod
    def of(cls, key: Key, groups: Array, is_outermost: bool) -> "Split | None":
        """None unless most rows share their label. One row in each of the `groups` makes a pair, and no repeat."""
        known = np.flatnonzero(key.codes >= 0)
        labels = key.codes[known] * (groups.max() + 1) + groups[known]
        sizes = np.bincount(labels)
        if 2 * sizes[sizes > 1].sum() < max(len(known), len(key.codes) - len(known)):
            return None
        return cls(key, known, np.cumsum(sizes > 0)[labels] - 1, sizes[sizes > 0], is_outermost)

    @cached_property
    def is_named(self) -> bool:
        name, is_yes_or_no = self.key.name, self.key.is_used and len(self.key.levels) == 2
        return (names_subjects(name) or named_role(name) == "ID") and not (names_groups(name) or is_yes_or_no)

    @property
    def may_be_measured(self) -> bool:
        return self.key.numbers is not None and self.key.role not in ("ID", "label", "categories", "category")

    @cached_property
    def in_runs(self) -> bool:
        return bool(np.count_nonzero(np.diff(self.labels)) < len(self.sizes))

    @cached_property
    def is_designed(self) -> bool:
        k = len(self.sizes)
        return self.in_runs or bool(chdtr(k - 1, k * self.sizes.var() / self.sizes.mean()) < _TOO_EVEN)

    @property
    def is_numbering(self) -> bool:
        return self.key.counts_up and self.key.levels[0] % 100 <= 1 and len(self.key.levels) >= _MANY

    def standing(self) -> Standing:
        key, count, usual = self.key, len(self.key.levels), np.median(self.sizes)
        is_plausible = count >= FEWEST_SUBJECTS and usual > 1 and self.sizes.max() <= _MOST_UNEVEN * usual
        if self.is_named and (self.is_designed or not self.may_be_measured):
            return "identifier"
        if not is_plausible or (key.is_used and names_groups(key.name)):
            return None
        if self.may_be_measured:
            if self.is_designed:
                return "identifier" if self.is_numbering else "possible"
            return "possible" if self.is_named or (count >= _MANY and self.is_outermost) else None
        if not sorts_rows(Category(key.name, key.codes, key.levels)):
            return "identifier" if self.is_designed else "possible"
        # As a node it would be allowed for too, so it takes more.
        is_likely = (self.is_designed and count >= _MANY) or all(map(_CODE.fullmatch, map(str, key.levels)))
        return "possible" if is_likely else None


def _by_likeness(rows: Rows, split: Split) -> Grouping | None:
    """For an identifier, any likeness that matters is enough. Anything else must explain much."""
    if (standing := split.standing()) is None:
        return None
    judged = np.flatnonzero(split.labels < max(_ROWS_JUDGED / split.sizes.mean(), 2 * _MANY))
    judged = judged[:: 1 + len(judged) // (2 * _ROWS_JUDGED)]
    z, labels = rows.witnesses(split.known[judged], split.key), split.labels[judged]
    likeness = Likeness.of(z, labels)
    if not (likeness.matters if standing == "identifier" else likeness.is_strong):
        return None
    if not (split.is_named and standing == "identifier"):
        is_label = likeness.is_by_leaps or (standing == "identifier" and likeness.constants > 1)
        needs_leaps = split.may_be_measured or standing == "possible"
        if (needs_leaps and not is_label) or (split.in_runs and _is_seamless(z, labels)):
            return None
    is_sure = not split.may_be_measured or split.is_named or split.is_designed or split.is_numbering
    share = round((likeness.shares.sum() + likeness.constants) / z.shape[1], 2)
    merit = (
        names_subjects(split.key.name),
        split.is_named,
        is_sure,
        share,
        len(split.sizes),
        -split.may_be_measured,
    )
    return Grouping(split.key, is_sure, merit)


def _is_seamless(z: Array, labels: Array) -> bool:
    """From one subject to the next, a variable's mean squared step is 2. Between the years of a series, less."""
    steps, is_seam = np.diff(z, axis=0), np.diff(labels) != 0
    across, inside = mean_square(steps[is_seam].ravel()), mean_square(steps[~is_seam].ravel())
    error = 2 * math.sqrt(2 / max(np.isfinite(steps[is_seam]).sum(), 1))
    return bool(across < min((inside + 2) / 2, max(2 - _CLEAR * error, _SEAMLESS)))


def _by_times(rows: Rows, split: Split, hands: list[Hand], has_lags: bool) -> Grouping | None:
    """In a panel each label has each time once. Where it could be a category, it must have a series too."""
    key, is_timed = split.key, "time" in rows.sheet.labelling
    is_number = split.may_be_measured and not split.is_named
    if not (hands or is_timed) or (is_number and not (key.counts_up and key.levels[0] in (0, 1))):
        return None
    groups = rows.labelled("by")
    owners = crossed(groups, key.codes)
    clocks = Clocks(rows, hands, owners)
    clock = [] if is_timed else clocks.best(unnamed=False)
    times = crossed(rows.labelled("by", *TIMES), *(hand.key.codes for hand in clock))
    cells = (owners.max() + 1) * (times.max() + 1) / (groups.max() + 1)
    if is_timed:
        is_crossed = crossed(owners, times).max() + 1 == len(times)
    else:
        is_crossed = bool(clock) and len(times) >= _FILLED * cells
    if not is_crossed or 2 * times.max() >= len(times):
        return None
    are_many = len(key.levels) >= FEWEST_SUBJECTS and not (is_number or names_groups(key.name))
    if not (is_timed or has_lags or split.is_named or are_many):
        order = clocks.order(clock)[:_ROWS_JUDGED]
        z = within(rows.witnesses(order, key, *(hand.key for hand in clock)), owners[order])
        likeness = np.nansum(z[1:] * z[:-1], axis=0) / (np.nansum(z**2, axis=0) + 1e-9)
        if len(key.levels) < 3 or np.sum(likeness > _SERIAL) < 2:
            return None
    return Grouping(key, True, (names_subjects(key.name), split.is_named, True, 0.0))


def grouping(rows: Rows, found: Grouping, recipe: Recipe | None) -> Verdict:
    """With no `recipe`, for a regression, whose variables all stay."""
    key = found.key
    cause = f"The rows are repeated measures of {counted(len(key.levels), 'subject')}, whom {key.title} tells apart"
    arguments: dict[str, object] = {"subject": key.name}
    obstacle = "" if recipe is None else next(_obstacles(rows, key, recipe), "")
    if found.is_sure and not obstacle:
        return Rereading.of(
            "repeats",
            f"{cause}, so it was taken as the subject.",
            arguments,
            columns=[key.name],
            treatment="groups the rows",
            method=f"Rows with the same {key.title.removeprefix('the ')} were taken as one subject's.",
        )
    if recipe is not None and recipe.method == "polychoric":
        arguments["method"] = "auto"
    readings = (
        Reading(f"the analysis is to go by the subjects in {key.title}", arguments),
        Reading("the rows are independent", left_as_is("repeats")),
    )
    if not found.is_sure:
        cause = f"Rows with the same {key.title} are alike, so it may tell subjects apart"
    return Doubt("repeats", f"{cause}. {obstacle}".strip(), readings, (key.name,))


def _obstacles(rows: Rows, key: Key, recipe: Recipe) -> Iterator[str]:
    """What taking out the subjects' means would cost."""
    sheet = rows.sheet
    if is_sparse(sheet.values) or is_mapped(sheet.values):
        yield "Taking out their means needs the whole table in memory, and dense."
        return
    if recipe.method == "polychoric":
        yield "Without its subjects' means, an item has no categories for polychoric correlations."
    columns = [
        sheet.values[rows.places],
        *(np.where(own.codes < 0, np.nan, own.codes)[rows.places] for own in sheet.categories),
    ]
    names = [*sheet.names, *(own.name for own in sheet.categories)]
    table = pd.DataFrame(np.column_stack(columns))[key.codes >= 0]
    subjects = table.groupby(key.codes[key.codes >= 0])
    are_constant = ~(subjects.max() > subjects.min()).any() & (table.max() > table.min())
    constant = [names[j] for j in np.flatnonzero(are_constant) if str(names[j]) != key.name]
    has_between = recipe.keeps_levels and len(key.levels) >= max(FEWEST_BETWEEN, len(names) + 1)
    if constant and not (has_between and len(constant) <= _MOST_CONSTANT * len(names)):
        fate = "only in the network between subjects" if has_between else "left out"
        yield f"{listed(constant)} never {'vary' if constant[1:] else 'varies'} within one, and would be {fate}."
