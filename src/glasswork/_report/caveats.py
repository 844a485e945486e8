"""Warnings that spoil a result, and the edges that they point at."""

from collections.abc import Hashable, Iterable
from typing import Any, Protocol

import numpy as np

from .._base.types import Array

OUTLIER_COLUMN = "rests_on_outlier"
OUTLIER_MARK = "rests on one outlying row"

Pairs = Iterable[tuple[Hashable, Hashable]]


class Caveat(Protocol):
    @property
    def message(self) -> str: ...

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The variables whose correlation rests on one outlying row."""


def among(pairs: Pairs, sources: Iterable[Hashable], targets: Iterable[Hashable]) -> Array:
    """Whether each edge is one of the pairs, in either direction."""
    known = {ends for first, second in pairs for ends in ((first, second), (second, first))}
    return np.array([ends in known for ends in zip(sources, targets, strict=True)], bool)


def marked(edges: Any, pairs: Pairs) -> Any:
    """A table of edges, with one more column if any is among the pairs."""
    flags = among(pairs, edges["source"].tolist(), edges["target"].tolist())
    return edges.assign(**{OUTLIER_COLUMN: flags}) if flags.any() else edges


def in_words(edges: Any) -> Any:
    """A `marked` table for reading, with that column as a remark."""
    if OUTLIER_COLUMN not in edges:
        return edges
    flags, rest = edges[OUTLIER_COLUMN], edges.drop(columns=OUTLIER_COLUMN)
    return rest.assign(caution=np.where(flags, OUTLIER_MARK, "")) if flags.any() else rest
