"""Everything that the analysis of one graph arrived at, and the tables made from it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.findings import Finding
from ..._base.types import Array
from ..._base.wording import Message
from ..._intake.treatments import Treatments
from ..._pickles import Stored
from ..._solving.results.communities import Communities, find_communities, steadiness
from ..._solving.results.fit import GraphFit
from ..._solving.results.nodes import node_table
from ..._statistics.bootstrap.result import Bootstrap
from ..._statistics.inference.result import EdgeTests
from ..._statistics.lags.result import LaggedEdges
from ..._statistics.search.pairs import WeighedPairs
from ..._statistics.selection.result import Selection
from ..network.arrows import lagged_scene
from ..network.scene import Scene, scene_of
from ..plots.centrality import with_intervals
from ..wording import OUTLIER_COLUMN

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Stored):
    """What a `Network` holds. Its fields are a saved format."""

    fit: GraphFit
    criterion: str  # Where the graph came from, in a word,
    how: Message  # and in a sentence.
    selection: Selection | None = None
    real_share: float | None = None
    pairs: WeighedPairs | None = None  # Only from the search,
    predictability: Array | None = None  # as is each variable's R^2.
    resampled: Bootstrap | None = None
    tests: EdgeTests | None = None
    lagged: LaggedEdges | None = None

    source: str = "a table"
    method: str | None = "pearson"  # None for a matrix that came without its rows.
    measure: str = "Pearson correlations"
    n_factors: int = 0
    steps: tuple[str, ...] = ()  # What was done to the table, in sentences for the methods paragraph.
    treatments: Treatments | None = None
    findings: tuple[Finding, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    # For each variable, if there are any.
    group_of_each: list[Hashable] | None = None
    descriptions: list[str | None] | None = None

    @property
    def n_warnings(self) -> int:
        return sum(finding.severity == "warning" for finding in self.findings)

    @cached_property
    def communities(self) -> Communities:
        return find_communities(self.fit.partial_correlation(), self.fit.names)

    @cached_property
    def steadiness(self) -> float | None:
        """That of the communities, if any were found."""
        if not self.communities.found:
            return None
        return steadiness(self.fit.partial_correlation(), self.fit.names, self.communities)

    @cached_property
    def nodes(self) -> "pd.DataFrame":
        nodes = node_table(self.fit, self.group_of_each, self.communities)
        if self.descriptions is not None:
            nodes.insert(1, "label", self.descriptions)
        if self.resampled is not None:
            nodes = with_intervals(nodes, self.resampled)
        return nodes if self.predictability is None else nodes.assign(predictability=self.predictability)

    @cached_property
    def edges(self) -> "pd.DataFrame":
        return self.marked(self.fit.edges() if self.pairs is None else self.pairs.edges(self.fit))

    @cached_property
    def scene(self) -> Scene:
        scene = scene_of(self.fit.partial_correlation(), self.fit.names, self.group_of_each, self.communities)
        names = self.nodes["name"].to_numpy()[scene.variables]
        if self.pairs is not None:
            scene = replace(scene, probabilities=scene.entries_of(self.pairs.matrix(len(self.fit.names))))
        return replace(scene, suspect=self._suspect(names[scene.sources], names[scene.targets]))

    @cached_property
    def lagged_scene(self) -> Scene:
        assert self.lagged is not None
        return lagged_scene(self.lagged, self.scene, self.fit.names)

    @property
    def n_suspect(self) -> int:
        return int(self.edges[OUTLIER_COLUMN].sum()) if OUTLIER_COLUMN in self.edges else 0

    @property
    def n_confirmed(self) -> int:
        """How many edges of the fit are discoveries."""
        return (
            0
            if self.tests is None
            else int(self.tests.adjacency.multiply(self.fit.precision != 0).sum()) // 2
        )

    def marked(self, pairs: "pd.DataFrame") -> "pd.DataFrame":
        """A table of pairs, with one more column if any of them rests on one outlying row."""
        flags = self._suspect(pairs["source"].to_numpy(), pairs["target"].to_numpy())
        return pairs.assign(**{OUTLIER_COLUMN: flags}) if flags.any() else pairs

    def _suspect(self, sources: Array, targets: Array) -> Array:
        known = {ends for finding in self.findings for a, b in finding.pairs for ends in ((a, b), (b, a))}
        if not known:
            return np.zeros(len(sources), bool)
        return np.array(
            [ends in known for ends in zip(sources.tolist(), targets.tolist(), strict=True)], bool
        )
