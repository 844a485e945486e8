"""The result of a path."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, overload

import numpy as np

from ..._base.archive import Arrays, Fields
from ..._base.result import Result, pack_each, unpack_each
from ..._base.types import Array
from .fit import GraphFit

if TYPE_CHECKING:
    import pandas as pd

Fit = TypeVar("Fit")


class FitSequence(Result, Sequence[Fit]):
    _fit_type: ClassVar[type[Result]]

    def __init__(
        self, fits: Sequence[Fit], failed_alpha: float | None = None, failure: str | None = None
    ) -> None:
        self._fits: list[Any] = list(fits)
        self.failed_alpha = failed_alpha
        self.failure = failure

    @property
    def alphas(self) -> Array:
        return np.array([fit.alpha for fit in self._fits])

    @overload
    def __getitem__(self, position: int) -> Fit: ...
    @overload
    def __getitem__(self, position: slice) -> Sequence[Fit]: ...
    def __getitem__(self, position: int | slice) -> Any:
        return type(self)(self._fits[position]) if isinstance(position, slice) else self._fits[position]

    def __len__(self) -> int:
        return len(self._fits)

    def _to_archive(self) -> tuple[Fields, Arrays]:
        fits, arrays = pack_each(self._fits, "{}/")
        return {"failed_alpha": self.failed_alpha, "failure": self.failure, "fits": fits}, arrays

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        fits = unpack_each(cls._fit_type, fields["fits"], arrays, "{}/")
        return cls(fits, fields["failed_alpha"], fields["failure"])

    def __repr__(self) -> str:
        span = f", alpha {self._fits[0].alpha:.4g} to {self._fits[-1].alpha:.4g}" if self._fits else ""
        stopped = "" if self.failed_alpha is None else f", stopped at {self.failed_alpha:.4g}"
        return f"<{type(self).__name__}: {len(self)} fits{span}{stopped}>"

    def _facts(self) -> dict[str, object]:
        return {"fits": len(self), "stopped": self.failure} if self.failure else {"fits": len(self)}

    def _preview(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([fit._facts() for fit in self._fits])


class GraphPath(FitSequence[GraphFit]):
    """A sequence of `GraphFit`, largest alpha first.

    If it was cut short, `failed_alpha` is the point that did not finish and `failure` says why.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> path = gw.glasso_path(S, [0.4, 0.7])
    >>> path.alphas.tolist(), path[-1].n_edges
    ([0.7, 0.4], 2)
    """

    _kind = "graph-path"
    _fit_type = GraphFit
