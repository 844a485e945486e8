"""Logarithms, log-ratios and changes from row to row, and the filter that goes before them."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import first_cell, is_sparse
from .._base.checks import check_choice, check_number
from .._base.findings import Finding
from .._base.phrases import counted
from .._base.telling import as_note
from .._base.types import Array, Compositions, Names, Rectangle
from .._base.wording import TABLE, Message, Wording, argument
from .._covariance.sources.source import check_room, describe_variable
from .._covariance.sources.standardising import not_finite_error
from .compositions import COMPOSITIONS, FEWEST_PARTS, listed_sets

_OF_VALUES = ("log", "clr")
_OF_SERIES = ("difference", "log-return")
_PSEUDOCOUNT = argument("pseudocount")
MIN_PREVALENCE = argument("min_prevalence")
AS_THEY_STAND = "for the rows as they stand, add " + argument("transform", "none")


@dataclass(frozen=True)
class Transform:
    """The arguments of `correlation` that change the values, or choose among the columns."""

    name: str | None = None
    pseudocount: float | None = None
    min_prevalence: float | None = None
    compositions: Compositions | None = None
    pseudocount_is_own: bool = False  # It was settled from the values, and not asked for.
    parts: tuple["Part", ...] = ()  # The `compositions`, once their columns are known.

    def __post_init__(self) -> None:
        if self.compositions is not None:
            if self.name not in (None, "clr"):
                cause = COMPOSITIONS + " takes log-ratios."
                raise ValueError(Message(cause, "leave out " + argument("transform")))
            object.__setattr__(self, "name", "clr")
        if self.name is not None:
            check_choice("transform", self.name, _OF_VALUES + _OF_SERIES)
        if self.min_prevalence is not None:
            check_number("min_prevalence", self.min_prevalence, 0, 1)
        if self.pseudocount is not None:
            check_number("pseudocount", self.pseudocount, 0)
            if self.name not in _OF_VALUES:
                cause = _PSEUDOCOUNT + " is added before a logarithm."
                remedies = "add " + argument("transform", "log"), argument("transform", "clr"), "leave it out"
                raise ValueError(Message(cause, *remedies))

    @property
    def rows_lost(self) -> int:
        return int(self.name in _OF_SERIES)

    @property
    def directions_lost(self) -> int:
        """Log-ratios add up to zero."""
        return len(self.parts) or int(self.name == "clr")

    def for_columns(self, names: Names) -> "Transform":
        if self.compositions is None:
            return self
        each = Transform("clr", self.pseudocount)
        return replace(self, parts=tuple(Part(own, each) for own in listed_sets(names, self.compositions)))

    def with_log_ratios(self, sets: list[frozenset[Hashable]], names: Names) -> "Transform":
        """Within each of the sets that has enough of its parts left among the `names`."""
        if not (sets := [left for own in sets if len(left := own.intersection(names)) >= FEWEST_PARTS]):
            return self
        parts = () if len(sets[0]) == len(names) else tuple(Part(own, Transform("clr")) for own in sets)
        return replace(self, name="clr", parts=parts)

    def description(self) -> str:
        if self.parts:
            added = ", ".join(dict.fromkeys(f"{part.transform.pseudocount:.3g}" for part in self.parts))
            sizes = " and ".join(f"{len(part.names):,}" for part in self.parts)
            sets = f"{counted(len(self.parts), 'set')} of {sizes} columns"
            return f"Centred log-ratios were taken within each row, in {sets}, after adding {added}."
        added = f", after adding {self.pseudocount:.3g} to every value" if self.pseudocount else ""
        took = {
            "log": "Natural logarithms were taken",
            "clr": "Centred log-ratios were taken within each row",
            "difference": "Differences were taken from each row to the next",
            "log-return": "Log-returns were taken from each row to the next",
        }
        return f"{took[str(self.name)]}{added}."

    def as_note(self, *, unasked: bool) -> Finding:
        if not unasked:
            return as_note(self.description())
        cause = f"The parts of each row add up to a constant. {self.description()}"
        return as_note(Message(cause, AS_THEY_STAND), "composition")

    def prevalent(self, values: Rectangle, names: Names) -> Array:
        """A mask. Columns outside every composition are not filtered."""
        if not self.min_prevalence:
            return np.ones(values.shape[1], bool)
        shares = prevalence(values)
        if self.parts:
            shares[~np.any([part.among(names) for part in self.parts], axis=0)] = 1.0
        if shares.max() < self.min_prevalence:
            cause = f"No variable is non-zero in {100 * self.min_prevalence:g}% of the rows"
            cause += f"; the most is {shares.max():.1%}."
            raise ValueError(Message(cause, "lower " + MIN_PREVALENCE))
        return np.asarray(shares >= self.min_prevalence)

    def settled(self, values: Rectangle, names: Names) -> "Transform":
        """With the pseudocount that suits these values, unless one was given."""
        if self.parts:
            return replace(self, parts=tuple(part.settled(values, names) for part in self.parts))
        if self.name not in _OF_VALUES or self.pseudocount is not None:
            return self
        return replace(self, pseudocount=_suited_pseudocount(values), pseudocount_is_own=True)

    def applied(self, values: Rectangle, names: Names | None) -> Any:
        """Once `settled`. A sparse table stays sparse, and its logarithms are then less that of the pseudocount."""
        if self.name is None:
            return values
        if values.shape[0] < 2 + self.rows_lost:
            raise ValueError(TABLE + f" needs at least three rows for {self.name}s; got {values.shape[0]}.")
        if found := first_cell(values, np.isinf):
            raise not_finite_error(found[0], found[1], describe_variable(names, found[2]))
        if self.parts:
            return self._applied_by_parts(values, range(values.shape[1]) if names is None else names)
        if self.name != "difference":
            values = self._logarithms(values, names)
        if self.name == "clr":
            return _log_ratios(values)
        if self.rows_lost:
            values = values.astype(np.float64, copy=False)
            return values[1:] - values[:-1]
        return values

    def covariates(self, design: Array) -> Array:
        """Beside changes, a covariate may be a level or a change already, so it counts as both."""
        if not self.rows_lost:
            return design
        levels = design.copy()
        if self.name == "log-return":
            positive = ~(design <= 0).any(axis=0)
            levels[:, positive] = np.log(design[:, positive])
        return np.hstack([design[1:], np.diff(levels, axis=0)])

    def _applied_by_parts(self, values: Rectangle, names: Names) -> Array:
        check_room(2 * values.shape[0] * values.shape[1], "Holding the log-ratios")
        result = np.array(values.toarray() if is_sparse(values) else values, np.float64)
        for part in self.parts:
            own = part.among(names)
            result[:, own] = part.transform.applied(result[:, own], list(compress(names, own)))
        return result

    def _logarithms(self, values: Rectangle, names: Names | None) -> Any:
        added = self.pseudocount or 0.0
        if is_sparse(values) and not added:
            check_room(values.shape[0] * values.shape[1], "Logarithms without a pseudocount are dense, which")
            values = values.toarray()
        # A pseudocount that nobody asked for must not hide negative values.
        if found := first_cell(
            values, lambda x: (x <= -added) if not (added and self.pseudocount_is_own) else (x < 0)
        ):
            raise self._not_positive(*found, names)
        if self.name == "clr":
            _refuse_unseen(values, names)
        if not is_sparse(values):
            check_room(values.size, "Holding the logarithms")
            shifted = np.add(np.asarray(values), added, dtype=np.float64)
            return np.log(shifted, out=shifted)
        values = values.astype(np.float64)
        values.sum_duplicates()
        values.data = np.log1p(values.data / added)
        return values

    def _not_positive(self, value: float, row: int, column: int, names: Names | None) -> ValueError:
        cause = f"Row {row + 1} of {describe_variable(names, column)} is {value:g}, which has no logarithm."
        if self.name == "log-return":
            remedies = [
                "use " + argument("transform", "difference"),
                "leave out the transform if these are returns",
            ]
        elif value == 0:
            remedies = ["raise " + _PSEUDOCOUNT]
        else:
            remedies = [
                "leave out the transform if these are logarithms already",
                "give a " + _PSEUDOCOUNT + " that makes every value positive",
            ]
        return ValueError(Message(cause, *remedies))


AS_GIVEN = Transform()


class Part(NamedTuple):
    """One of several compositions, with its own pseudocount."""

    names: frozenset[Any]
    transform: Transform

    def among(self, names: Names) -> Array:
        return np.array([name in self.names for name in names])

    def settled(self, values: Rectangle, names: Names) -> "Part":
        own = np.flatnonzero(self.among(names))
        _refuse_few_parts(len(own))
        return self._replace(transform=self.transform.settled(values[:, own], ()))


def _suited_pseudocount(values: Rectangle) -> float:
    stored = values.data if is_sparse(values) else values
    # In pieces, since the first fraction settles it.
    if stored.dtype.kind != "f" or not any((rows % 1 > 0).any() for rows in np.array_split(stored, 64)):
        return 1.0
    if stored.size == np.prod(values.shape) and not (stored == 0).any():
        return 0.0
    return float(np.min(stored, where=stored > 0, initial=np.abs(stored[stored == stored]).max()))


def prevalence(values: Rectangle) -> Array:
    """The share of each column's observed values that are not zero."""
    n, p = values.shape
    if is_sparse(values):
        gaps = np.bincount(values.indices[np.isnan(values.data)], minlength=p)
    else:
        gaps = np.isnan(values).sum(axis=0)
    return np.asarray((np.asarray((values != 0).sum(axis=0)).ravel() - gaps) / np.maximum(n - gaps, 1))


def _refuse_unseen(values: Rectangle, names: Names | None) -> None:
    """Their log-ratios would all be one and the same variable."""
    if not (shares := prevalence(values)).all():
        cause = f"No row has any of {describe_variable(names, int(shares.argmin()))}, so it has no log-ratio."
        raise ValueError(
            Message(
                cause,
                Wording("leave out such columns with min_prevalence=0.1", "leave it out with --exclude"),
            )
        )


def _refuse_few_parts(count: int) -> None:
    if count < FEWEST_PARTS:
        cause = f"Log-ratios compare at least three parts, and there are {count}."
        raise ValueError(Message(cause, "use " + argument("transform", "log")))


def _log_ratios(logarithms: Rectangle) -> Any:
    _refuse_few_parts(logarithms.shape[1])
    if is_sparse(logarithms):
        if not np.isnan(logarithms.data).any():
            from .._covariance.sources.log_ratios import LogRatios

            return LogRatios.of(logarithms)
        check_room(
            2 * logarithms.shape[0] * logarithms.shape[1], "A sparse table with gaps is made dense, which"
        )
        logarithms = logarithms.toarray()
    seen = np.maximum(1, np.count_nonzero(logarithms == logarithms, axis=1))
    logarithms -= (np.nansum(logarithms, axis=1) / seen)[:, None]
    return logarithms
