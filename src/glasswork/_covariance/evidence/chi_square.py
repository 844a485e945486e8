"""What a partial correlation proves, given the evidence behind its pair."""

import math

from ..._base.types import Array
from ..._kernels.compilation import inline_kernel

_NEARLY_ALL = 1 - 1e-9


@inline_kernel
def chi_square(square: float, evidence: Array, entry: int, given: int, inflation: float) -> float:
    """Bartlett's statistic for a squared partial correlation, held to what the pair's rows can show.

    `evidence` is from `Evidence.of_pairs`. `inflation` is for the noise of the columns that make up the two residuals.
    """
    rows = evidence[entry, 0]
    efficiency = evidence[entry, 1]
    tails = evidence[entry, 2]
    most = evidence[entry, 3]
    # Among duplicate columns the square can round to below zero.
    share = min(max(square, 0.0) / (tails * inflation), _NEARLY_ALL)
    return max(rows - given - 2.5, 0.0) * efficiency * min(-math.log(1 - share), most)
