"""The directed edges of a series."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._base.types import Array, Names
from ..._pickles import Stored

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class LaggedEdges(Stored):
    """Strongest first. The fields are a saved format.

    `n` rows had `order` others right before them. Without `searched`, every lag was fitted, and has no probability.
    """

    order: int
    n: int
    searched: bool
    corrected: bool  # For the bias from subjects' means.
    sources: Array
    targets: Array
    lags: Array
    coefficients: Array
    probabilities: Array

    @property
    def crossing(self) -> Array:
        """A mask of the edges from one variable to another."""
        return np.asarray(self.sources != self.targets)

    def table(self, names: Names) -> "pd.DataFrame":
        import pandas as pd

        index = pd.Index(names, tupleize_cols=False)
        ends = {"source": index[self.sources], "target": index[self.targets], "lag": self.lags}
        return pd.DataFrame(
            ends | {"coefficient": self.coefficients, "probability": self.probabilities}, copy=True
        )
