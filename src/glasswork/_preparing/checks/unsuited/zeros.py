"""Zeros that stand for gaps, and gaps that stand for zeros."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...._base.findings import Finding
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...gaps import GAPS_AS_ZEROS
from ...plan import Step
from ...sheet import Sheet
from ...transforms import Transform
from ..verdicts import Doubt, Reading, left_as_is, typed

KIND = "zeros"
_FAR = 50  # Times the pseudocount: about four units of log, which is more than most variables span.
_MANY_GAPS = 0.02
_FEWEST_ONES = 20  # Counts with so many would have zeros too.
_SHORTEST_RUN = 10
_RARE = 0.25  # Of a column's other rows. Ten zeros in a row are then a chance in a million.
_FEWEST_VALUES = 12  # More than a scale has.


def blank_zeros(sheet: Sheet) -> Step | None:
    """A long table of counts seldom has rows for the zeros."""
    sample = sheet.sample
    gaps = np.isnan(sample).mean()
    if (
        gaps < _MANY_GAPS
        or (sample == 0).any()
        or np.sum(sample == 1) < _FEWEST_ONES
        or not sheet.holds_counts
    ):
        return None
    message = Message(
        f"These counts have many ones, no zero and {gaps:.0%} gaps, so a gap was read as zero.",
        "if the gaps are unknown values, add " + argument("missing", "pairwise"),
    )
    return None if sheet.leaves(KIND) else replace(GAPS_AS_ZEROS, note=Finding(KIND, (), message, "note"))


@dataclass(frozen=True, eq=False, kw_only=True)
class _PaddingAsGaps(Step):
    places: Array

    def apply(self, sheet: Sheet) -> Sheet:
        values = np.array(sheet.values, float)
        values[:, self.places] = np.where(_padding(values[:, self.places]), np.nan, values[:, self.places])
        return replace(sheet, values=values)


def padded_zeros(sheet: Sheet) -> Step | None:
    """As returns have before a share is listed. Zero lies among their values, so it is no floor."""
    if not isinstance(sheet.values, np.ndarray) or sheet.n < 3 * _SHORTEST_RUN or sheet.leaves(KIND):
        return None
    low, high = sheet.ends
    at_an_end = ~sheet.values[:_SHORTEST_RUN].any(axis=0) | ~sheet.values[-_SHORTEST_RUN:].any(axis=0)
    found = []
    for j in np.flatnonzero(at_an_end & (low < 0) & (high > 0)).tolist():
        rest = (column := sheet.columns([j]))[~_padding(column)]
        if (
            np.mean(rest == 0) < _RARE
            and len(np.unique(rest)) >= _FEWEST_VALUES
            and not sheet.leaves(sheet.names[j])
        ):
            found.append(j)
    if not found:
        return None
    message = Message(
        f"A long run of zeros opens or closes {sheet.listing(found)}, where zero is otherwise rare. "
        "It was read as gaps.",
        "to overrule that, add " + typed(left_as_is(KIND)),
    )
    return _PaddingAsGaps(
        places=np.array(found),
        treatment="opening or closing zeros read as missing",
        overruled_by=argument("as_is"),
        columns=sheet.names_at(found),
        method="Runs of zeros at either end of a series were taken as missing.",
        note=Finding(KIND, sheet.names_at(found), message, "note"),
    )


def _padding(columns: Array) -> Array:
    first, last = (np.logical_and.accumulate(own == 0, axis=0) for own in (columns, columns[::-1]))
    first, last = (run & (run.sum(axis=0) >= _SHORTEST_RUN) for run in (first, last[::-1]))
    return np.asarray(first | last)


def distant_zeros(given: Sheet, transform: Transform) -> Iterator[Doubt]:
    if not transform.pseudocount or given.leaves(KIND, 0):
        return
    gapped = np.flatnonzero((given.sample == 0).any(axis=0))
    least = np.min(given.sample[:, gapped], axis=0, where=given.sample[:, gapped] > 0, initial=np.inf)
    if (
        len(gapped)
        and _FAR * transform.pseudocount < np.median(least) < np.inf
        and np.mean(given.sample == 0) < 0.5
    ):
        cause = (
            f"The zeros in {given.listing(given.sampled[gapped])} lie far below their least other values, of about "
            f"{np.median(least):,.3g}. As logarithms they drown the real variation."
        )
        readings = (
            Reading("they were not measured", {"na": ("0",)}),
            Reading("they lie below a detection limit", {"pseudocount": float(f"{least.min():.2g}")}),
        )
        yield Doubt(KIND, cause, readings, given.names_at(given.sampled[gapped]))
