"""The components of the solution, at one alpha or at all of them, without solving anything."""

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._base.archive import Arrays, Fields, names_from_json, names_to_json
from ..._base.checks import check_count, check_number
from ..._base.result import Result
from ..._base.types import Array, Names, StrPath
from ..._covariance.handle import as_source
from ..inputs import CovarianceLike, DaskClient, PairsLike, PenaltyLike
from ..path import falling_levels
from ..problem.penalty import penalty_of, weighted_penalty
from ..running.checkpoint import open_checkpoint
from ..running.execution import Execution
from .forest import Forest
from .scan import spanning_forest

if TYPE_CHECKING:
    import pandas as pd


class ComponentTree(Result):
    """The nested partitions of the variables for every alpha (Mazumder and Hastie, JMLR, Theorem 2).

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> tree = gw.component_tree(S)
    >>> round(tree.alpha_max, 6), tree.labels(0.4).tolist()
    (0.6, [0, 0, 0])
    """

    _kind = "component-tree"

    def __init__(self, forest: Forest, names: Names) -> None:
        self._forest = forest
        self.names = names

    @property
    def alpha_max(self) -> float:
        """The smallest alpha that leaves no edge."""
        return self._forest.top()

    def labels(self, alpha: float) -> Array:
        """Each variable's component, numbered from zero."""
        return self._forest.copy().labels(check_number("alpha", alpha))

    def sizes(self, alpha: float) -> Array:
        """The sizes of the components, largest first."""
        return np.sort(np.bincount(self.labels(alpha)))[::-1]

    def alpha_for_size(self, max_size: int) -> float:
        """The smallest alpha with no component above `max_size`."""
        return _reachable(self._forest.level_for_size(check_count("max_size", max_size)))

    def alpha_for_unconnected(self, share: float) -> float:
        """The smallest alpha that leaves at least this share of the variables without an edge."""
        # The slack keeps a product such as 0.07 * 100 from being rounded up to 8.
        count = math.ceil(check_number("share", share, 0, 1) * len(self.names) - 1e-9)
        return _reachable(float(np.sort(self._forest.strongest_links())[count - 1])) if count else 0.0

    def table(self, alphas: ArrayLike | None = None) -> "pd.DataFrame":
        """A data frame of alpha, components, largest and unconnected; by default 20 alphas, from none joined to all."""
        import pandas as pd

        if alphas is None:
            heights = self._forest.height[np.isfinite(self._forest.height)]
            # Components join only below a height, so the last alpha is just under the lowest.
            alphas = np.unique(np.linspace(0.999 * heights.min(initial=self.alpha_max), self.alpha_max, 20))
        sizes = ((alpha, self.sizes(alpha)) for alpha in falling_levels(alphas))
        rows = [(alpha, len(size), size[0], np.count_nonzero(size == 1)) for alpha, size in sizes]
        return pd.DataFrame(rows, columns=["alpha", "components", "largest", "unconnected"])

    def _to_archive(self) -> tuple[Fields, Arrays]:
        return {"names": names_to_json(self.names)}, self._forest._asdict()

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        # Relinking proves that the arrays are a forest, which the kernels take on trust.
        parent = arrays["parent"]
        height = arrays["height"]
        forest = Forest.empty(len(parent))
        forest.add(np.arange(len(parent)), forest.parent[parent], height[np.arange(len(parent))])
        return cls(forest, names_from_json(fields["names"], len(parent)))

    def __repr__(self) -> str:
        return f"<ComponentTree: {len(self.names):,} variables, no edge from alpha {self.alpha_max:.4g}>"

    def _facts(self) -> dict[str, str]:
        return {"variables": f"{len(self.names):,}"}

    def _preview(self) -> "pd.DataFrame":
        return self.table()


def _reachable(level: float) -> float:
    if level == math.inf:
        raise ValueError(
            "No alpha achieves that, because pairs with a penalty weight of zero are always joined."
        )
    return level


def components(
    S: CovarianceLike,
    alpha: PenaltyLike,
    *,
    zeros: PairsLike | None = None,
    n_jobs: int | None = None,
    client: DaskClient = None,
) -> Array:
    """Each variable's connected component in the solution, numbered from zero. Arguments are as in `glasso`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> gw.components(S, 0.55).tolist()
    [0, 0, 1]
    """
    source = as_source(S)
    penalty = penalty_of(source, alpha, False, zeros)
    forest = spanning_forest(source, penalty, Execution(n_jobs, client), penalty.level, penalty.level)
    return forest.labels(penalty.level)


def component_tree(
    S: CovarianceLike,
    *,
    penalty_weights: PenaltyLike | None = None,
    zeros: PairsLike | None = None,
    n_jobs: int | None = None,
    client: DaskClient = None,
    checkpoint: StrPath | None = None,
) -> ComponentTree:
    """The components at every alpha, from one pass over S. Arguments are as in `glasso_path`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> gw.component_tree(S).sizes(0.55).tolist()
    [2, 1]
    """
    source = as_source(S)
    penalty = weighted_penalty(source, penalty_weights, False, zeros)
    kept = open_checkpoint(checkpoint, source, penalty, {"task": "tree"})
    return ComponentTree(spanning_forest(source, penalty, Execution(n_jobs, client, kept)), source.variables)


def alpha_for_size(S: CovarianceLike, max_size: int, **options: Any) -> float:
    """The smallest alpha with no component above `max_size`. Options are those of `component_tree`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> round(gw.alpha_for_size(S, 2), 6)
    0.5
    """
    check_count("max_size", max_size)
    return component_tree(S, **options).alpha_for_size(max_size)
