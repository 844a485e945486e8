"""L-BFGS on the free entries of the precision.

Without a penalty, correlations reach far along the graph. Sweeps over W then take hundreds of passes and p x p
memory, where a step here costs one sparse factorisation.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.sparse import csr_array, diags_array

from ..._base.errors import TooLargeError
from ..._base.lbfgs import Lbfgs
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._runtime import progress
from ..._runtime.parallel import check_cancelled, single_threaded_blas
from ..certificate.correction import correction_norms
from ..results.edge_tables import symmetric
from ..results.fit import GraphFit
from ..screening.blocks import components_of
from .local_models import Families
from .pattern import GraphPattern

# Components are fitted together, about this many variables at a time. Fewer would multiply Python's overhead, and
# more would all wait for the slowest.
_PACK_SIZE = 4096
_MOST_STEPS = 1000
# The preconditioner is made anew from the fit's own covariance after so many steps. Tables of genes need fewer, and
# gain nothing by it. A genome's nearly equal columns then take a quarter as many.
_STEPS_A_RENEWAL = 60
# On smooth spectra no local model is near the Hessian. From this step the whole one is used, and renewed this often,
# if there are so few parameters that factorising it takes under a second.
_WHOLE_FROM, _STEPS_A_WHOLE = 75, 5
_MOST_FOR_WHOLE = 4000
_MOST_HALVINGS = 40
# A precision of correlations that grows past this has no optimum that float64 could certify.
_UNBOUNDED = 1e8
_SUFFICIENT_FALL = 1e-4
# A step that lowers the objective can still end beside a singular matrix, from where every step is tiny.
_MOST_STEEPENING = 2.0
# A gap costs the square of a hub's degree, and goes as the steepness squared. It waits until that is within this factor
# of enough.
_NEARLY_THERE = 3.0


class _Point(NamedTuple):
    parameters: Array
    objective: float
    gradient: Array  # S less the inverse, on the graph.
    whitened: Array  # The gradient in the coordinates in which the Hessian is about the identity.

    @property
    def steepness(self) -> float:
        return float(np.linalg.norm(self.whitened))


class _Solved(NamedTuple):
    """The entries of a pack's precision, on the scale of correlations."""

    first: Array
    second: Array
    entries: Array
    objective: float
    gap: float
    steps: int


def factored_fit(source: Source, graph: csr_array, ridges: Array, tol: float) -> GraphFit | None:
    """The fit on a symmetric `graph`, after each variance is raised by its share in `ridges`.

    None if the gap does not reach `tol`, as when there is no optimum.
    """
    scales = (source.variances * (1 + ridges)) ** -0.5
    labels = components_of(graph)
    parts = []
    # The same answer on any number of threads.
    with single_threaded_blas(), progress.task("Fitting the graph") as task:
        for pack in _packs(labels):
            if (part := _Likelihood(source, scales, graph, pack).solved(tol, task)) is None:
                return None
            parts.append(part)
    firsts, seconds, values, objectives, gaps, steps = zip(*parts, strict=True)
    first, second, entries = map(np.concatenate, (firsts, seconds, values))
    entries *= scales[first] * scales[second]
    apart = first != second
    between = symmetric(first[apart], second[apart], entries[apart], source.p)
    return GraphFit(
        precision=csr_array(between + diags_array(np.bincount(first[~apart], entries[~apart]))),
        labels=labels,
        names=source.names,
        alpha=0.0,
        objective=sum(objectives) - 2 * float(np.log(scales).sum()),
        gap=sum(gaps) / source.p,
        converged=True,
        n_iter=max(steps),
        n=source.n,
        penalize_diagonal=False,
        solver="auto",
        _location=source.location,
    )


def _packs(labels: Array) -> list[Array]:
    """The sorted variables of each, with the largest components first."""
    sizes = np.bincount(labels)
    ranked = np.argsort(-sizes, kind="stable")
    pack_of = np.empty(len(sizes), np.int64)
    pack_of[ranked] = (np.cumsum(sizes[ranked]) - sizes[ranked]) // _PACK_SIZE
    return [np.flatnonzero(pack_of[labels] == pack) for pack in np.unique(pack_of)]


class _Likelihood:
    """Of some `variables`, on the scale of correlations. The objective is S . parameters - log det."""

    def __init__(self, source: Source, scales: Array, graph: csr_array, variables: Array) -> None:
        self._source, self._scales, self._variables = source, scales, variables
        graph = graph[variables][:, variables]
        self._labels = components_of(graph)
        self._pattern = pattern = GraphPattern(graph)
        self._to_entries = np.where(pattern.first == pattern.second, 1.0, 0.5)
        self._S = self._correlations(pattern.first, pattern.second)
        self._families = families = Families.of(pattern.off_diagonal(np.abs(self._S)))
        self._places = pattern.places(families.first, families.second)
        correlations, unjoined = self._S[self._places], self._places < 0
        correlations[unjoined] = self._correlations(families.first[unjoined], families.second[unjoined])
        self._start = families.start(correlations, self._places)
        self._factor: Array | csr_array = families.hessian_factor(correlations, self._places)

    def solved(self, tol: float, task: progress.Task) -> _Solved | None:
        point = self._at(self._start)
        lbfgs = Lbfgs()
        sizes = np.bincount(self._labels)
        worth_certifying = math.inf
        for step in range(_MOST_STEPS):
            if point is None or point.parameters.max() > _UNBOUNDED:
                return None
            check_cancelled()
            if (factor := self._renewed_factor(point, step)) is not None:
                self._factor = factor
                point = point._replace(whitened=factor @ point.gradient)
                lbfgs.forget()
                worth_certifying = math.inf
            if point.steepness <= worth_certifying:
                gaps = self._gaps(point)
                if (excess := np.max(gaps / (tol * sizes))) <= 1:
                    ends = self._variables[self._pattern.first], self._variables[self._pattern.second]
                    entries = point.parameters * self._to_entries
                    return _Solved(*ends, entries, point.objective, float(gaps.sum()), step)
                worth_certifying = point.steepness * _NEARLY_THERE / math.sqrt(min(excess, 1 / tol))
            task.advance(detail=f"step {step + 1}")
            point = self._following(point, lbfgs)
        return None

    def _correlations(self, first: Array, second: Array) -> Array:
        apart, p = first != second, self._pattern.p
        keys = np.minimum(first, second) * p + np.maximum(first, second)
        different, place = np.unique(keys[apart], return_inverse=True)
        rows, columns = (self._variables[own] for own in np.divmod(different, p))
        found = np.ones(len(first))
        correlations = self._source.entries(rows, columns) * self._scales[rows] * self._scales[columns]
        found[apart] = correlations[place]
        return found

    @cached_property
    def _within_families(self) -> GraphPattern | None:
        """The graph, with an edge for every pair of a family."""
        first, second, p = self._families.first, self._families.second, self._pattern.p
        try:
            return GraphPattern(csr_array((np.ones(len(first)), (first, second)), (p, p)))
        except TooLargeError:
            return None

    def _renewed_factor(self, point: _Point, step: int) -> Array | csr_array | None:
        """From the fit's covariance, which is S only on the graph. None unless one is due, and rounding allows it."""
        entries = point.parameters * self._to_entries
        if step >= _WHOLE_FROM and len(entries) <= _MOST_FOR_WHOLE:
            return None if step % _STEPS_A_WHOLE else _whole_hessian_factor(self._pattern, entries)
        if not step or step % _STEPS_A_RENEWAL or (wider := self._within_families) is None:
            return None
        padded = np.zeros(len(wider.first))
        padded[wider.places(self._pattern.first, self._pattern.second)] = entries
        covariances, logdet = wider.inverted(padded)
        of_families = covariances[wider.places(self._families.first, self._families.second)]
        return None if math.isnan(logdet) else self._families.hessian_factor(of_families, self._places)

    def _at(self, parameters: Array) -> _Point | None:
        inverse, logdet = self._pattern.inverted(parameters * self._to_entries)
        if math.isnan(logdet):
            return None
        gradient = self._S - inverse
        return _Point(parameters, float(self._S @ parameters) - logdet, gradient, self._factor @ gradient)

    def _following(self, point: _Point, lbfgs: Lbfgs) -> _Point | None:
        """L-BFGS works in the whitened coordinates, where it needs no preconditioner."""
        whitened = lbfgs.direction(point.whitened, lambda gradient: gradient)
        direction = whitened @ self._factor
        slope = float(point.gradient @ direction)
        for length in 0.5 ** np.arange(_MOST_HALVINGS):
            tried = self._at(point.parameters + length * direction)
            if tried is None or tried.steepness > _MOST_STEEPENING * point.steepness:
                continue
            # Near the optimum rounding hides the fall. By convexity, a slope that is still down also proves it.
            has_fallen = tried.objective <= point.objective + _SUFFICIENT_FALL * length * slope
            if has_fallen or tried.gradient @ direction <= 0:
                lbfgs.remember(length * whitened, tried.whitened - point.whitened)
                return tried
        return None

    def _gaps(self, point: _Point) -> Array:
        """For each component. The inverse plus the gradient equals S on the graph, so it is a dual point."""
        theta, change = map(self._pattern.rows, (point.parameters * self._to_entries, point.gradient))
        q = np.abs(np.bincount(self._labels, correction_norms(theta, change)[0]))
        return np.divide(q, 2 * (1 - np.sqrt(q)), out=np.full(len(q), math.inf), where=q < 1)


def _whole_hessian_factor(pattern: GraphPattern, entries: Array) -> Array | None:
    """F, such that F'F is the inverse of the Hessian, which is half the covariance of the products x_a x_b."""
    W = np.linalg.inv(pattern.off_diagonal(entries).toarray() + np.diag(entries[: pattern.p]))
    of_first, of_second = W.take(pattern.first, axis=1) / 2, W.take(pattern.second, axis=1)
    hessian = np.empty((len(entries),) * 2)
    for k, (a, b) in enumerate(zip(pattern.first, pattern.second, strict=True)):
        hessian[k, k:] = of_first[a, k:] * of_second[b, k:] + of_first[b, k:] * of_second[a, k:]
    lower, has_failed = dpotrf(hessian.T, lower=True, overwrite_a=True)
    return None if has_failed else np.asarray(dtrtri(lower, lower=True, overwrite_c=True)[0])
