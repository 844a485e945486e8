"""The result of a joint fit, and of a path of them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from ...._base.result import Result
from ...._base.types import Array, Names
from ...._runtime.frames import check_dense
from ...._solving.results.edge_tables import edge_frame, upper_entries
from ...._solving.results.fit import GraphFit
from ...._solving.results.matrices import STAY_SPARSE
from ...._solving.results.path import FitSequence
from ..matching import names_by_group

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointFit(Result):
    """One sparse precision for each group, with proof of how close to optimal they are together.

    fits: a `GraphFit` for each group, in order. Their `objective` and `gap` are those of the whole.
    groups: each group's key, or its position.
    penalty, alpha, beta, weights: as given, or as chosen.
    gap: (objective - a lower bound on the optimum) / (variables x groups).
    converged: whether `gap` is at most `tol`.
    n_iter: the most steps that any component took.

    Examples
    --------
    >>> import glasswork as gw
    >>> groups = {
    ...     "chain": gw.correlation(gw.datasets.ar1(500, 4).X),
    ...     "star": gw.correlation(gw.datasets.hub(500, 4).X),
    ... }
    >>> joint = gw.joint_glasso(groups, 0.1, 0.1)
    >>> joint.converged, joint.to_frame("partial_correlation").loc["star"].shape
    (True, (4, 4))
    """

    _kind = "joint"
    _headline = (
        "{groups} groups of {variables} variables, {edges} edges ({shared} in all), "
        "{penalty} penalty, alpha {alpha}, beta {beta}, gap {gap}"
    )

    fits: list[GraphFit]
    groups: list[Hashable]
    penalty: str
    alpha: float
    beta: float
    weights: Array
    objective: float
    gap: float
    converged: bool
    n_iter: int

    @property
    def names(self) -> Names:
        return self.fits[0].names

    def edges(self) -> "pd.DataFrame":
        """A data frame of every pair that is an edge in some group, strongest first.

        It has source, target, a partial_correlation_<group> for each group, n_groups (how many have the
        edge) and tied (whether the precision's entry is the very same in all).
        """
        rows, columns, precisions = self._side_by_side()
        scales = np.array([fit.precision.diagonal() for fit in self.fits]) ** -0.5
        partials = 0.0 - precisions * (scales[:, rows] * scales[:, columns])
        values = dict(zip(names_by_group("partial_correlation", self.groups), partials, strict=True))
        values |= {
            "n_groups": (precisions != 0).sum(axis=0),
            "tied": (precisions == precisions[0]).all(axis=0),
        }
        return edge_frame(self.names, rows, columns, np.abs(partials).max(axis=0), **values)

    def to_frame(self, what: str = "precision") -> "pd.DataFrame":
        """Each group's `GraphFit.to_frame`, one above the next; ``.loc[group]`` picks one."""
        import pandas as pd

        check_dense(len(self.fits) * len(self.names), len(self.names), STAY_SPARSE)
        return pd.concat(
            {group: fit.to_frame(what) for group, fit in zip(self.groups, self.fits, strict=True)}
        )

    def _side_by_side(self) -> tuple[Array, Array, Array]:
        """The rows and columns of every edge of any group, and each group's precisions there."""
        matrices = [fit.precision for fit in self.fits]
        rows, columns, _ = upper_entries(csr_array(sum(map(abs, matrices))).sorted_indices())
        return rows, columns, np.array([matrix[rows, columns] if len(rows) else [] for matrix in matrices])

    def _facts(self) -> dict[str, str]:
        present = self._side_by_side()[2] != 0
        return {
            "groups": f"{len(self.fits):,}",
            "variables": f"{len(self.names):,}",
            "edges": f"{present.shape[1]:,}",
            "shared": f"{present.all(axis=0).sum():,}",
            "penalty": self.penalty,
            "alpha": f"{self.alpha:.4g}",
            "beta": f"{self.beta:.4g}",
            "gap": f"{self.gap:.1e}" + ("" if self.converged else " (not converged)"),
        }


class JointPath(FitSequence[JointFit]):
    """A sequence of `JointFit`, largest penalties first. It is cut short as a `GraphPath` is.

    Examples
    --------
    >>> import glasswork as gw
    >>> groups = {
    ...     "chain": gw.correlation(gw.datasets.ar1(500, 4).X),
    ...     "star": gw.correlation(gw.datasets.hub(500, 4).X),
    ... }
    >>> gw.joint_glasso(groups, [0.1, 0.3], 0.1).alphas.tolist()
    [0.3, 0.1]
    """

    _kind = "joint-path"
    _fit_type = JointFit
