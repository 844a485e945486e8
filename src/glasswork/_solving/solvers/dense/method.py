"""What the methods that hold a block in full have in common."""

import abc

from ...._base.types import Array
from ...._kernels.team import Team
from ...certificate.dense_gap import certify_anywhere, certify_quickly, dual_objective, primal_objective
from ...certificate.totals import Certificate
from ...problem.block import Block
from ..referee import Method


class DenseMethod(Method):
    block: Block
    team: Team

    @abc.abstractmethod
    def covariance(self) -> Array: ...

    def certify(self) -> Certificate:
        return certify_quickly(self.block, self.precision(), self.covariance(), self.team)

    def assess(self) -> tuple[list[Certificate], float, float]:
        block, theta, W = self.block, self.precision(), self.covariance()
        certificates = [certify_quickly(block, theta, W, self.team), certify_anywhere(block, theta, W)]
        return certificates, primal_objective(block, theta), dual_objective(block, W)
