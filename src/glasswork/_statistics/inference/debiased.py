"""Partial correlations for wide data, a strip at a time.

Each variable is regressed on a few others by least squares, so nothing is shrunk. Two variables that did not choose
each other get the correlation of their residuals, and two that did get their partial correlation given the choices
of both. A neighbour that is missed biases a pair only if both miss it.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from ..._base.types import Array
from ..._base.wording import Message, Wording
from ..._covariance.evidence.residuals import ResidualEvidence
from ..._covariance.stepwise import COLLINEAR, correlations_among, stepwise, sweep
from ..._runtime import progress
from ..._runtime.parallel import check_cancelled
from .error_model import ErrorModel
from .partials import PartialPairs, strips_of, upper_pairs

_STRIP_CELLS = 1 << 21
_NEW_CANDIDATES, _MOST_ROUNDS, _MOST_NEIGHBOURS = 12, 8, 60


class DebiasedPartials:
    def __init__(self, model: ErrorModel) -> None:
        self._model, self._source = model, model.source
        p = self._source.p
        self._scale = self._source.variances**-0.5
        self._most = int(np.clip(model.n // 4, 1, _MOST_NEIGHBOURS))
        height = int(np.clip(_STRIP_CELLS // p, 16, 256))
        self._strips = strips_of(model, height)
        # Row j holds the combination of the standardised variables that is the residual of j, which comes first.
        self._members = [np.array([j]) for j in range(p)]
        self._offered = list(self._members)
        self._weights = [np.ones(1)] * p
        self._left = np.ones(p)
        with progress.task("Regressions", p) as task:
            for nodes in self._strips:
                self._regress(nodes)
                task.advance(len(nodes))
        self._refuse_copies()

    def _residuals(self, nodes: Array) -> scipy.sparse.csr_array:
        starts = np.cumsum([0, *(len(self._members[j]) for j in nodes)])
        members, weights = (
            np.concatenate([part[j] for j in nodes]) for part in (self._members, self._weights)
        )
        return scipy.sparse.csr_array((weights, members, starts), shape=(len(nodes), self._source.p))

    def _covariances(self, nodes: Array) -> Array:
        """Of the residuals of `nodes` with every standardised variable."""
        residuals = self._residuals(nodes)
        index = np.unique(residuals.indices)
        weights = residuals[:, index].multiply(self._scale[index]).tocsr()
        return np.asarray(self._source.times(index, weights) * self._scale)

    def _regress(self, nodes: Array) -> None:
        """Offer each regression the variables most correlated with its residual, until it takes no more."""
        p, noise = self._source.p, self._model.noise
        count = min(_NEW_CANDIDATES, p - 1)
        for _ in range(_MOST_ROUNDS):
            promise = np.abs(self._covariances(nodes)) / np.sqrt(1 + noise)
            changed = []
            for j, row in zip(nodes, promise, strict=True):
                check_cancelled()
                before = self._members[j]
                row[before] = row[self._own(j)] = -1.0
                new = np.argpartition(row, -count)[-count:]
                index = np.concatenate([before, new[row[new] >= 0]])
                matrix = correlations_among(self._source, index)
                inside = self._choose(matrix, index)
                self._offered[j] = np.union1d(self._offered[j], index)
                self._members[j] = np.concatenate([[j], index[inside]])
                self._weights[j] = np.concatenate([[1.0], -matrix[0, inside]])
                self._left[j] = max(matrix[0, 0], COLLINEAR)
                if set(before) != set(self._members[j]):
                    changed.append(j)
            if not len(nodes := np.array(changed)):
                break

    def _own(self, j: int) -> Array:
        """The columns of the same variable, which its regression leaves out."""
        return np.array([j])

    def _choose(self, matrix: Array, index: Array) -> Array:
        n = self._model.n / (self._inflation(index[0]) * (1 + self._model.noise[index].mean()))
        # Foster and George's (1994) bound, which few of p useless variables pass.
        return stepwise(matrix, n, 2 * math.log(self._source.p), self._most)

    def _inflation(self, j: int) -> float:
        return float(1 + self._weights[j] ** 2 @ self._model.noise[self._members[j]] / self._left[j])

    def _refuse_copies(self) -> None:
        if len(copies := np.flatnonzero(self._left <= COLLINEAR)) and not self._model.noise.any():
            cause = (
                f"{len(copies):,} variables, such as {self._source.describe(copies[0])}, are copies or exact "
                "combinations of others, which hides their other edges from the tests."
            )
            raise ValueError(
                Message(cause, Wording("drop the copies", "leave the copies out with --exclude"))
            )

    @property
    def n_crowded(self) -> int:
        """How many regressions ran out of room for neighbours."""
        return sum(len(members) > self._most for members in self._members)

    def __iter__(self) -> Iterator[PartialPairs]:
        p, removed = self._source.p, self._model.removed
        residuals, units = self._residuals(np.arange(p)), self._left**-0.5
        pattern = scipy.sparse.csr_array(
            (np.ones(residuals.nnz), residuals.indices, residuals.indptr), (p, p)
        )
        chosen = scipy.sparse.triu(pattern + pattern.T, 1, format="csr")
        given = np.diff(residuals.indptr) - 1
        inflation = np.array([self._inflation(j) for j in range(p)])
        evidence = ResidualEvidence(self._model.evidence, residuals, self._model.basis, given_all=False)
        with progress.task("Edge tests", p) as task:
            for nodes in self._strips:
                check_cancelled()
                strip = (residuals @ self._covariances(nodes).T).T * units[nodes, None] * units
                inflations = np.outer(inflation[nodes], inflation)
                self._put_in_neighbours(nodes, chosen[nodes], strip, inflations)
                # What taking out factors takes from independent variables.
                strip += removed[nodes] @ removed.T
                yield upper_pairs(self._model, evidence, int(nodes[0]), strip, given, inflations)
                task.advance(len(nodes))

    def _put_in_neighbours(
        self, nodes: Array, chosen: scipy.sparse.csr_array, strip: Array, inflations: Array
    ) -> None:
        for row, j in zip(*chosen.nonzero(), strict=True):
            strip[row, j], inflations[row, j] = self._given_both(nodes[row], j)

    def _given_both(self, i: int, j: int) -> tuple[float, float]:
        """The partial correlation, and its inflation.

        Each chooses again without the other, which may have taken the place of a common neighbour.
        """
        others = sorted({*self._offered[i], *self._offered[j]} - {i, j})
        index = np.array([i, j, *others])
        matrix = correlations_among(self._source, index)
        given = np.zeros(len(others), bool)
        for end in (0, 1):
            kept = np.delete(np.arange(len(index)), 1 - end)
            given |= self._choose(matrix[np.ix_(kept, kept)], index[kept])[1:]
        for k in (2 + np.flatnonzero(given)).tolist():
            if matrix[k, k] > COLLINEAR:
                sweep(matrix, k)
        if min(matrix[0, 0], matrix[1, 1]) <= COLLINEAR:
            return 0.0, 1.0
        noise, left = self._model.noise[index], matrix.diagonal()[:2]
        carried = noise[:2] + matrix[:2, 2:] ** 2 @ (noise[2:] * given)
        return float(matrix[0, 1] / math.sqrt(left.prod())), float(np.prod(1 + carried / left))
