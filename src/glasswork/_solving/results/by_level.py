"""From a precision among the columns of blocks to one among their variables."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..._base.blocks import Blocks
from ..._base.types import Array
from ..._covariance.sources.whitened import block_diagonal, congruent, inverse_root
from .edge_tables import have_signs, symmetric, upper_entries


@dataclass(frozen=True, eq=False)
class ByLevel:
    """The `precision` among the columns of `blocks`. The fields are a saved format."""

    blocks: Blocks
    precision: csr_array

    def among_variables(self) -> csr_array:
        """A matrix with the variables' graph, whose partial correlations are the edges' sizes."""
        blocks, count = self.blocks, len(self.blocks.names)
        first, second, sizes, _ = sizes_of_pairs(blocks, *self.partials())
        diagonal = np.where(blocks.is_category, 1.0, self.precision.diagonal()[blocks.starts[:-1]])
        entries = -sizes * np.sqrt(diagonal[first] * diagonal[second])
        own = np.arange(count)
        return symmetric(np.r_[first, own], np.r_[second, own], np.r_[entries, diagonal / 2], count)

    def partials(self) -> tuple[Array, Array, Array]:
        """Pairs of columns of different variables, and their partial correlations once each variable is whitened."""
        rows, columns, values = upper_entries(congruent(self.whitening(), self.precision))
        owners = self.blocks.owners
        kept = owners[rows] != owners[columns]
        return rows[kept], columns[kept], -values[kept]

    def whitening(self) -> csr_array:
        """The block-diagonal T for which T Theta T' has the identity for each variable's own block."""
        groups = self.blocks.by_size(self.blocks.sizes > 1)
        roots: list[Array] = []
        for own in groups:
            rows, columns = np.broadcast_arrays(own[:, :, None], own[:, None, :])
            squares = self.precision[rows.ravel(), columns.ravel()].reshape(rows.shape)
            roots.append(inverse_root(squares))
        return block_diagonal(groups, roots, self.precision.diagonal() ** -0.5)


def sizes_of_pairs(
    blocks: Blocks, rows: Array, columns: Array, partials: Array
) -> tuple[Array, Array, Array, Array]:
    """The pairs of variables behind those pairs of whitened columns, their sizes, and each entry's place among them.

    A size is sqrt(1 - prod(1 - r^2)) over the pair's partial canonical correlations r. That is the size of the
    partial correlation for two numbers, and they alone keep its sign.
    """
    owners, count = blocks.owners, len(blocks.names)
    keys, pair_of = np.unique(owners[rows] * count + owners[columns], return_inverse=True)
    first, second = np.divmod(keys, count)
    sizes = np.sqrt(np.bincount(pair_of, partials**2, len(keys)))
    sizes *= np.where(
        have_signs(blocks.is_category, first, second), np.sign(np.bincount(pair_of, partials)), 1.0
    )
    ends = blocks.sizes[first], blocks.sizes[second]
    widths = np.where(np.minimum(*ends) > 1, np.maximum(*ends), 0)  # Of the pairs with several r.
    within = np.arange(len(owners)) - blocks.starts[owners]
    for width in np.unique(widths[widths > 0]):
        pairs = widths == width
        own, squares = pairs[pair_of], np.zeros((np.count_nonzero(pairs), width, width))
        places = (np.cumsum(pairs) - 1)[pair_of[own]], within[rows[own]], within[columns[own]]
        squares[places] = partials[own]
        explained = 1 - np.linalg.det(np.eye(width) - squares @ squares.mT)
        # Where the determinant would round to one, the product is as good as the sum.
        sizes[pairs] = np.where(explained > 1e-8, np.sqrt(np.abs(explained)), sizes[pairs])
    return first, second, sizes, pair_of
