"""What is to be solved, and the answer at one level of its penalty."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..problem.pairs import MARGIN, Pairs
from ..problem.penalty import Penalty
from ..screening.forest import Forest
from ..screening.scan import Screening
from ..solvers.choice import SPARSE_FROM, can_be_listed
from ..solvers.referee import Settings
from .block_solutions import BlockSolution
from .execution import Execution
from .memory_budget import refusal


class Solved(NamedTuple):
    """The answer at one level."""

    penalty: Penalty
    labels: Array
    variances: Array
    solutions: list[BlockSolution]
    precision: csr_array


@dataclass(frozen=True)
class Job:
    """One problem at falling levels of its penalty. Unless it is to `screen`, it is solved as one block."""

    source: Source
    penalty: Penalty
    levels: Sequence[float]
    settings: Settings
    execution: Execution
    init: csr_array | None = None
    screen: bool = True

    def prepare(self, level: float, forest: Forest) -> tuple[Penalty, Array, Array]:
        """The penalty, the components and the penalised variances, if the level can be solved at all."""
        penalty, labels = self.penalty.at(level), forest.labels(level)
        variances = self.source.variances + penalty.on_diagonal(self.source.p)
        self.check(variances)
        solver = self.settings.solver
        if not can_be_listed(penalty, solver) and (
            error := refusal(self.source, penalty, labels, solver, self.execution.client)
        ):
            raise error
        return penalty, labels, variances

    def check(self, variances: Array) -> None:
        """Those of the columns, with the penalty on the diagonal."""
        if not variances.all():
            raise NoOptimumError(
                f"No optimum exists: {self.source.describe(int(np.argmin(variances)))} is constant (zero variance). "
                "Drop it, or penalise the diagonal."
            )
        if not 1e-300 < variances.min() <= variances.max() < 1e300:
            raise ValueError(
                "The variances in S, with the penalty, are too near the limits of floating point; rescale."
            )


def pairs_by_block(screening: Screening, blocks: list[Array], level: float) -> dict[int, Pairs]:
    """By the block's number, for those large enough to use them, if screening kept all that this level needs."""
    forest, pairs, _ = screening
    large = list(itertools.takewhile(lambda index: len(index) >= SPARSE_FROM, blocks))
    if not large or pairs is None or pairs.floor > (1 - MARGIN) * level:
        return {}
    return dict(enumerate(pairs.above((1 - MARGIN) * level).by_block(large, len(forest.parent))))
