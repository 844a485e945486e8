"""Gaps that depend on another column, which bias every estimate but that of maximum likelihood."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.findings import Finding
from ..._base.types import Array
from ..._base.wording import Message, argument
from .columns import standardised

_FEWEST = 0.05  # A lesser share of gaps, or of values, shifts no correlation visibly.
# Another column must explain this share of whether a value is missing, and be so many standard errors beyond chance.
_EXPLAINED = 0.15
_CLEAR = 2.0


def dependent_gaps(
    values: Array, names: Sequence[Any], listing: Callable[[Array], str], *, pairwise: bool
) -> Iterator[Finding]:
    """`listing` words the names at some positions. A `pairwise` estimate refuses true follow-up questions itself."""
    n = len(values)
    gaps = np.isnan(values)
    gapped = np.flatnonzero(np.abs(gaps.mean(axis=0) - 0.5) <= 0.5 - _FEWEST)
    if not len(gapped):
        return
    # By gapped column and other column, among the rows that have the latter.
    marks = gaps[:, gapped].T.astype(np.float64)
    counts = np.maximum(n - gaps.sum(axis=0), 1)
    shares = marks @ ~gaps / counts
    explained = (marks @ standardised(values, np.ones(n)).T / counts) ** 2 / np.maximum(
        shares * (1 - shares), 0.02
    )
    explained *= explained * counts > (_CLEAR + math.sqrt(2 * math.log(explained.size))) ** 2
    found = np.flatnonzero(explained.max(axis=1) > _EXPLAINED)
    gates = [values[~gaps[:, gapped[k]], explained[k].argmax()] for k in found.tolist()]
    if pairwise and any(np.fmin.reduce(gate) == np.fmax.reduce(gate) for gate in gates):
        return
    if len(found):
        cause = (
            f"Whether a value is missing under {listing(gapped[found])} depends on "
            f"{listing(np.unique(explained[found].argmax(axis=1)))}. "
            "The rows that are left are not typical, which shifts the correlations and makes false edges."
        )
        columns = tuple(names[j] for j in gapped[found])
        yield Finding("dependent-gaps", columns, Message(cause, "use " + argument("missing", "em")))
