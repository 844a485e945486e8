"""Which hidden factors beat the graph without them."""

import math
from itertools import combinations

import numpy as np

from ..._base.types import Array
from ..._covariance.confounders.hidden import HiddenFactors, loadings_of
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.dense import holding
from ..._covariance.sources.source import Source
from ..._covariance.stepwise import correlations_among
from .fitting import FactorFit, FactorModel, without_a_graph

_MOST_FACTORS = 40
_ROWS_A_FACTOR = 10
_FEW_FACTORS = 2
_CLEARLY_BETTER = 0.5  # Of a factor's price. The best of several like starts would flatter it.
# Up to this many variables, every one is regressed at every rank. Beyond, so many targets choose the rank.
_ALL_TARGETS_UP_TO = 256
_TARGETS = 128
# Up to this many, the chosen rank is fitted beside the whole graph. In a wider table each variable's edges hardly
# touch the scores, and the targets choose their neighbours among these and their own closest variables.
_FITTED_UP_TO = 600
_CLOSEST = 4
# Times the shortfall of an indefinite estimate. At one, gaps again pass for a factor.
_LEAST_EIGENVALUE = 0.2
_LEAST_UNIQUENESS = 0.02
# A factor that also stands in for many weak edges leaves them part of itself: U U' keeps this share.
_KEPT_BESIDE_EDGES = 1 / 3


def hidden_factors(evidence: Evidence, rank: int | None = None) -> HiddenFactors | None:
    """So many, or else as many as have the best BIC."""
    source = _definite(evidence)
    p = source.p
    efficiency = float(evidence.efficiency.mean()) ** 2
    n = max(evidence.gaussian_rows * efficiency, 4.0)
    most = rank or min(_MOST_FACTORS, (p - 4) // 2, int(n) // _ROWS_A_FACTOR)
    if most < 1 or not source.variances.all():
        return None
    scored = evidence.spread(max(_FITTED_UP_TO, 2 * most))
    targets = evidence.spread(p if p <= _ALL_TARGETS_UP_TO else _TARGETS)
    used = scored if len(scored) == p else np.union1d(scored, _closest(source, targets))
    correlations = correlations_among(source, used)
    model = FactorModel(correlations, n, p, used.searchsorted(targets), used.searchsorted(scored), most)
    counted = evidence.table is not None and evidence.table.counted
    fit = _best_start(model, rank) if rank else _best_fit(model, most, counted)
    if counted and fit.rank <= 1:
        depth = model.depth()
        # A few rows cannot show a depth to be there, and among many columns allowing for one costs nothing.
        if depth.bic < fit.bic or (not fit.rank and n < p):
            fit = depth
    if not fit.rank:
        return None

    weights = np.zeros((p, fit.rank))
    weights[used] = fit.weights
    if len(scored) < p:
        weights = without_a_graph(loadings_of(source, weights), _LEAST_UNIQUENESS)
    elif len(targets) < p:
        weights = FactorModel(correlations, n, p, used, used, fit.rank).fit(range(fit.rank)).weights
    is_shared = not rank and model.is_partly_edges(fit, efficiency)
    shrinkage = math.sqrt(_KEPT_BESIDE_EDGES) if is_shared else 1.0
    weights *= shrinkage
    return HiddenFactors(weights, _largest_first(loadings_of(source, weights)), shrinkage)


def _definite(evidence: Evidence) -> Source:
    """Only its least eigenvalues are raised. Shrinking it as a whole would blur every variable, as a factor does."""
    if not evidence.shortfall:
        return evidence.scored
    values, vectors = np.linalg.eigh(correlations_among(evidence.scored, np.arange(evidence.source.p)))
    root = vectors * np.sqrt(values.clip(_LEAST_EIGENVALUE * evidence.shortfall))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return holding(root @ root.T, evidence.scored)


def _best_fit(model: FactorModel, most: int, counted: bool) -> FactorFit:
    """A pattern search over the ranks.

    It begins at the widest gap in the eigenvalues, since the first few of many factors gain little by themselves.
    """
    best = model.fit(())
    untried = set(range(1, most + 1))

    def improves(rank: int) -> bool:
        nonlocal best
        if rank not in untried:
            return False
        untried.remove(rank)
        fit = _best_start(model, rank, model.to_beat(best, rank))
        best = fit if model.prefers(fit, best, counted=counted) else best
        return best is fit

    improves(1 + int(np.argmax(model.eigenvalues[:-1] / model.eigenvalues[1:])))
    improves(1)
    step = 1
    while step:
        step = 2 * step if improves(best.rank + step) or improves(best.rank - step) else step // 2
    return best


def _best_start(model: FactorModel, rank: int, to_beat: float = math.inf) -> FactorFit:
    """One of the leading components may be the graph's own, so a few factors are started without each in turn."""
    starts = combinations(range(rank + 1), rank) if rank <= _FEW_FACTORS else [tuple(range(rank))]
    first, *others = (model.fit(start, to_beat) for start in starts)
    better = [fit for fit in others if fit.bic < first.bic - _CLEARLY_BETTER * model.factor_price]
    return min(better, key=lambda fit: fit.bic, default=first)


def _closest(source: Source, targets: Array) -> Array:
    """Each target, and the few variables that are most correlated with it."""
    everyone = np.arange(source.p)
    sizes = np.abs(source.block(targets, everyone)) / np.sqrt(source.variances)
    return np.union1d(targets, np.argpartition(-sizes, _CLOSEST, axis=1)[:, : _CLOSEST + 1])


def _largest_first(loadings: Array) -> Array:
    """Rotated to be orthogonal, and each turned so that it is mostly positive."""
    rotated = loadings @ np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
    return np.asarray(np.where(rotated.sum(axis=0) < 0, -rotated, rotated))
