"""The draws of a bootstrap, and their summary, for any way of fitting a graph to rows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._base.checks import check_count, check_number
from ..._base.telling import warn
from ..._base.types import Array
from ..._base.wording import ALPHA, Message
from ..._solving.inputs import DaskClient
from ..._solving.results.fit import GraphFit
from ..biases import tell_of_biases
from ..selection.problem import GraphProblem
from ..selection.repeating import LARGEST_BATCHED, Repeatable
from ..units import RowUnits
from .resampling import Resampling
from .result import Bootstrap
from .summary import Graph, graph_of, summarise_dropping, summarise_edges, summarise_nodes, without_bias

DROPPED_SHARES = (0.05, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75)
_FEWEST_PER_SHARE = 20  # With fewer, one subsample is more than the 5% that may disagree.
_FEW = 0.025  # No more resamples than this lie beyond one end of the usual interval.


@dataclass(frozen=True, kw_only=True)
class BootstrapPlan:
    """With `sides`, each variable's group or else -1, bridge strength gets intervals too."""

    n_resamples: int
    confidence: float = 0.95
    case_dropping: bool = True
    seed: int = 0
    n_jobs: int | None = None
    client: DaskClient = None
    sides: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_resamples", check_count("n_resamples", self.n_resamples, 2))
        object.__setattr__(self, "confidence", check_number("confidence", self.confidence, 0, 1, strict=True))
        object.__setattr__(self, "seed", check_count("seed", self.seed, 0))

    def run(self, way: Repeatable, problem: GraphProblem, fit: GraphFit) -> Bootstrap:
        """`fit` is that of all the rows."""
        problem.needs_table("The bootstrap")
        if not way.tells_of_biases:
            tell_of_biases(problem.evidence)
        subsamples = self._graphs(way, problem)
        resamples = subsamples.pop(0.0)
        if (held_back := sum(graph.at_edge for graph in resamples)) > _FEW * len(resamples):
            cause = (
                f"In {held_back:,} of {len(resamples):,} resamples the search ended at the smallest alpha on offer, "
                "so weak edges may be included too seldom."
            )
            warn(Message(cause, "give a fixed " + ALPHA))
        original = graph_of(fit)
        p = len(fit.names)
        resamples = without_bias(original, resamples, p)
        return Bootstrap(
            fit=fit,
            confidence=self.confidence,
            alphas=np.array([graph.alpha for graph in resamples]),
            _edges=summarise_edges(original, resamples, problem.evidence.attenuation, self.confidence),
            _nodes=summarise_nodes(original, resamples, p, self.confidence, self.sides),
            _dropping=summarise_dropping(original, subsamples, p),
        )

    def _graphs(self, way: Repeatable, problem: GraphProblem) -> dict[float, list[Graph]]:
        """By the share of the rows dropped: at zero the draws with replacement, and about as many at the others."""
        units = RowUnits.of(problem.evidence)
        shares = [share for share in DROPPED_SHARES if self.case_dropping and _left(units.size, share) >= 3]
        each = max(self.n_resamples // len(DROPPED_SHARES), _FEWEST_PER_SHARE)
        draws = [(0.0, number) for number in range(self.n_resamples)]
        draws += [(share, number) for number in range(each) for share in shares]
        batch_size = way.batch_size if problem.source.p <= LARGEST_BATCHED else 1
        resampling = Resampling(
            "Bootstrap", "resamples", batch_size, self.n_jobs, self.client, survives_interruption=True
        )
        fit_batch = partial(_fit_batch, way, problem.for_workers(), units, self.seed)
        found = resampling.graphs(fit_batch, draws, _give_an_interval)
        return {
            share: [graph for (dropped, _), [graph] in found.items() if dropped == share]
            for share in (0.0, *shares)
        }


def _give_an_interval(draws: Collection[tuple[float, int]]) -> bool:
    return sum(not dropped for dropped, _ in draws) >= 2


def _fit_batch(
    way: Repeatable, whole: GraphProblem, units: RowUnits, seed: int, draws: Sequence[tuple[float, int]]
) -> list[list[Graph] | Exception]:
    # A resample does not estimate the rows' scales anew, and fewer rows make up for that.
    most = round(units.size / whole.needs_table("The bootstrap").cost_of_row_scales)
    problems = [
        whole.on_rows(units.rows(drawn_units(units.size, seed, dropped, number)[: None if dropped else most]))
        for dropped, number in draws
    ]
    return [
        fit if isinstance(fit, Exception) else [graph_of(fit)._replace(at_edge=way.ended_at_edge(one, fit))]
        for one, fit in zip(problems, way.fit_each(problems), strict=True)
    ]


def drawn_units(n: int, seed: int, dropped: float, number: int) -> Array:
    """Each draw has a stream of its own, so it does not matter who makes it, or when."""
    generator = np.random.default_rng([seed, round(100 * dropped), number])
    if dropped:
        return generator.choice(n, _left(n, dropped), replace=False)
    return generator.integers(n, size=n)


def _left(n: int, dropped: float) -> int:
    return min(round(n * (1 - dropped)), n - 1)
