"""A table on its way to an estimate. What several checks need is computed once, and most need only a sample."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.answers.coding import Coding
from .._base.arrays import dense_floats, is_sparse
from .._base.blocks import Blocks
from .._base.codes import ends_of
from .._base.phrases import listed
from .._base.types import Array, Names, Rectangle
from .._base.wording import Wording
from .._covariance.confounders.removal import residuals
from .._covariance.kinds import MOST_LEVELS, kinds_of
from .._covariance.outliers import Outliers
from .category import Category

if TYPE_CHECKING:
    import pandas as pd

# Enough to show what is typical of a table, and few enough that checking costs far less than reading.
_SAMPLED_COLUMNS = 128
_SAMPLED_ROWS = 2000
_SLIDER = 100  # Its top is a ceiling for many columns, and counts have none.
LEAVE_OUT = Wording("drop", "use --exclude to leave out")


class Described(NamedTuple):
    """A column that describes the rows, with its role: "ID", "date", "text" and so on."""

    name: Hashable
    role: str
    cells: "pd.Index"

    def at(self, rows: Array | slice) -> "Described":
        return self._replace(cells=self.cells[rows])


class Between(NamedTuple):
    """A row of means for each subject. `errors` are the variances that each column's means have by chance alone.

    Those errors correlate as the `residuals` within subjects do.
    """

    names: Names
    means: Array
    covariates: Array | None
    errors: Array
    residuals: Array
    categories: tuple[Category, ...] = ()  # Those that never change within a subject.


class Scored(NamedTuple):
    """What came to light as the columns were scored."""

    is_binary: Array
    outliers: Outliers | None = None
    is_absent: Array | None = None  # With categories, the cells that their row's level lacks.


@dataclass(frozen=True, eq=False)
class Sheet:
    """`values` are dense or sparse, with NaN for a gap. `names` are positions if the columns are not `named`."""

    values: Rectangle
    names: Names
    named: bool = True

    # The other variables, which checks and transforms never see.
    categories: tuple[Category, ...] = ()
    order: Names = ()  # If there are any, all the variables as they stood.
    blocks: Blocks | None = None  # Once they have joined the values, whose columns the `names` still are.

    # What the user says of the rows and the columns.
    weights: Array | None = None
    covariates: Array | None = None  # To be regressed out, as numbers.
    covariate_columns: "pd.DataFrame | None" = None  # The same as they were given, for every given row.
    ordinal: Array | None = None  # A mask of the columns that are listed as ordinal.
    labelling: Mapping[str, Described] = field(
        default_factory=dict
    )  # By role: "subject", "time", "by" and so on.

    # Each row's subject, as a number. A subject's rows lie together, in time order.
    subject_of: Array | None = None
    occasions: Array | None = None  # They rise by one exactly where a row comes right after the one before.
    between: Between | None = None  # Once the subjects' means have been taken out.
    trend_terms: int | None = None  # Once a series has been whitened, how many that took.

    # What the table says of its rows.
    described: tuple[Described, ...] = ()
    row_labels: "pd.Index | None" = None
    places: Array | None = None  # If an argument chose the rows, where each stood among all.
    copy_of: Array | None = None  # Rows with the same number are versions of one sample.

    # How it was read.
    labels: Mapping[Hashable, str] = field(default_factory=dict)  # What the file says that each variable is.
    codings: Mapping[Hashable, Coding] = field(
        default_factory=dict
    )  # Of the columns that held answers in words.
    chosen: bool = False  # The user listed the variables.
    logged: bool = False
    as_is: tuple[str, ...] = ()  # What no check may change.

    # Once the columns are on their scales, as in a `Table`.
    scored: Scored | None = None
    coarse: Array | None = None

    kept: Array | None = None  # Once some rows are gone, a mask of the given ones that are left.
    row_numbers: Array | None = None  # Once rows are gone or sorted, where each stood in the input, from 0.

    @property
    def n(self) -> int:
        return int(self.values.shape[0])

    @property
    def p(self) -> int:
        return int(self.values.shape[1])

    @property
    def variables(self) -> Names:
        """The numbers and the categories."""
        if not self.categories:
            return self.names if self.blocks is None else self.blocks.names
        left = {*self.names, *(own.name for own in self.categories)}
        return [name for name in self.order if name in left]

    @property
    def dates(self) -> "pd.Index | None":
        return next((column.cells for column in self.described if column.role == "date"), None)

    @property
    def dated(self) -> bool:
        return self.dates is not None or self.occasions is not None

    @property
    def given_names(self) -> Names | None:
        """None for columns that are still only numbered from 0."""
        return None if isinstance(self.names, range) else list(self.names)

    def leaves(self, *entries: object) -> bool:
        """Whether the user asked to leave any of these as it is: a kind of finding, a column or a number."""
        return is_left(self.as_is, entries)

    def with_rows(self, rows: Array | slice, values: Rectangle | None = None) -> "Sheet":
        """Those rows as a table of their own, with other `values` if any are given."""
        parts = {
            name: getattr(self, name)[rows]
            for name in (
                "weights",
                "covariates",
                "row_labels",
                "places",
                "copy_of",
                "subject_of",
                "occasions",
            )
            if getattr(self, name) is not None
        }
        return replace(
            self,
            values=self.values[rows] if values is None else values,
            categories=tuple(own.at(rows) for own in self.categories),
            described=tuple(column.at(rows) for column in self.described),
            labelling={role: column.at(rows) for role, column in self.labelling.items()},
            kept=None,
            row_numbers=(np.arange(self.n) if self.row_numbers is None else self.row_numbers)[rows],
            **parts,
        )

    def keeping_rows(self, mask: Array, values: Rectangle | None = None) -> "Sheet":
        """As `with_rows`, but it remembers which of the given rows they are."""
        if values is None and mask.all():
            return self
        kept = np.ones(self.n, bool) if self.kept is None else self.kept.copy()
        kept[kept.copy()] = mask
        return replace(self.with_rows(mask, values), kept=kept)

    def complete_rows(self) -> "Sheet":
        return self.keeping_rows(np.asarray(~np.isnan(self.values).any(axis=1)))

    def keeping_columns(self, mask: Array) -> "Sheet":
        if mask.all():
            return self
        dense = isinstance(self.values, np.ndarray)
        part = replace(
            self,
            values=np.asarray(self.values).compress(mask, axis=1)
            if dense
            else self.values[:, np.flatnonzero(mask)],
            names=tuple(compress(self.names, mask.tolist())),
            ordinal=None if self.ordinal is None else self.ordinal[mask],
            coarse=None if self.coarse is None else self.coarse[mask],
            blocks=self.blocks and self.blocks.among(np.flatnonzero(mask)),
        )
        if "ends" in vars(self):
            vars(part)["ends"] = self.ends[0][mask], self.ends[1][mask]
        if "kinds" in vars(self):
            vars(part)["kinds"] = self.kinds[mask]
        return part

    def names_at(self, positions: Sequence[int] | Array) -> tuple[Hashable, ...]:
        """Of the variables that have those columns."""
        if self.blocks is not None:
            return tuple(self.blocks.names[j] for j in dict.fromkeys(self.blocks.owners[positions].tolist()))
        return tuple(self.names[j] for j in np.asarray(positions, int).tolist())

    def listing(self, positions: Sequence[int] | Array, most: int = 4) -> str:
        return listed(self.names_at(positions), most, None if self.named else "X[:, {}]".format)

    def columns(self, positions: Sequence[int] | Array, height: int | None = None) -> Array:
        """A dense copy of those columns, from the top down."""
        part = (self.values if height is None else self.values[:height])[:, np.asarray(positions, int)]
        return dense_floats(part)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """The least and the greatest value of each column."""
        return ends_of(self.values)

    @cached_property
    def kinds(self) -> Array:
        """The `Kind` of each column."""
        return kinds_of(self.values, *self.ends, are_counts=self.holds_counts)

    @property
    def varying(self) -> Array:
        return np.asarray(self.ends[0] < self.ends[1])

    @property
    def is_contrast(self) -> Array:
        return np.zeros(self.p, bool) if self.blocks is None else self.blocks.is_contrast

    @property
    def non_negative(self) -> bool:
        return bool(np.fmin.reduce(self.ends[0]) >= 0)

    @cached_property
    def sampled(self) -> Array:
        """Columns spread evenly over the names, so that their order in the table does not matter."""
        if self.p <= _SAMPLED_COLUMNS:
            return np.arange(self.p)
        if not self.named:
            return np.arange(_SAMPLED_COLUMNS) * self.p // _SAMPLED_COLUMNS
        texts = list(map(str, self.names))
        ordered = sorted(texts)
        chosen = {ordered[k * self.p // _SAMPLED_COLUMNS] for k in range(_SAMPLED_COLUMNS)}
        return np.flatnonzero(np.frombuffer(bytes(map(chosen.__contains__, texts)), bool))

    @cached_property
    def sample(self) -> Array:
        return self.columns(self.sampled, _SAMPLED_ROWS)

    @cached_property
    def whole(self) -> Array:
        """Which sampled columns hold only whole numbers."""
        return np.asarray(~(np.abs(self.sample - np.rint(self.sample)) > 0).any(axis=0))

    @cached_property
    def holds_counts(self) -> bool:
        """Whole numbers from zero up, but for a few columns, which are no rating scales and no measurements."""
        high = self.ends[1][self.sampled]
        counted = self.whole & (self.ends[0][self.sampled] >= 0) & (high < 1e15)
        if self.p < 10 or counted.mean() < 0.9:
            return False
        if np.nanmax(high) <= _SLIDER and np.mean(high > 0.9 * _SLIDER) >= 0.25:
            return False
        if is_sparse(self.values) and np.nanmax(self.ends[1]) > 2:  # Above what a genotype can be.
            return True
        return _vary_like_counts(np.nan_to_num(self.sample[:, counted]), high[counted])

    @cached_property
    def contrasts(self) -> Array | None:
        """Those of all the categories, once their levels are settled, with zero for a gap."""
        settled = [own.contrasts for own in self.categories if own.contrasts is not None]
        return np.nan_to_num(np.hstack(settled)) if settled else None

    @cached_property
    def explaining(self) -> Array | None:
        """The covariates and the contrasts, standardised. The numbers are judged by what these leave."""
        given = [part for part in (self.covariates, self.contrasts) if part is not None]
        return standardised(np.hstack(given)) if given else None

    def unexplained(self, sample: Array) -> Array:
        """A sample's residuals from the covariates and categories, standardised."""
        if self.explaining is not None:
            shares = np.full(len(sample), 1 / len(sample))
            sample = residuals(sample, shares, self.explaining[: len(sample)])
        return standardised(sample)


def is_left(as_is: Sequence[str], entries: Sequence[object]) -> bool:
    asked = {part for entry in as_is for part in (entry, *map(str.strip, entry.split(",")))}
    return "all" in asked or any(str(entry) in asked for entry in entries)


def _vary_like_counts(sample: Array, high: Array) -> bool:
    if (sample == 0).mean() > 0.5:
        return len(high) >= 20 and len(np.unique(high)) > 4 and bool(high.max() > 7)
    means, variances = np.maximum(sample.mean(axis=0), 1e-9), sample.var(axis=0)
    spread = np.median(np.sqrt(variances) / means)
    # No count varies less than Poisson's, as heights and blood pressures do.
    if np.mean(high > MOST_LEVELS) < 0.5 or np.mean(variances < 0.7 * means) > 0.15 or spread < 0.15:
        return False
    z, (least, most) = standardised(sample), np.quantile(means, [0.1, 0.9])
    skew = np.median(np.mean(z * z * z, axis=0))
    # Scores on scales of unequal lengths also differ in size, but are symmetric, with totals that vary little.
    unequal = most > 12 * least and (skew > 0.7 * spread or np.log1p(sample.sum(axis=1)).std() > 0.25)
    skewed = spread > 0.4 and skew > 0.7
    together = spread > 0.25 and most > 2 * least and z.mean(axis=1).var() > 0.55
    return bool(unequal or (np.median(variances / means) > 2 and (skewed or together)))


def n_distinct(values: Array) -> Array:
    """In each column, without its gaps."""
    return np.asarray(1 + np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0) > 0, axis=0))


def standardised(columns: Array) -> Array:
    """With zero for a gap or a constant."""
    centred = np.array(columns, np.float64)
    gaps = ~np.isfinite(centred)
    centred[gaps] = 0.0
    centred -= centred.sum(axis=0) / np.maximum(len(centred) - (gaps.sum(axis=0) if gaps.any() else 0), 1)
    centred[gaps] = 0.0
    centred /= np.maximum(np.maximum(centred.max(axis=0), -centred.min(axis=0)), 1e-300)
    centred /= np.sqrt(np.maximum(np.einsum("i...,i...", centred, centred) / len(centred), 1e-300))
    return centred
