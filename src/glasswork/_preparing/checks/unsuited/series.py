"""A regression's target that is a series, as some of its predictors are."""

from collections.abc import Iterator

import numpy as np

from ...._base.findings import Finding
from ...._base.wording import Message
from ...series.order import is_series
from ...sheet import Sheet

_RELATED = 0.4  # Two columns with this autocorrelation lose over a quarter of their rows' worth.


def serial_target(sheet: Sheet) -> Iterator[Finding]:
    """The target is the first column."""
    z = sheet.unexplained(sheet.sample)
    likeness = np.mean(z[1:] * z[:-1], axis=0)
    found = np.flatnonzero(likeness > _RELATED)
    if likeness[0] > _RELATED and len(found) > 1 and is_series(sheet):
        cause = (
            f"The rows follow one another in {sheet.listing(found)}: each is much like the one before (correlation "
            f"{np.median(likeness[found]):.2f}). Such series seem related even when they are independent."
        )
        yield Finding(
            "series", sheet.names_at(found), Message(cause, "give the changes from row to row instead")
        )
