"""A variable whose values have no order, and what tells one from names, remarks and subjects."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._base.blocks import contrasts
from .._base.types import Array
from .checks.bookkeeping import names_groups, names_subjects

if TYPE_CHECKING:
    import pandas as pd

# A level is rare below this many rows, or below a third of its column's mean, if that is less.
FEWEST_ROWS, _ENOUGH_ROWS = 3, 10
_MOST_RARE = 1 / 3  # Of the rows. Names and remarks have more in labels that hardly recur.
MOST_LEVELS = 64
MOST_NAMED_LEVELS = 256  # If its name or the user says that it is a category.
_MOST_SPELLINGS = 1000  # More are names or remarks, which need no tidying.
FEWEST_SUBJECTS = 8  # With fewer values, an unnamed column is as likely to be a class, a dose or an item.
_EVEN = (
    0.8  # By design, nine subjects in ten have this share of the usual number of rows. Chance is less even.
)
_STRAY_MARKS = " \"'`*?!:;,._"
_JOINT = re.compile(r"(?<=[^\W\d_])[ _.-]+(?=\w)|(?<=\d)[ _]+(?=[^\W\d_])")
# Genotypes, such as AA, Aa and aabb; and random identifiers, such as x7Qp.
_CASE_MATTERS = re.compile(r"(?i:([a-z])\1)+|(?=.*\d)(?=.*[a-z])(?=.*\d[A-Za-z]).+[A-Z]\w*")


@dataclass(frozen=True, eq=False)
class Category:
    """Each row's place among the `levels`, or -1 for a gap. Once they are settled, it has `shares` and `contrasts`."""

    name: Hashable
    codes: Array
    levels: Sequence[str]
    shares: Array | None = None
    contrasts: Array | None = None  # A row for each row.

    @classmethod
    def of(cls, name: Hashable, cells: "Array | pd.Series") -> "Category":
        """The levels come in the order in which they first appear, each in its first spelling."""
        import pandas as pd

        codes, levels = pd.factorize(cells)
        labels = [_spelled(level) for level in levels.tolist()]
        if len(labels) > _MOST_SPELLINGS:
            return cls(name, codes, labels)
        merged = pd.factorize(np.array(list(map(level_key, labels)), object))[0]
        firsts = np.unique(merged, return_index=True)[1]
        return cls(name, np.append(merged, -1)[codes], [labels[k] for k in firsts])

    def at(self, rows: Array | slice) -> "Category":
        return replace(
            self, codes=self.codes[rows], contrasts=None if self.contrasts is None else self.contrasts[rows]
        )

    def on_levels(self, levels: Sequence[str], shares: Array, place_of: Mapping[str, int]) -> "Category":
        """A label that `place_of` lacks, in any spelling, becomes a gap."""
        places = [place_of.get(label, -1) for label in respelled(self.levels, place_of)]
        codes = np.array([*places, -1])[self.codes]
        by_level = np.vstack([contrasts(shares), np.full(len(levels) - 1, np.nan)])
        return Category(self.name, codes, levels, shares, by_level[codes])

    def cells(self) -> Array:
        """With None for a gap."""
        return np.asarray(np.array([*self.levels, None], object)[self.codes])

    def counts(self, weights: Array | None = None) -> Array:
        return np.bincount(self.codes + 1, weights, len(self.levels) + 1)[1:]


def _spelled(level: object) -> str:
    return str(int(level) if isinstance(level, float) and level.is_integer() else level).strip()


def level_key(label: str) -> str:
    """Case, spacing and stray marks do not count. "A+", "<5" and "1-2" keep their signs."""
    word = " ".join(label.split()).strip(_STRAY_MARKS)
    if not any(map(str.isalpha, word)) or _CASE_MATTERS.fullmatch(word):
        return " ".join(label.split())
    return _JOINT.sub("", word.casefold())


def respelled(labels: Iterable[str], known: Collection[str]) -> list[str]:
    """Each as it is spelled among those that are known, if it is there."""
    by_key = {level_key(label): label for label in known}
    return [label if label in known else by_key.get(level_key(label), label) for label in labels]


def fewest_rows(counts: Array) -> float:
    """That a level needs, among levels with those counts."""
    return float(np.clip(counts.sum() / max(np.count_nonzero(counts), 1) / 3, FEWEST_ROWS, _ENOUGH_ROWS))


def sorts_rows(column: Category) -> bool:
    """Whether its labels sort the rows into groups, where others name them, remark on them or tell subjects apart."""
    counts = column.counts()
    common = counts[counts >= fewest_rows(counts)]
    if len(counts) < 2 or common.sum() <= (1 - _MOST_RARE) * counts.sum():
        return False
    if 2 * counts.sum() < len(column.codes) and 2 * len(common) < len(counts):  # Most rows need no remark.
        return False
    if names_groups(column.name):
        return len(common) <= MOST_NAMED_LEVELS
    if len(common) < FEWEST_SUBJECTS:
        return True
    if len(common) > MOST_LEVELS or names_subjects(column.name):
        return False
    # A site has more rows than there are sites, or else its rows come as they happen to.
    in_runs = np.count_nonzero(np.diff(column.codes)) < len(counts)
    is_designed = in_runs or np.quantile(counts, 0.1) >= _EVEN * np.quantile(counts, 0.9)
    return not (is_designed and len(common) > np.median(common))
