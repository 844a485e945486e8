"""What every certificate says."""

from typing import NamedTuple

from ..._kernels.sparse_rows import SparseRows


class Certificate(NamedTuple):
    """Totals over the block, in its own scale. `floor` is the part of `gap` that allows for rounding."""

    theta: SparseRows
    objective: float
    gap: float
    floor: float
