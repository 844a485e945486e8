"""Partial correlations given all other variables, from the inverse of S. Under the null each has a t distribution."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._base.wording import Message
from ..._covariance.confounders.restoring import filled_along, restored_precision
from ..._covariance.evidence.residuals import ResidualEvidence
from ..._covariance.sources.source import check_room
from ..._covariance.stepwise import correlations_among
from ..._solving.results.by_level import ByLevel
from .error_model import DROP_ONE, ErrorModel
from .partials import PartialPairs, strips_of, upper_pairs

_SINGULAR = 1e-10
_STRIP = 256


class ExactPartials:
    """`usable` is false for an estimate, such as a pairwise one, that came out indefinite or nearly so.

    Unless it also `is_steady`, regressions on a few variables have more power.
    """

    def __init__(self, model: ErrorModel) -> None:
        source, removed = model.source, model.removed
        check_room(4 * source.p**2, "Inverting the correlations for the tests")
        matrix = filled_along(correlations_among(source, np.arange(source.p)), removed)
        values, vectors = np.linalg.eigh(matrix)
        # Noise moves eigenvalues by about this much, and the inverse is linear in it only well above that.
        reach = np.sqrt(((1 + model.noise.mean()) ** 2 - 1) * source.p / model.n)
        self.usable = bool(values[0] > max(_SINGULAR, 0.25 * reach))
        self.is_steady = bool(values[0] > 0.75 * reach)
        if not self.usable and not model.noise.any():
            involved = np.argsort(-np.abs(vectors[:, 0]), kind="stable")[:2]
            first, second = (source.describe(int(j)) for j in involved)
            cause = (
                f"Some variables, among them {first} and {second}, are exact combinations of each other, "
                "as copies, totals and shares are. They have no partial correlations to test."
            )
            raise ValueError(Message(cause, DROP_ONE))
        if self.usable:
            self._model = model
            self._precision = restored_precision((vectors / values) @ vectors.T, removed)

    def __iter__(self) -> Iterator[PartialPairs]:
        model, precision, basis = self._model, self._precision, self._model.basis
        if model.blocks is not None and basis is not None:
            # In this basis a category's residuals are uncorrelated, and so are the tests of its columns.
            by_level = ByLevel(model.blocks, csr_array(precision))
            whitening = by_level.whitening()
            own_blocks = by_level.precision.multiply(model.blocks.owners[:, None] == model.blocks.owners)
            precision, basis = whitening @ precision @ whitening, csr_array(whitening @ own_blocks @ basis)
        p, diagonal = len(precision), precision.diagonal()
        given = np.full(p, max(p - 2 - model.removed.shape[1], 0))
        inflation = _inflations(precision, model.noise)
        residuals = ResidualEvidence(model.evidence, precision, basis, given_all=True)
        for rows in strips_of(model, _STRIP):
            strip = -precision[rows] / np.sqrt(np.outer(diagonal[rows], diagonal))
            yield upper_pairs(model, residuals, int(rows[0]), strip, given, inflation[rows])


def _inflations(precision: Array, noise: Array) -> Array:
    """For each pair, of the residuals of its two ends given the other variables."""
    if not noise.any():
        return np.broadcast_to(1.0, precision.shape)
    carried = (precision * noise) @ precision
    slopes = precision / precision.diagonal()  # Row i less slopes[i, j] times row j leaves j out.
    noises = carried.diagonal()[:, None] - 2 * slopes * carried + slopes**2 * carried.diagonal()
    one_end = 1 + noises / np.maximum(precision.diagonal()[:, None] - slopes * precision, _SINGULAR)
    return np.asarray(one_end * one_end.T)
