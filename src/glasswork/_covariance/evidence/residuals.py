"""The evidence on a partial correlation, from the tails and the order of the two residuals behind it."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from .columns import columns_of, leverage_gains, standardised
from .pairs import Evidence
from .rows import MOST_RESIDUALS
from .series import Spectra
from .tails import Shapes, shared_scale, tail_factors


class ResidualEvidence:
    """Row j of `combinations`, an array or a sparse one, makes the residual of j from the standardised variables.

    If each is `given_all` the others, that is the precision. With a `basis`, its rows make those variables.
    """

    def __init__(
        self, evidence: Evidence, combinations: Any, basis: csr_array | None, *, given_all: bool
    ) -> None:
        self._evidence = evidence
        self._columns: Array | None = None
        if evidence.table is None or len(evidence.table) * evidence.source.p > MOST_RESIDUALS:
            return
        table = evidence.residuals
        self._shares = table.shares()
        variables = columns_of(table, np.arange(evidence.source.p))
        if basis is not None:
            variables = basis @ variables
        residuals = combinations @ variables
        columns = standardised(
            np.where(variables == 0, np.nan, residuals).T if table.pairwise else residuals.T, self._shares
        )
        roots = np.sqrt(self._shares)
        self._spectra = None
        if evidence.dependence.in_series:
            waves = (np.fft.rfft(own * roots, axis=1, norm="ortho")[:, 1:] for own in (variables, residuals))
            self._spectra = Spectra.of(columns, self._shares, leverage_gains(*waves) if given_all else 1.0)
        least = evidence.dependence.shared_scale
        if given_all and least > 1:
            columns *= np.sqrt(leverage_gains(variables * roots, residuals * roots))
            least = 1.0
        self._columns = columns
        self._shapes = Shapes.of(columns, self._shares)
        self._shared = max(least, shared_scale(columns[evidence.sampled], self._shares))

    def inflation(self, first: Array, second: Array, partials: Array) -> Array | float:
        """Of the variance of each pair's partial correlation. For a table too large to hold, the typical one."""
        evidence = self._evidence
        if self._columns is None:
            return evidence.serial_factor * evidence.dependence.shared_scale
        factors = tail_factors(self._columns, self._shapes, self._shares, first, second, self._shared)
        if (ordinal := evidence.residuals.latent) is not None:
            factors[ordinal[first] & ordinal[second]] = 1.0
        return factors if self._spectra is None else factors * self._spectra.factors(first, second, partials)
