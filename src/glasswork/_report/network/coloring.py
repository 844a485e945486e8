"""The colour of each variable, by its group or else its community."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._io.text import printable
from ..._solving.results.communities import Communities
from ..plots.style import GROUP_COLORS, NODE, UNGROUPED


class Coloring(NamedTuple):
    """`kinds` are each variable's group or community in words, and `legend` has (text, colour) pairs."""

    colors: list[str]
    kinds: list[str | None]
    legend: list[tuple[str, str]]


def coloring_of(shown: Array, communities: Communities, groups: list[Hashable] | None) -> Coloring:
    """Of the `shown` variables. A variable has the same colour whichever others are shown."""
    kinds: list[str | None]
    if groups is not None:
        texts = [None if group is None else printable(group) for group in groups]
        counts = Counter(text for text in sorted(filter(None, texts)))
        colored = sorted(text for text, _ in counts.most_common(len(GROUP_COLORS)))
        kinds = [texts[node] for node in shown]
    elif communities.found:
        sizes = np.bincount(communities.labels)
        colored = [_community(label) for label in np.flatnonzero(sizes > 1)[: len(GROUP_COLORS)]]
        kinds = [_community(label) if sizes[label] > 1 else None for label in communities.labels[shown]]
    else:
        colored, kinds = [], [None] * len(shown)
    if not colored:
        return Coloring([NODE] * len(shown), kinds, [])
    # More colours could not be told apart, so the smallest share grey.
    color_of: dict[str | None, str] = dict(zip(colored, GROUP_COLORS, strict=False))
    legend = [(kind, color_of[kind]) for kind in colored if kind in kinds]
    if rest := set(kinds) - set(colored):
        nothing = "(no edge)" if groups is None else "(no group)"
        legend.append((nothing if rest == {None} else "(other)", UNGROUPED))
    return Coloring([color_of.get(kind, UNGROUPED) for kind in kinds], kinds, legend)


def _community(label: int | np.integer) -> str:
    return f"community {label + 1}"
