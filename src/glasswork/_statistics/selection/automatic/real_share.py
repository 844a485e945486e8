"""How much of a graph is expected to be real: by how many its strong edges outnumber what chance would give."""

import numpy as np
import scipy.sparse

from ...._covariance.evidence.pairs import Evidence
from ...._solving.problem.penalty import Penalty
from ...._solving.results.edge_tables import upper_entries
from ..problem import Choice, GraphProblem
from .refits import refit_of

# An edge with a larger p-value is not counted as real.
_WEAKEST_COUNTED = 0.01
# The sum of the cubed degrees above which a graph would take minutes to refit.
_MOST_WORK = 3e10


def real_share_of(problem: GraphProblem, choice: Choice) -> float | None:
    """None too without n, and for neighbourhood selection, which has no precision."""
    if problem.rule is not None or problem.source.n is None:
        return None
    return real_share(problem.evidence, choice.penalty(problem), choice.fit.precision)


def real_share(evidence: Evidence, penalty: Penalty, precision: scipy.sparse.csr_array) -> float | None:
    """For the fit at that penalty; None if it is empty, or too dense to refit."""
    from scipy.special import erfc

    p, blocks = precision.shape[0], evidence.source.blocks
    sizes = np.ones(p) if blocks is None else blocks.sizes.astype(np.float64)
    if precision.nnz == p or sizes @ ((precision != 0) @ sizes) ** 3 > _MOST_WORK:
        return None
    chances = np.sort(erfc(np.sqrt(refit_of(evidence, precision).statistics / 2)))
    edges = len(chances)
    pairs = penalty_pairs(penalty, p)
    chances = chances[chances <= _WEAKEST_COUNTED]
    # A false edge either passed the penalty by chance, or echoes real ones and has a uniform p-value.
    lucky = pairs * erfc(np.sqrt(_entry_statistic(evidence, penalty, precision) / 2))
    beyond = np.arange(1, len(chances) + 1) - np.minimum(pairs * chances, lucky + (edges - lucky) * chances)
    return min(float((beyond / (1 - chances)).max(initial=0.0)) / edges, 1.0)


def penalty_pairs(penalty: Penalty, p: int) -> int:
    """How many pairs may be joined."""
    return (p * (p - 1) - (0 if penalty.zeros is None else penalty.zeros.nnz)) // 2


def _entry_statistic(evidence: Evidence, penalty: Penalty, precision: scipy.sparse.csr_array) -> float:
    """The chi-square of a correlation that just passes its penalty, among the pairs that pass most easily."""
    first, second = (ends.astype(np.int64) for ends in upper_entries(precision)[:2])
    deviations = np.sqrt(evidence.source.variances)
    passing = penalty.between(first, second)
    if (
        blocks := evidence.source.blocks
    ) is not None:  # The weights let any pair pass as rarely as two columns.
        first, second = blocks.starts[first], blocks.starts[second]
    passing = passing / (deviations[first] * deviations[second])
    rows, efficiency, tails, most = evidence.of_pairs(first, second).T
    each = np.minimum(-np.log1p(-np.minimum(passing**2 / tails, 1 - 1e-9)), most)
    return float(np.quantile(np.maximum(rows - 2.5, 0) * efficiency * each, 0.1))
