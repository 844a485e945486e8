"""Zeros that stand for "not detected", and gaps that stand for zero."""

from collections.abc import Iterator

import numpy as np

from ...._base.findings import Finding
from ...._base.wording import Message, argument
from ...sheet import Sheet
from ...transforms import Transform
from ..misread.codes import as_missing

_FAR = 50  # Times the pseudocount: about four units of log, which is more than most variables span.
_MANY_GAPS = 0.02


def blank_zeros(given: Sheet) -> Iterator[Finding]:
    """A long table of counts seldom has rows for the zeros."""
    sample = given.sample
    gaps = np.isnan(sample).mean()
    if gaps > _MANY_GAPS and not (sample == 0).any() and (sample == 1).any() and given.holds_counts:
        cause = f"These look like counts, with no zeros and {gaps:.0%} gaps. Zeros that are left out make false edges."
        yield Finding("zeros", (), Message(cause, "if a gap means none, add " + argument("missing", "zero")))


def distant_zeros(given: Sheet, transform: Transform) -> Iterator[Finding]:
    if not transform.pseudocount:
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
        yield Finding(
            "zeros",
            given.names_at(given.sampled[gapped]),
            Message(cause, "if they were not detected, " + as_missing(given, ["0"])),
        )
