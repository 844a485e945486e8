"""What a drawing of a network shows, for Matplotlib and the browser alike."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from rich.cells import cell_len
from scipy import sparse

from ..._base.types import Array, Names
from ..._io.text import printable
from ..._solving.results.communities import Communities, alphabetical, find_communities
from ..._solving.results.edge_tables import have_signs, upper_entries
from ..._solving.results.nodes import group_of_each
from ..plots.name_key import marks_of
from ..plots.style import NEGATIVE, POSITIVE, UNSIGNED
from ..wording import DOUBTFUL_BELOW
from .coloring import Coloring, coloring_of
from .layout import layout
from .placing import with_the_rest
from .shown import MOST_NODES, shown_variables

MOST_EDGES = 20_000
ALL_NAMED_UP_TO = 60
_LONGEST_NAME_INSIDE = 4


@dataclass(frozen=True, eq=False)
class Scene:
    """Edges are in rising strength, the order in which to draw them."""

    variables: Array  # Each node's position in the fit.
    names: list[str]
    marks: list[str]  # What is written at each node: its name, or for a long one its number in the key.
    positions: Array
    degrees: Array
    strengths: Array
    coloring: Coloring
    is_category: Array
    sources: Array
    targets: Array
    weights: Array
    largest: float  # The size of edge that is drawn widest.
    room: float  # From 1 down, as the picture fills.
    caption: str  # What is left out, if anything.
    measure: str = "partial correlation"
    # What an edge above zero, one below, and one with a category is called and coloured.
    signs: tuple[tuple[str, str], ...] = (
        ("positive", POSITIVE),
        ("negative", NEGATIVE),
        ("no sign", UNSIGNED),
    )
    probabilities: Array | None = None  # That each edge is real, if a search found them.
    predictability: Array | None = None  # Each node's, drawn as a ring.
    descriptions: list[str] | None = None  # What a file says of each variable.
    lags: Array | None = None  # With these, the edges are arrows.

    @property
    def sign_of_each(self) -> Array:
        """Each edge's place in `signs`."""
        return np.where(have_signs(self.is_category, self.sources, self.targets), self.weights <= 0, 2)

    @property
    def signs_in_use(self) -> list[tuple[str, str]]:
        return [self.signs[k] for k in np.unique(self.sign_of_each)]

    @property
    def doubtful(self) -> Array:
        if self.probabilities is None:
            return np.zeros(len(self.weights), bool)
        return self.probabilities < DOUBTFUL_BELOW

    @property
    def names_fit_inside(self) -> bool:
        short = all(cell_len(mark) <= _LONGEST_NAME_INSIDE for mark in self.marks)
        return short and len(self.names) <= ALL_NAMED_UP_TO

    def key_to(self, nodes: Iterable[int]) -> list[str]:
        """A line for each of those nodes whose mark leaves its name or its description unsaid."""
        lines = []
        for node in sorted(nodes, key=self.variables.__getitem__):
            texts = [self.marks[node], self.names[node], self.descriptions[node] if self.descriptions else ""]
            if len(said := list(dict.fromkeys(filter(None, texts)))) > 1:
                lines.append(": ".join(said))
        return lines

    @property
    def key(self) -> list[str]:
        """Where every node is named."""
        return self.key_to(range(len(self.names))) if len(self.names) <= ALL_NAMED_UP_TO else []

    def looks(self, weights: Array) -> tuple[Array, Array]:
        """Widths in points, and opacities. Weak edges fade, the more so in a crowd."""
        share = np.minimum(np.abs(weights) / self.largest, 1)
        faintest = 0.1 + 0.1 * self.room
        return 0.1 + self.room * (0.35 + 5.5 * share), faintest + (0.95 - faintest) * np.minimum(
            1.25 * share, 1
        ) ** 0.8

    def width_scale(self) -> Array:
        """Three round sizes of edge, for a key."""
        unit = 10.0 ** math.floor(math.log10(self.largest))
        return unit * math.floor(self.largest / unit + 1e-9) * np.array([1, 0.5, 0.1])

    def with_edges(self, kept: Array) -> "Scene":
        """Those edges only, at the same places and on the same scale."""
        parts = ["sources", "targets", "weights"] + ["probabilities"] * (self.probabilities is not None)
        return replace(self, **{part: getattr(self, part)[kept] for part in parts})

    def entries_of(self, matrix: sparse.csr_array) -> Array:
        """For each edge, its entry in a matrix of all the variables."""
        rows, columns = self.variables[self.sources], self.variables[self.targets]
        return matrix[rows, columns] if len(rows) else np.zeros(0, matrix.dtype)


def room_among(edges: int) -> float:
    return float(np.clip(4 / (edges + 1) ** 0.25, 0.3, 1.0))


def scene_of(
    weights: sparse.csr_array,
    names: Names,
    groups: Iterable[Hashable] | None = None,
    communities: Communities | None = None,
    is_category: Array | None = None,
    positions: Array | None = None,
) -> Scene:
    """Of a symmetric matrix with an empty diagonal. Pass `communities` if they are known.

    positions: each variable's, or NaN. Those without an edge are then shown too, so that pictures can be compared.
    """
    communities = communities or find_communities(weights, names)
    shown, caption = shown_variables(weights, communities=communities.labels if communities.found else None)
    if positions is not None and len(names) <= MOST_NODES:
        shown, caption = np.arange(len(names)), ""
    shown = np.sort(shown)  # Laid out in the order of their names, so that the columns' order does not show.
    shown = shown if isinstance(names, range) else shown[alphabetical([names[node] for node in shown])]
    drawn = weights[shown][:, shown]
    sources, targets, values = upper_entries(drawn)
    order = np.argsort(np.abs(values), kind="stable")[-MOST_EDGES:]
    if len(order) < len(values):
        caption += f" Only the strongest {len(order):,} of their {len(values):,} edges are drawn."
    return Scene(
        variables=shown,
        names=[printable(names[node]) for node in shown],
        marks=marks_of(names, shown.tolist()),
        positions=layout(drawn, communities.labels[shown])
        if positions is None
        else with_the_rest(positions[shown]),
        degrees=np.diff(weights.indptr)[shown],
        strengths=abs(weights).sum(axis=1)[shown],
        coloring=coloring_of(shown, communities, None if groups is None else group_of_each(groups, names)),
        is_category=np.zeros(len(shown), bool) if is_category is None else is_category[shown],
        sources=sources[order],
        targets=targets[order],
        weights=values[order],
        largest=float(np.abs(values).max()) if len(values) else 1.0,
        room=room_among(len(order)),
        caption=caption.strip(),
    )
