"""From a precision among the columns of blocks to one among their variables."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_diag, csr_array, diags_array

from ..._base.blocks import Blocks
from ..._base.types import Array
from .edge_tables import symmetric, upper_entries


@dataclass(frozen=True, eq=False)
class ByLevel:
    """The `precision` among the columns of `blocks`. The fields are a saved format."""

    blocks: Blocks
    precision: csr_array

    def among_variables(self) -> csr_array:
        """A matrix with the variables' graph, whose partial correlations are the edges' sizes.

        A size is sqrt(1 - prod(1 - r^2)) over the pair's partial canonical correlations r. That is the size of the
        partial correlation for two numbers, and they alone keep its sign.
        """
        blocks = self.blocks
        starts, is_category = blocks.starts, blocks.is_category
        whitening = self._whitening()
        partial = csr_array(-whitening @ self.precision @ whitening.T)
        rows, columns, values = upper_entries(partial)
        first, second = blocks.owners[rows], blocks.owners[columns]
        kept = (first != second) & (values != 0)
        count = len(blocks.names)
        keys, at, pair_of = np.unique((first * count + second)[kept], return_index=True, return_inverse=True)
        first, second = np.divmod(keys, count)
        sizes = np.sqrt(np.bincount(pair_of, values[kept] ** 2, len(keys)))
        sizes *= np.where(is_category[first] | is_category[second], 1.0, np.sign(values[kept][at]))
        for k in np.flatnonzero(np.minimum(blocks.sizes[first], blocks.sizes[second]) > 1):
            i, j = first[k], second[k]
            block = partial[starts[i] : starts[i + 1], starts[j] : starts[j + 1]].toarray()
            sizes[k] = np.sqrt(1 - np.linalg.det(np.eye(len(block)) - block @ block.T))
        diagonal = np.where(is_category, 1.0, self.precision.diagonal()[starts[:-1]])
        entries = -sizes * np.sqrt(diagonal[first] * diagonal[second])
        return csr_array(symmetric(first, second, entries, count) + diags_array(diagonal)).sorted_indices()

    def _whitening(self) -> csr_array:
        starts = self.blocks.starts
        own: list[Array] = [
            self.precision[a:b, a:b].toarray() for a, b in zip(starts[:-1], starts[1:], strict=True)
        ]
        return csr_array(block_diag([np.linalg.inv(np.linalg.cholesky(block)) for block in own]))
