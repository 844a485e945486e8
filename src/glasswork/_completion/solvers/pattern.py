"""The set of observed positions, Omega, and threaded products with matrices that live on it."""

from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ..._base.types import Array
from ..._kernels.compilation import Compiled
from ..._runtime.parallel import as_finished, check_cancelled
from . import kernels

# Work is counted in multiply-adds at the speed of a sparse pass.
_WORK_PER_THREAD = 2e6
_WORK_BETWEEN_INTERRUPTS = 3e8


class Pattern:
    """Omega in compressed rows. A matrix on it is a flat array of values in the same order."""

    def __init__(self, matrix: sp.csr_array, threads: int = 1) -> None:
        self.shape: tuple[int, int] = matrix.shape
        self.size: int = matrix.nnz
        # One type for each array means one compilation for each kernel.
        self.indptr = np.require(matrix.indptr, np.int64, ["C", "W"])
        self.indices = np.require(matrix.indices, np.int32, ["C", "W"])
        self._threads = threads

    def sample(self, left: Array, right: Array) -> Array:
        """P_Omega(left right')."""
        out = np.empty(self.size)
        self._run(kernels.sample_rows, (_packed(left), _packed(right), out), None, left.shape[1])
        return out

    def times(self, values: Array, block: Array) -> Array:
        """R block."""
        image = np.zeros((self.shape[0], block.shape[1]))
        self._run(kernels.multiply_rows, (values, _packed(block), image, True, False), (0, 0), block.shape[1])
        return image

    def transposed_times(self, values: Array, image: Array) -> Array:
        """R' image."""
        width = image.shape[1]
        arguments = (values, np.empty((0, 0)), _packed(image), False, True)
        return self._run(kernels.multiply_rows, arguments, (self.shape[1], width), width)

    def gram_times(self, values: Array, block: Array) -> Array:
        """R'R block, for a vector or a matrix."""
        if block.ndim == 1:
            return self._run(kernels.gram_vector_rows, (values, _packed(block)), block.shape, 4)
        image = np.zeros((self.shape[0], block.shape[1]))
        arguments = (values, _packed(block), image, True, True)
        return self._run(kernels.multiply_rows, arguments, block.shape, 2 * block.shape[1])

    def lower_gram(self, values: Array) -> Array:
        """The lower triangle of R'R."""
        longest = float(np.diff(self.indptr).max())
        return self._run(kernels.gram_rows, (values,), (self.shape[1],) * 2, longest / 2)

    def coverage(self, left: Array, right: Array) -> Array:
        """|P_Omega(l r')|^2 for each pair of columns l and r."""
        return np.einsum("ij,ij,ij->j", left, left, self.times(np.ones(self.size), right**2))

    def ridge(self, values: Array, right: Array, alpha: float) -> tuple[Array, Array, Array, Array]:
        """The `left` that minimises (3.27), its residual R, R' left and pattern' left**2."""
        rank = right.shape[1]
        left = np.zeros((self.shape[0], rank))
        if rank == 0:
            return left, values, right, right
        residual = np.empty(self.size)
        arguments = (_packed(values), _packed(right), float(alpha), left, residual)
        sums = self._run(kernels.ridge_rows, arguments, (self.shape[1], 2, rank), rank * (5 + rank / 8))
        return left, residual, sums[:, 0], sums[:, 1]

    def _run(
        self, kernel: Compiled, arguments: tuple[object, ...], sums_shape: tuple[int, ...] | None, cost: float
    ) -> Array:
        """Run a kernel over all rows, at `cost` an entry. Each thread adds into sums of its own."""
        work = self.size * (cost + 4)
        threads = int(max(1, min(self._threads, work // _WORK_PER_THREAD)))
        # Threads take slices in turn, which evens out rows that are sorted by length.
        slices = 1 if work < _WORK_PER_THREAD else threads * int(8 + work // _WORK_BETWEEN_INTERRUPTS)
        cuts = np.searchsorted(self.indptr, np.arange(slices) * self.size // slices).tolist()
        bounds = list(pairwise([*cuts, self.shape[0]]))

        def share(thread: int) -> Array:
            sums = () if sums_shape is None else (np.zeros(sums_shape),)
            for start, stop in bounds[thread::threads]:
                check_cancelled()
                kernel(start, stop, self.indptr, self.indices, *arguments, *sums)
            return sums[0] if sums else np.empty(0)

        shares = dict(as_finished(share, range(threads), n_jobs=threads))
        for thread in range(1, threads):  # In a fixed order, so that results repeat.
            shares[0] += shares[thread]
        return shares[0]


class DensePattern(Pattern):
    """Where most of the table is observed, BLAS on all of it is faster than a pass over the entries."""

    def __init__(self, matrix: sp.csr_array, threads: int = 1) -> None:
        super().__init__(matrix, threads)
        starts = np.arange(self.shape[0]) * self.shape[1]
        self._cells = np.repeat(starts, np.diff(self.indptr)) + self.indices

    def table(self, values: Array) -> Array:
        """With zeros in the gaps."""
        table = np.zeros(self.shape)
        table.reshape(-1)[self._cells] = values
        return table

    def sample(self, left: Array, right: Array) -> Array:
        return (left @ right.T).take(self._cells)

    def times(self, values: Array, block: Array) -> Array:
        return self.table(values) @ block

    def transposed_times(self, values: Array, image: Array) -> Array:
        return self.table(values).T @ image

    def gram_times(self, values: Array, block: Array) -> Array:
        if block.ndim == 1:
            return super().gram_times(values, block)
        table = self.table(values)
        return table.T @ (table @ block)

    def lower_gram(self, values: Array) -> Array:
        table = self.table(values)
        return table.T @ table


def _packed(array: Array) -> Array:
    return np.require(array, np.float64, ["C", "W"])
