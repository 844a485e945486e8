"""The pairs that the search weighs, with all that it needs to know of them."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.sources.source import check_room
from ..._kernels.compilation import bare_kernel

# The float64s in a vector. Kernels read that far past the end of a row, so arrays have as many to spare.
LANES = 8


class Candidates(NamedTuple):
    """Each pair has two slots, one in the row of either end. Row i has slots `starts[i]` to `starts[i + 1]`."""

    starts: Array
    columns: Array  # By slot: the other end,
    mirrors: Array  # the pair's other slot,
    marginals: Array  # its correlation,
    leanings: Array  # a factor on its prior odds,
    evidence: Array  # and its row of `Evidence.of_pairs`.
    block_starts: Array  # By variable: where the correlations among its candidates are in `blocks`,
    noise: Array  # and its `Evidence.noise`.
    blocks: Array

    @classmethod
    def unfilled(cls, keys: Array, leanings: Array, evidence: Array, noise: Array) -> "Candidates":
        """For pairs given once each by their keys. A `Reader` has still to write their correlations."""
        size = len(noise)
        first, second = np.divmod(keys, size)
        rows = np.concatenate([first, second])
        columns = np.concatenate([second, first])
        order = np.argsort(rows * size + columns)
        slots = np.empty_like(order)
        slots[order] = np.arange(len(order))
        widths = np.bincount(rows, minlength=size)
        block_starts = np.append(0, np.cumsum(widths**2))
        check_room(int(block_starts[-1]) // 2, f"A search among {size:,} variables")
        return cls(
            starts=np.append(0, np.cumsum(widths)),
            columns=columns[order].astype(np.int32),
            mirrors=np.roll(slots, len(keys))[order],
            marginals=np.zeros(len(order) + LANES, np.float32),
            leanings=np.tile(leanings.astype(np.float32), 2)[order],
            evidence=np.tile(evidence.astype(np.float32), (2, 1))[order],
            block_starts=block_starts,
            noise=noise,
            blocks=np.zeros(block_starts[-1] + LANES, np.float32),
        )

    @property
    def size(self) -> int:
        return len(self.noise)

    def rows(self) -> Array:
        """By slot, the end in whose row it is."""
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    def keys(self) -> Array:
        return keys_of(self.rows(), self.columns, self.size)


def keys_of(first: Array, second: Array, size: int) -> Array:
    """One number for each pair, whichever end comes first."""
    return np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second)


@bare_kernel
def shrink_thin_pairs(candidates: Candidates, overlap: Array, visited: Array) -> None:
    """Where two candidates share few rows, their correlation leans on what the row's own variable implies."""
    for i in range(len(visited)):
        at = candidates.block_starts[i]
        for a in range(candidates.starts[i], candidates.starts[i + 1]):
            for b in range(candidates.starts[i], candidates.starts[i + 1]):
                implied = candidates.marginals[a] * candidates.marginals[b]
                trust = overlap[visited[candidates.columns[a]], visited[candidates.columns[b]]]
                candidates.blocks[at] = implied + trust * (candidates.blocks[at] - implied)
                at += 1
