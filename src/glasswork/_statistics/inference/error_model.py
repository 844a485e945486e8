"""How much evidence an estimate holds, and where the theory of the tests stops covering it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..._base.blocks import Blocks
from ..._base.checks import check_count
from ..._base.types import Array
from ..._base.wording import Message, Wording
from ..._covariance.confounders.adjusted import components_of_table
from ..._covariance.confounders.restoring import null_directions
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.handle import Covariance, as_source, table_of, without_filled_cells
from ..._covariance.sources.dense import DenseSource, held
from ..._covariance.sources.source import Source
from ..._covariance.sources.whitened import WhitenedSource
from ..._covariance.table import Table
from ..._solving.inputs import CovarianceLike
from ..biases import note_discounts, tell_of_biases

_FEWEST_ROWS, _FEWEST_IN_COMMON = 10, 5
DROP_ONE = Wording("drop one of them", "leave one of them out with --exclude")


class ErrorModel(NamedTuple):
    """S_ij errs as if from n Gaussian rows with independent noise of variance `noise` in each standardised column.

    `removed` holds, as orthonormal columns, the directions in which factors or log-ratios left no variance.
    The `evidence` says what tails and the rows' order take from that.

    With categories, `source` has the columns of `whitened`.
    """

    source: Source
    n: int
    noise: Array
    removed: Array
    evidence: Evidence
    whitened: WhitenedSource | None = None

    @property
    def blocks(self) -> Blocks | None:
        return None if self.whitened is None else self.whitened.inner_blocks

    @property
    def basis(self) -> csr_array | None:
        """Its rows make the standardised columns of `source` from those of the table."""
        if (whitened := self.whitened) is None:
            return None
        inward, outward = diags_array(whitened.inner.variances**0.5), diags_array(whitened.variances**-0.5)
        return csr_array(outward @ whitened.transform @ inward)

    def rows_of(self, first: Array, second: Array) -> Array | int:
        """Under maximum likelihood, gaps lower each pair's count. Otherwise they are part of `noise`."""
        evidence = self.evidence
        if evidence.table is None or not evidence.table.em or evidence.counts is None:
            return self.n
        return np.asarray(evidence.counts[first, second] * (self.n / evidence.n))


def error_model_of(S: CovarianceLike, n: int | None) -> ErrorModel:
    S = without_filled_cells(S) if isinstance(S, Covariance) else S
    source, table = as_source(S), table_of(S)
    size = source.n if n is None else check_count("n", n, 2)
    if size is None:
        raise ValueError(
            Message("Tests need the number of samples behind the matrix.", Wording("give n=", "add --n"))
        )
    if size < _FEWEST_ROWS:
        raise ValueError(f"Edge tests need at least {_FEWEST_ROWS} samples; there are in effect {size}.")
    if len(source.variables) < 2:
        raise ValueError("Edge tests need at least two variables.")
    if not source.variances.all():
        raise ValueError(
            f"Cannot test {source.describe(int(source.variances.argmin()))}: it is constant. Drop it."
        )
    if getattr(S, "_repaired", False):
        raise ValueError(
            "A repaired matrix has no known sampling error, and its least eigenvalues are made up. "
            "Test the estimate from before nearest_psd."
        )
    source = held(source)
    source.n = source.n or size
    evidence = Evidence(source, table)
    if table is None:
        _refuse_indefinite(source)
        return ErrorModel(source, size, np.zeros(source.p), np.empty((source.p, 0)), evidence)

    if n is not None:  # The user has allowed for the rows' order.
        evidence = Evidence(source, table, evidence.dependence._replace(in_series=False))
    if evidence.together is not None and not table.em:
        gain = _rows_over_shared(source, table, evidence.together)
        size = size if n is not None else round(size * gain)
    removed = null_directions(source, table) if table.null_directions else np.empty((source.p, 0))
    if table.factors and not removed.size:
        values, vectors = components_of_table(table, table.factors)
        removed = np.linalg.qr(vectors * np.sqrt(np.maximum(1 - vectors**2 @ values, 0))[:, None])[0]
    tell_of_biases(evidence)
    note_discounts(evidence)
    if source.blocks is None:
        return ErrorModel(source, size, evidence.noise, removed, evidence)
    whitened = WhitenedSource(source)
    return ErrorModel(held(whitened), size, evidence.noise, removed, evidence, whitened)


def _refuse_indefinite(source: Source) -> None:
    if not isinstance(source, DenseSource):
        return
    scale = source.variances**-0.5
    try:  # The allowance is for a singular matrix that was rounded to six digits.
        np.linalg.cholesky(source.matrix * np.outer(scale, scale) + 1e-6 * source.p**0.5 * np.eye(source.p))
    except np.linalg.LinAlgError:
        cause = "The matrix is indefinite, so no complete table has it, and its sampling error is unknown."
        raise ValueError(Message(cause, "give the table itself")) from None


def _rows_over_shared(source: Source, table: Table, common: Array) -> float:
    """How many times more rows there are than the mean pair has. Refuses a pair that has too few."""
    own = common.diagonal()
    thin = (common < 0.5 * np.outer(own, own)) | (common * len(table) < _FEWEST_IN_COMMON - 1e-6)
    if thin.any():
        i, j = divmod(int(np.argmin(np.where(thin, common, np.inf))), source.p)
        both = np.count_nonzero(~np.isnan(table.values[:, [i, j]]).any(axis=1))
        cause = (
            f"Only {both:,} rows have both {source.describe(i)} and {source.describe(j)}. "
            "The error of so thin a pair would spread to the tests of others."
        )
        raise ValueError(Message(cause, DROP_ONE))
    mean = (common.sum() - own.sum()) / (source.p * (source.p - 1))
    return float(1 / mean)
