"""The forms in which users give the graphical lasso its arguments. Naming them imports no optional package."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias, Union

from numpy.typing import ArrayLike
from scipy.sparse import sparray, spmatrix

from .._covariance.handle import Covariance
from .._covariance.sources.source import Source

if TYPE_CHECKING:
    import distributed
    import networkx
    from sklearn.base import BaseEstimator

    from .._base.result import Result

# Series and data frames are array-like too.
MatrixLike: TypeAlias = ArrayLike | sparray | spmatrix
CovarianceLike: TypeAlias = Covariance | Source | MatrixLike
CovariancesLike: TypeAlias = Iterable[CovarianceLike] | Mapping[Hashable, CovarianceLike]
PenaltyLike: TypeAlias = MatrixLike | Mapping[Hashable, float]
PairsLike: TypeAlias = Union[MatrixLike, Iterable[Iterable[Hashable]], "networkx.Graph"]
# A precision, or a result or a fitted estimator that holds one.
FitLike: TypeAlias = Union[MatrixLike, "Result", "BaseEstimator"]
# A group for each variable, by name or in order.
GroupsLike: TypeAlias = Mapping[Hashable, Hashable] | ArrayLike | Iterable[Hashable]
DaskClient: TypeAlias = Union["distributed.Client", None]
