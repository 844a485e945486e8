"""The estimator of the default analysis."""

import contextlib
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import NoReturn, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._analysis.network import network
from .._base.folds import seed_from
from .._base.frames import as_pandas, is_frame
from .._base.phrases import listed
from .._base.telling import collected
from .._base.types import Array, ColumnNames, Names
from .._base.wording import Message
from .._intake.claims import Claims
from .._intake.gathering import receive
from .._intake.reading import opened
from .._intake.rows.clocks import hands_of
from .._intake.rows.keys import Rows
from .._intake.rows.subjects import subject_of
from .._preparing.category import Category
from .._preparing.checks.verdicts import AmbiguousError, typed
from .._preparing.recipe import AUTO
from .._preparing.tables import checked_weights, split_off_categories
from .._solving.inputs import DaskClient, MatrixLike
from .graphical_lasso_selected import SelectingEstimator
from .parameters import Seed, with_parameters


class _WriteOnly:
    """A parameter that is no attribute. scikit-learn takes whatever has a `transform` for a transformer."""

    def __set__(self, estimator: object, value: object) -> None:
        vars(estimator)["transform"] = value

    def __get__(self, estimator: object, owner: type) -> NoReturn:
        raise AttributeError('GraphSearch is no transformer. Its parameter is get_params()["transform"].')


@with_parameters
class GraphSearch(SelectingEstimator):
    """The default graph of `network`: a probability for each pair, and a fit without a penalty on the probable ones.

    `method`, `nominal`, `ordinal`, `transform`, `missing`, `factors` and `as_is` are as in `network`, and `correlation`
    is another name for `method`. `precision_`, `covariance_` and `score` are made for prediction, as
    `Network.precision` is. Words are categories, which have location 0 and scale 1, and count there by their contrasts.
    No column is set aside, so subjects and times belong in the index. `probability_` is a sparse array, and
    `real_share_`, `loadings_` and `treatments_` are as in a `Network`. `alpha_` and `selection_` describe the lasso's
    graph from which the search began. Other arguments and attributes are as for `GraphicalLassoStARS`.

    Examples
    --------
    >>> import glasswork as gw
    >>> model = gw.GraphSearch().fit(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> model.edges()["probability"].round(2).tolist()
    [1.0, 1.0, 1.0]
    """

    _: KW_ONLY
    method: str = AUTO
    correlation: str = AUTO
    nominal: ColumnNames | None = None
    ordinal: ColumnNames | None = None
    transform: str | None = AUTO
    missing: str | None = AUTO
    factors: int | str | None = AUTO
    as_is: ColumnNames | None = None
    random_state: Seed = 0
    client: DaskClient = None

    def get_params(self, deep: bool = True) -> dict[str, object]:
        return {name: vars(self)[name] for name in self._get_param_names()}

    def fit(self, X: MatrixLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """`sample_weight` is the `weights` of `glasswork.correlation`: only their ratios matter."""
        super().fit(X, y, sample_weight)
        if (by_level := self.graph_._by_level) is not None:
            is_category = by_level.blocks.is_category
            self.location_[is_category], self.scale_[is_category] = 0.0, 1.0
            self._variances = self.scale_[by_level.blocks.owners] ** 2
        return self

    def edges(self, min_probability: float | None = None) -> pd.DataFrame:
        """As `Network.edges`."""
        check_is_fitted(self)
        return self._pairs.edges(self.graph_, min_probability)

    def _validated(self, X: MatrixLike, for_gaps: str = "") -> tuple[Array, Names | None]:
        return super()._validated(_with_codes(X, self._categories_in(X)), for_gaps)

    def _categories_in(self, X: MatrixLike) -> tuple[Category, ...]:
        """Those of a data frame. An array holds numbers anyway."""
        return split_off_categories(table, self.nominal)[1] if is_frame(table := as_pandas(X)) else ()

    def _centred(self, X: MatrixLike) -> Array:
        """A level that the fit pooled, or never saw, is a gap."""
        if (by_level := self.graph_._by_level) is None:
            return super()._centred(X)
        blocks, table = by_level.blocks, pd.DataFrame(as_pandas(X))
        found = {
            j: Category.of(table.columns[j], table.iloc[:, j]) for j in np.flatnonzero(blocks.is_category)
        }
        centred = super()._centred(_with_codes(X, tuple(found.values())))[:, blocks.owners]
        for j, own in found.items():
            places = {level: k for k, level in enumerate(blocks.levels[j])}
            settled = own.on_levels(blocks.levels[j], np.array(blocks.shares[j]), places)
            centred[:, blocks.owners == j] = settled.contrasts
        return centred

    def _choose(
        self, X: MatrixLike, values: Array, names: Names | None, weights: ArrayLike | None
    ) -> tuple[Array, Array]:
        if AUTO not in (self.method, self.correlation) and self.method != self.correlation:
            raise ValueError("correlation is another name for method. Give one of them.")
        shares = np.ones(len(values)) if weights is None else checked_weights(weights, len(values))
        index = X.index if isinstance(X, pd.DataFrame) else None  # Dates in it order the rows.
        table = pd.DataFrame(values, index, names, copy=False)
        categories = self._categories_in(X)
        for own in categories:
            table[own.name] = own.cells()
        _refuse_subjects(table, self.nominal, self.ordinal, self.as_is)
        with _in_own_terms():
            found = network(
                values if names is None else table,
                nominal=[own.name for own in categories] or self.nominal,
                ordinal=self.ordinal,
                method=self.correlation if self.method == AUTO else self.method,
                transform=vars(self)["transform"],
                missing=self.missing,
                factors=self.factors,
                weights=None if weights is None else shares,
                zeros=self.zeros,
                columns=np.ones(values.shape[1], bool),
                min_prevalence=0,
                as_is=self.as_is,
                seed=seed_from(self.random_state),
                n_jobs=self.n_jobs,
                client=self.client,
            )
        if len(found.fit.names) < values.shape[1]:
            left = set(found.fit.names)
            constant = [name for name in names or range(values.shape[1]) if name not in left]
            raise ValueError(f"X is constant under {listed(constant)}; drop such columns.")
        assert found.selection is not None
        assert found._analysis.pairs is not None
        assert found._analysis.margins is not None
        self._pairs = found._analysis.pairs
        self._shrunken, self._loadings = found._analysis.margins.fit, found._analysis.margins.loadings
        self.selection_ = found.selection
        self.graph_ = found.fit
        self.probability_ = self._pairs.matrix(values.shape[1])
        self.real_share_ = found.real_share
        self.loadings_ = found.loadings
        self.treatments_ = found.treatments
        return values, shares


@contextlib.contextmanager
def _in_own_terms() -> Iterator[None]:
    """Of the arguments that end a doubt, the estimator has only `as_is`."""
    try:
        yield
    except AmbiguousError as stop:
        causes = " ".join(finding.message.cause for finding in stop.findings)
        leaving = [f"if X is right, add {typed(own)}" for own in stop.readings if own.keys() == {"as_is"}]
        raise ValueError(Message(causes, "mend X first, or give it to network", *leaving[:1])) from None


def _refuse_subjects(
    table: pd.DataFrame, nominal: ColumnNames | None, ordinal: ColumnNames | None, as_is: ColumnNames | None
) -> None:
    """Every column is a variable here, so only the index can say whose each row is."""
    layout, options = opened(table, {"as_is": as_is})
    with collected(pass_on=False):
        claims = Claims(takes_categories=True, nominal=nominal, ordinal=ordinal)
        rows = Rows.of(receive(layout(options), options, claims))
    found = subject_of(rows, hands_of(rows), has_lags=False)
    if found and found.is_sure and found.key.name in map(str, table.columns):
        cause = f"{found.key.title} tells subjects apart, and GraphSearch takes every column as a variable."
        raise ValueError(
            Message(cause, "move it to the index with set_index", "to keep it, list it in ordinal")
        )


def _with_codes(X: MatrixLike, categories: tuple[Category, ...]) -> MatrixLike:
    """What scikit-learn can validate."""
    if not categories or not is_frame(table := as_pandas(X)):
        return X
    coded = table.copy(deep=False)
    for own in categories:
        coded[own.name] = np.where(own.codes < 0, np.nan, own.codes)
    return coded


setattr(GraphSearch, "transform", _WriteOnly())  # noqa: B010  Once its default is in the signature.
