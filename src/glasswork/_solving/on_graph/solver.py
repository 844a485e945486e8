"""L-BFGS on the free entries of the precision.

Without a penalty, correlations reach far along the graph. Sweeps over W then take hundreds of passes and p x p
memory, where a step here costs one sparse factorisation.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..._base.errors import TooLargeError
from ..._base.lbfgs import Lbfgs
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.cholesky.selected_inverse import invert_on_pattern
from ..._kernels.cholesky.sparse import Elimination
from ..._kernels.sparse_rows import SparseRows
from ..._runtime import progress
from ..._runtime.limits import available_bytes
from ..._runtime.parallel import check_cancelled, single_threaded_blas
from ..certificate.correction import correction_norms
from ..results.edge_tables import symmetric, upper_entries
from ..results.fit import GraphFit
from ..screening.blocks import components_of
from .local_models import Families

_MOST_STEPS = 1000
_MOST_HALVINGS = 40
# A precision of correlations that grows past this has no optimum that float64 could certify.
_UNBOUNDED = 1e8
_SUFFICIENT_FALL = 1e-4
# A step that lowers the objective can still end beside a singular matrix, from where every step is tiny.
_MOST_STEEPENING = 2.0
# A gap costs the square of a hub's degree, and goes as the steepness squared. It waits until that is within this factor
# of enough.
_NEARLY_THERE = 3.0
# Beyond these, the ordering's bits or the dense core take too long.
_MOST_VARIABLES = 150_000
_LARGEST_CORE = 10_000


class _Point(NamedTuple):
    parameters: Array
    objective: float
    gradient: Array  # S less the inverse, on the graph.
    steepness: float  # The gradient's length in the preconditioner's metric.


def factored_fit(source: Source, graph: csr_array, ridges: Array, tol: float) -> GraphFit | None:
    """The fit on a symmetric `graph`, after each variance is raised by its share in `ridges`.

    None if the gap does not reach `tol`, as when there is no optimum.
    """
    with single_threaded_blas():  # The same answer on any number of threads.
        return _Likelihood(source, graph, ridges).solved(tol)


def _elimination_of(graph: SparseRows) -> Elimination:
    p = len(graph.diagonal)
    if p > _MOST_VARIABLES or p**2 / 8 > available_bytes() / 2:
        raise TooLargeError(f"A graph of {p:,} variables is too large to put in order.")
    elimination = Elimination.of(graph)
    if elimination.core_size > _LARGEST_CORE or 8 * elimination.core_size**2 > available_bytes() / 2:
        raise TooLargeError(f"This graph's factor has a dense part of {elimination.core_size:,} variables.")
    return elimination


class _Likelihood:
    """On the scale of correlations. The objective is S . parameters - log det."""

    def __init__(self, source: Source, graph: csr_array, ridges: Array) -> None:
        p = source.p
        self._source = source
        self._scales = (source.variances * (1 + ridges)) ** -0.5
        self._labels = components_of(graph)
        rows, columns, _ = upper_entries(graph)
        # Each edge's entries hold the number of its parameter.
        self._numbers = symmetric(rows, columns, p + np.arange(len(rows)), p)
        first = np.concatenate([np.arange(p), rows])
        second = np.concatenate([np.arange(p), columns])
        counted = self._rows(np.arange(1.0, len(first) + 1))
        self._elimination = _elimination_of(counted)
        # Laying out a count of the parameters shows where the factor holds each.
        layout = self._elimination.laid_out(counted)
        held = np.flatnonzero(layout)
        self._positions, self._n_values = held[np.argsort(layout[held])], len(layout)
        self._to_entries = np.where(first == second, 1.0, 0.5)
        self._S = self._correlations(first, second)
        self._start, self._factor = self._local_models()
        self._transposed = self._factor.T

    def solved(self, tol: float) -> GraphFit | None:
        point = self._at(self._start)
        lbfgs = Lbfgs()
        sizes = np.bincount(self._labels)
        worth_certifying = math.inf
        with progress.task("Fitting the graph") as task:
            for step in range(_MOST_STEPS):
                if point is None or point.parameters.max() > _UNBOUNDED:
                    return None
                check_cancelled()
                if point.steepness <= worth_certifying:
                    gaps = self._gaps(point)
                    if (excess := np.max(gaps / (tol * sizes))) <= 1:
                        return self._fit(point, float(gaps.sum()), step)
                    worth_certifying = point.steepness * _NEARLY_THERE / math.sqrt(min(excess, 1 / tol))
                task.advance(detail=f"step {step}")
                following = self._along(point, lbfgs.direction(point.gradient, self._precondition))
                if following is not None:
                    lbfgs.remember(
                        following.parameters - point.parameters, following.gradient - point.gradient
                    )
                point = following
        return None

    def _correlations(self, first: Array, second: Array) -> Array:
        apart = first != second
        keys = np.minimum(first, second) * self._source.p + np.maximum(first, second)
        different, place = np.unique(keys[apart], return_inverse=True)
        rows, columns = np.divmod(different, self._source.p)
        found = np.ones(len(first))
        correlations = self._source.entries(rows, columns) * self._scales[rows] * self._scales[columns]
        found[apart] = correlations[place]
        return found

    def _local_models(self) -> tuple[Array, csr_array]:
        numbers = self._numbers
        families = Families.of(
            csr_array((np.abs(self._S[numbers.data]), numbers.indices, numbers.indptr), numbers.shape)
        )
        first, second = families.first, families.second
        of_edges = numbers[first, second].astype(np.int64)
        parameters = np.where(first == second, first, np.where(of_edges > 0, of_edges, -1))
        correlations = self._S[parameters]
        correlations[parameters < 0] = self._correlations(first[parameters < 0], second[parameters < 0])
        return families.start(correlations, parameters), families.hessian_factor(correlations, parameters)

    def _at(self, parameters: Array) -> _Point | None:
        values = np.zeros(self._n_values)
        values[self._positions] = parameters * self._to_entries
        logdet = invert_on_pattern(self._elimination, values)
        if math.isnan(logdet):
            return None
        gradient = self._S - values[self._positions]
        steepness = float(np.linalg.norm(self._factor @ gradient))
        return _Point(parameters, float(self._S @ parameters) - logdet, gradient, steepness)

    def _precondition(self, gradient: Array) -> Array:
        return self._transposed @ (self._factor @ gradient)

    def _along(self, point: _Point, direction: Array) -> _Point | None:
        slope = float(point.gradient @ direction)
        for length in 0.5 ** np.arange(_MOST_HALVINGS):
            tried = self._at(point.parameters + length * direction)
            if tried is None or tried.steepness > _MOST_STEEPENING * point.steepness:
                continue
            # Near the optimum rounding hides the fall. By convexity, a slope that is still down also proves it.
            has_fallen = tried.objective <= point.objective + _SUFFICIENT_FALL * length * slope
            if has_fallen or tried.gradient @ direction <= 0:
                return tried
        return None

    def _rows(self, entries: Array) -> SparseRows:
        numbers = self._numbers
        pattern = numbers.indptr.astype(np.int64), numbers.indices.astype(np.uint32)
        return SparseRows(entries[: self._source.p], *pattern, entries[numbers.data])

    def _gaps(self, point: _Point) -> Array:
        """For each component. The inverse plus the gradient equals S on the graph, so it is a dual point."""
        theta = self._rows(point.parameters * self._to_entries)
        q = np.abs(np.bincount(self._labels, correction_norms(theta, self._rows(point.gradient))[0]))
        return np.divide(q, 2 * (1 - np.sqrt(q)), out=np.full(len(q), math.inf), where=q < 1)

    def _fit(self, point: _Point, gap: float, steps: int) -> GraphFit:
        source = self._source
        theta = self._rows(point.parameters * self._to_entries).scaled(self._scales)
        between = csr_array((theta.values, self._numbers.indices, self._numbers.indptr), source.shape)
        return GraphFit(
            precision=csr_array(between + diags_array(theta.diagonal)),
            labels=self._labels,
            names=source.names,
            alpha=0.0,
            objective=point.objective - 2 * float(np.log(self._scales).sum()),
            gap=gap / source.p,
            converged=True,
            n_iter=steps,
            n=source.n,
            penalize_diagonal=False,
            solver="auto",
            _location=source.location,
        )
