"""Checking several groups' covariances, and putting their variables in one order."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base.matching import order_of
from ..._base.types import Array, Names
from ..._base.wording import Message, wording_of
from ..._covariance.handle import Covariance, as_source, table_of
from ..._covariance.sources.source import Source
from ..._covariance.table import Table
from ..._solving.inputs import CovarianceLike, CovariancesLike

FEWEST_ROWS = 3  # Two rows make every correlation one or minus one.


class Groups(NamedTuple):
    """Each group's label, what was passed for it, and its source, whose variables are those at `orders`."""

    labels: list[Hashable]
    given: list[Any]
    sources: list[Source]
    orders: list[Array]

    def tables(self) -> list[Table | None]:
        """The rows behind each source, with their columns in its order."""
        tables = map(table_of, self.given)
        return [table and table.in_order(order) for table, order in zip(tables, self.orders, strict=True)]


def matched_groups(groups: CovariancesLike, fewest: int = 1) -> Groups:
    """From a list, whose groups are labelled from zero, or a dict. Named variables are matched by name."""
    single = isinstance(groups, Covariance | str) or getattr(groups, "ndim", 3) != 3
    if single or not np.iterable(groups):
        raise ValueError("Pass a list or a dict with one covariance or correlation for each group.")
    labelled = dict(groups if isinstance(groups, Mapping) else enumerate(groups))
    if len(labelled) < fewest:
        raise ValueError(f"Too few groups: got {len(labelled)}, and the least is {fewest}.")
    sources = {label: _checked(label, S) for label, S in labelled.items()}
    named = [label for label, source in sources.items() if not isinstance(source.names, range)]
    first = named[0] if named else next(iter(sources))
    names = sources[first].names
    orders = [_order(names, first, source.names, label) for label, source in sources.items()]
    matched = [
        _in_order(source, order, names) for source, order in zip(sources.values(), orders, strict=True)
    ]
    return Groups(list(labelled), list(labelled.values()), matched, orders)


def _checked(label: Hashable, S: CovarianceLike) -> Source:
    try:
        source = as_source(S)
    except ValueError as error:
        raise ValueError(f"In group {label!r}: " + wording_of(error)) from None
    if source.n is not None and source.n < FEWEST_ROWS:
        cause = f"Group {label!r} has {source.n} rows, and a network needs at least {FEWEST_ROWS}."
        raise ValueError(Message(cause, "leave that group out"))
    if source.variances.min() <= 0:
        cause = f"In group {label!r}, {source.describe(int(source.variances.argmin()))} is constant."
        raise ValueError(Message(cause, "drop that column from every group"))
    return source


def _order(names: Names, first: Hashable, own: Names, label: Hashable) -> Array:
    """Unlike elsewhere, no variable may be left out: the first group has no better claim than the others."""
    remedy = "keep only the columns that every group has"
    if isinstance(own, range):
        if len(own) != len(names):
            cause = f"Group {label!r} has {len(own):,} variables, and group {first!r} has {len(names):,}."
            raise ValueError(Message(cause, remedy))
    else:
        for has, held, lacks, other in ((first, names, label, own), (label, own, first, names)):
            known = set(other) | set(map(str, other))
            if extra := [name for name in held if name not in known and str(name) not in known]:
                cause = f"Group {lacks!r} lacks {len(extra):,} of the variables of group {has!r}, such as {extra[0]!r}."
                raise ValueError(Message(cause, remedy))
    order = order_of(names, own, f"group {label!r}")
    return np.arange(len(names)) if order is None else order


def _in_order(source: Source, order: Array, names: Names) -> Source:
    if (order != np.arange(len(order))).any():
        location, blocks, source = source.location, source.blocks, source.subset(order)
        source.blocks = blocks and blocks.among(order)
        source.location = location and (location[0][order], location[1][order])
    source.names = names
    return source


def names_by_group(prefix: str, labels: list[Hashable]) -> list[str]:
    """One distinct column name for each group."""
    texts = [str(label) for label in labels]
    distinct = max(Counter(texts).values()) == 1
    return [f"{prefix}_{text if distinct else k}" for k, text in enumerate(texts)]
