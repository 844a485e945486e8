"""A source less a matrix of low rank, for tables whose residuals cannot be held."""

from collections.abc import Iterator

import numpy as np

from ..._base.types import Array, Sparse
from .products import packed, products
from .source import Source
from .standardising import set_variances

# The difference loses as many digits as it is small, so a lesser share of a variance counts as none.
LEAST_SHARE = 1e-10


class ReducedSource(Source):
    """scale_i scale_j (S_ij - d_i d_j l_i'l_j), where d holds the deviations of S and l_i is row i of `loadings`.

    The scales give the result those `variances`. A variable with nothing left is unconnected.
    """

    def __init__(self, inner: Source, loadings: Array, variances: Array, n: int) -> None:
        self._inner, self._loadings, self._deviations = inner, loadings, np.sqrt(inner.variances)
        shares = shares_left(loadings)
        left = inner.variances * shares
        self._scale = np.sqrt(np.divide(variances, left, out=np.zeros(inner.p), where=left > 0))
        super().__init__(variances, n, inner.names)

    def block(self, rows: Array, columns: Array) -> Array:
        block = self._inner.block(rows, columns)
        left, right = (packed(np.ascontiguousarray(self._loadings[index].T)) for index in (rows, columns))
        block -= products(left, right, self._deviations[rows], self._deviations[columns])
        block *= np.multiply.outer(self._scale[rows], self._scale[columns])
        set_variances(block, rows, columns, self.variances)
        return block

    def _narrow(self, index: Array) -> None:
        self._inner, self._loadings = self._inner.subset(index), self._loadings[index]
        self._deviations, self._scale = self._deviations[index], self._scale[index]

    def content(self) -> Iterator[Array]:
        yield from (self._loadings, self._scale)
        yield from self._inner.content()

    def strip_height(self) -> int:
        return self._inner.strip_height()

    def times(self, index: Array, coefficients: Sparse) -> Array:
        if not self._scale.all():
            return super().times(index, coefficients)
        scaled = coefficients.multiply(self._scale[index]).tocsr()
        loadings = self._loadings * self._deviations[:, None]
        product = self._inner.times(index, scaled) - (scaled @ loadings[index]) @ loadings.T
        return np.asarray(product * self._scale)


def shares_left(loadings: Array) -> Array:
    """Of each variable's variance, once components with those correlations are taken out."""
    shares = 1 - np.einsum("ij,ij->i", loadings, loadings)
    return np.where(shares > LEAST_SHARE, shares, 0.0)
