"""Everything that the analysis of one graph arrived at, and the tables made from it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..._base.findings import Finding
from ..._base.types import Array
from ..._base.wording import Message
from ..._intake.treatments import Treatments
from ..._io.text import printable
from ..._pickles import Stored
from ..._solving.results.communities import Communities, find_communities, steadiness
from ..._solving.results.fit import GraphFit
from ..._solving.results.in_units import Margins
from ..._solving.results.level_tables import long_level_table
from ..._solving.results.nodes import node_table
from ..._statistics.bootstrap.result import Bootstrap
from ..._statistics.inference.result import EdgeTests
from ..._statistics.lags.result import LaggedEdges
from ..._statistics.search.pairs import WeighedPairs
from ..._statistics.selection.result import Selection
from ..network.arrows import lagged_scene
from ..network.placing import layout_table
from ..network.scene import Scene, scene_of
from ..plots.centrality import with_intervals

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
    predictability: Array | None = None  # as is each variable's R^2 in new rows.
    margins: Margins | None = None
    resampled: Bootstrap | None = None
    tests: EdgeTests | None = None
    lagged: LaggedEdges | None = None

    source: str = "a table"
    n_rows: int | None = None  # Gaps, weights, covariates and factors make the fit's n less.
    method: str | None = "pearson"  # None for a matrix that came without its rows.
    measure: str = "Pearson correlations"
    n_factors: int = 0
    loadings: Array | None = None  # Of hidden factors. Principal components have none.
    steps: tuple[str, ...] = ()  # What was done to the table, in sentences for the methods paragraph.
    treatments: Treatments | None = None
    findings: tuple[Finding, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    # For each variable, if there are any.
    group_of_each: list[Hashable] | None = None
    descriptions: list[str | None] | None = None
    positions: Array | None = None  # In its pictures, if those were given or are shared.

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

    @property
    def bridged(self) -> str:
        """What bridges lead between. Without communities, a shrunken fit's weak pairs may still join components."""
        if self.group_of_each is not None:
            return "groups"
        return "communities" if self.communities.found else "connected components"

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
        edges = self.fit.edges() if self.pairs is None else self.pairs.edges(self.fit)
        # Only a result that 0.3.0 stored has such pairs.
        outlying = {frozenset(pair) for finding in self.findings for pair in finding.pairs}
        if not outlying:
            return edges
        ends = map(frozenset, zip(edges["source"], edges["target"], strict=True))
        return edges.assign(rests_on_outlier=[pair in outlying for pair in ends])

    @property
    def shrunken_pairs(self) -> "pd.DataFrame":
        """Every pair that counts towards the centralities."""
        pairs = self.fit._predictive.edges().drop(columns="precision", errors="ignore")
        return pairs.rename(columns={"partial_correlation": "shrunken"})

    @cached_property
    def difference_tests(self) -> dict[str, "pd.DataFrame"]:
        """By measure, if there is a bootstrap."""
        if (resampled := self.resampled) is None or not resampled._compared:
            return {}
        return {
            measure: resampled.difference_tests(measure) for measure in ("edge", *resampled._centralities)
        }

    @cached_property
    def levels(self) -> "pd.DataFrame | None":
        by_level = self.fit._by_level
        return None if by_level is None else long_level_table(by_level, self.fit.partial_correlation())

    @property
    def loading_table(self) -> "pd.DataFrame | None":
        import pandas as pd

        if self.loadings is None:
            return None
        names = pd.Index(self.fit.names, name="name", tupleize_cols=False)
        return pd.DataFrame(self.loadings, names, [f"factor_{k + 1}" for k in range(self.loadings.shape[1])])

    @cached_property
    def scene(self) -> Scene:
        return self.scene_with(None, None)

    def scene_with(self, groups: Iterable[Hashable] | None, positions: Array | None) -> Scene:
        """Where either is None, its own."""
        fit = self.fit
        scene = scene_of(
            fit.partial_correlation(),
            fit.names,
            self.group_of_each if groups is None else groups,
            self.communities,
            fit._is_category,
            self.positions if positions is None else positions,
        )
        if self.pairs is not None:
            scene = replace(scene, probabilities=scene.entries_of(self.pairs.matrix(len(fit.names))))
        if self.predictability is not None:
            scene = replace(scene, predictability=self.predictability[scene.variables])
        if (texts := self.descriptions) is not None:
            scene = replace(scene, descriptions=[printable(texts[node] or "") for node in scene.variables])
        return scene

    @property
    def layout(self) -> "pd.DataFrame":
        return layout_table(self.fit.names, self.scene.variables, self.scene.positions)

    @cached_property
    def lagged_scene(self) -> Scene:
        assert self.lagged is not None
        return lagged_scene(self.lagged, self.scene, self.fit.names)

    @property
    def n_confirmed(self) -> int:
        """How many edges of the fit are discoveries."""
        return (
            0
            if self.tests is None
            else int(self.tests.adjacency.multiply(self.fit.precision != 0).sum()) // 2
        )
