"""The one rule by which labelled things meet.

If both sides have labels, they are matched by name (failing that, by the names' text), and labels that are not
wanted are left out. If either side has none, which a `range` or None stands for, they are matched by position.
Labels that fit neither way are an error.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeGuard, TypeVar

import numpy as np

from .frames import as_pandas, column_names
from .telling import note
from .types import Array, Names
from .wording import Message, Wording

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import sparray

Labelled = TypeVar("Labelled")
BY_POSITION = Wording("pass a plain array to match by position")
# Enough to show which rows belong together.
_ROWS_COMPARED, _COLUMNS_COMPARED = 2000, 20
_BY_CHANCE = 0.01  # In a normal tail's bound, which is loose: the true chance is about a quarter of it.


def order_of(names: Names | None, labels: Names | None, what: str) -> Array | None:
    """Where each of `names` stands among the `labels` of `what`; None if it is to be taken as it is."""
    if names is None or labels is None:
        return None
    wanted, given = _comparable(names, labels)
    if wanted == given:
        return None
    if isinstance(names, range) or isinstance(labels, range):
        if len(wanted) == len(given) and set(wanted) == set(given):
            cause = (
                f"{what} could be matched by name or by position: one side is only numbered from 0, and the other "
                "has the same numbers in another order."
            )
            raise ValueError(Message(cause, Wording("put both in one order if they are names"), BY_POSITION))
        return None
    if (fault := _fault(wanted, given, what)) is None:
        position = {label: i for i, label in enumerate(given)}
        return np.array([position[name] for name in wanted], np.int64)
    if _only_counts(names, labels):
        return None
    raise ValueError(fault)


def by_name(names: Names | None, value: object, what: str, *, default: float | None = None) -> Any:
    """A series, a mapping or a square data frame, in the order of `names`. Anything else as it is.

    A mapping becomes a list, with `default`, if there is one, for the names that it leaves out.
    """
    if isinstance(value, Mapping):
        return _from_mapping(names, value, what, default)
    labelled_rows = _is_pandas(value)
    value = as_pandas(value)
    if not _is_pandas(value):
        return value
    if labelled_rows and (names is None or _counts(names)) and not _numbers(value.index):
        cause = f"{what} has labels, but the variables have no names to match them with."
        raise ValueError(Message(cause, Wording("give the data as a data frame"), BY_POSITION))
    if value.ndim == 2 and value.shape[0] == value.shape[1]:
        return square_by_name(names, squared(value), _own(value.columns), what)
    order = order_of(names, _own(value.index), what)
    return value if order is None else value.iloc[order]


def square_by_name(
    names: Names | None, matrix: "pd.DataFrame | Array | sparray", labels: Names | None, what: str
) -> Any:
    """A dense or sparse matrix, or a data frame, whose two axes have `labels`, in the order of `names`."""
    if (order := order_of(names, labels, what)) is None:
        return matrix
    matrix = as_pandas(matrix)
    return matrix.iloc[order, order] if _is_pandas(matrix) else matrix[order][:, order]


def squared(frame: Labelled) -> Labelled:
    """A data frame whose rows and columns have the same labels, with its rows in the order of its columns."""
    if not _is_pandas(frame) or frame.ndim != 2 or frame.shape[0] != frame.shape[1]:
        return frame
    columns, rows = _comparable(frame.columns, frame.index)
    if rows == columns or _fault(columns, rows, "") is not None:
        return frame
    # Rows that are only numbered are no labels if the matrix is symmetric as it stands.
    if _counts(frame.index) and np.array_equal(values := frame.to_numpy(), values.T):
        return frame
    return frame.iloc[order_of(columns, rows, "")]


def columns_by_name(names: Names | None, X: object, what: str = "X") -> Any:
    """New rows, with the columns of a data frame in the order of the fitted `names`."""
    frame = as_pandas(X)
    labels = column_names(frame)
    # As in scikit-learn, a frame made from a bare array stands for that array.
    if names is None or labels is None or _only_counts(labels, names):
        return frame
    order = order_of(names, labels, what)
    return frame if order is None else frame.iloc[:, order]


def rows_by_name(X: object, value: Labelled, what: str) -> Labelled:
    """A series or data frame with a row for each row of X, in their order. From more rows, those of X are picked."""
    return each_by_name(X, {what: value})[0]


def each_by_name(X: object, values: Mapping[str, Any]) -> list[Any]:
    """As `rows_by_name`. Those with the index of the first follow it, since its values may have to decide."""
    (what, first), *_ = values.items()
    shared = row_order(X, first, what)
    matched = []
    for what, value in values.items():
        if _is_pandas(X) and _is_pandas(value):
            follows = _is_pandas(first) and value.index.equals(first.index)
            order = shared if follows else row_order(X, value, what)
            value = value if order is None else value.iloc[order]
            value = value.set_axis(X.index) if len(value) == len(X) else value
        matched.append(value)
    return matched


def row_order(X: object, value: object, what: str) -> Array | None:
    """Where each row of X stands in `value`; None if they pair as they are."""
    if not _is_pandas(X) or not _is_pandas(value) or value.index.equals(X.index):
        return None
    rows, labels = _own(X.index), _own(value.index)
    if len(rows) != len(labels):
        return order_of(rows, labels, what)
    wanted, given = _comparable(rows, labels)
    are_alike, is_numbered = set(wanted) == set(given), _counts(rows) or _counts(labels)
    if wanted == given or (is_numbered and not are_alike):
        return None
    # Whole numbers may label nothing: a shuffled table is made anew, or cross-validation cuts a default index.
    if is_numbered or (not are_alike and (_numbers(rows) or _numbers(labels))):
        shared = {i: place for i, place in enumerate(places_of(given, wanted)) if place is not None}
        by_label = _association(X.iloc[list(shared)], value.iloc[list(shared.values())]) if shared else 0.0
        by_position = _association(X, value)
        may_be_cut = not are_alike and (_may_be_cut(rows) or _may_be_cut(labels))
        if by_position > by_label if max(by_position, by_label) > 1 else may_be_cut:
            note(f"The rows of {what} were matched by position, since their labels seem only to number them.")
            return None
    order = order_of(wanted, given, what)
    note(f"The rows of {what} have the same labels in another order, and were matched by label.")
    return order


def _association(X: "pd.DataFrame | pd.Series", value: "pd.DataFrame | pd.Series") -> float:
    """The largest correlation of a column of each, as a multiple of one that chance seldom reaches."""
    import pandas as pd

    first, second = (pd.DataFrame(own.iloc[:: 1 + len(own) // _ROWS_COMPARED]) for own in (X, value))
    second = pd.get_dummies(second.iloc[:, :_COLUMNS_COMPARED].infer_objects()).iloc[:, :_COLUMNS_COMPARED]
    ranks = [own.select_dtypes(["number", "bool"]).astype(float).rank() for own in (first, second)]
    near, far = (((own - own.mean()) / own.std()).fillna(0).to_numpy(float) for own in ranks)
    if not (products := np.abs(near.T @ far)).size:
        return 0.0
    return float(products.max() / np.sqrt(len(near) * 2 * np.log(products.size / _BY_CHANCE)))


def places_of(names: Names, mentioned: Names) -> list[int | None]:
    """The position of each label that is `mentioned`; None for one that names nothing, or several things."""
    mentioned, known = _comparable(mentioned, names)
    position: dict[Hashable, int | None] = {}
    for i, name in enumerate(known):
        position[name] = None if name in position else i
    return [position.get(label) for label in mentioned]


def _from_mapping(
    names: Names | None, mapping: Mapping[Hashable, object], what: str, default: float | None
) -> list[object]:
    if names is None:
        raise ValueError(f"{what} is given by name, but the columns have no names; pass a list instead.")
    keys, values = list(mapping), list(mapping.values())
    if default is None:
        order = order_of(list(names), keys, what)
        return values if order is None else [values[i] for i in order]
    filled: list[object] = [default] * len(names)
    for key, place, value in zip(keys, places_of(names, keys), values, strict=True):
        if place is None:
            raise ValueError(f"{what} mentions {key!r}, which is not the name of exactly one column.")
        filled[place] = value
    return filled


def _comparable(names: Iterable[Hashable], labels: Iterable[Hashable]) -> tuple[Names, Names]:
    """Both as text, if more of them match that way: a file's header has "7" where its first column has 7."""
    wanted, given = list(names), list(labels)
    if wanted == given or not (missing := set(wanted) - set(given)):
        return wanted, given
    texts = [str(name) for name in wanted], [str(label) for label in given]
    return texts if len(set(texts[0]) - set(texts[1])) < len(missing) else (wanted, given)


def _fault(wanted: Names, given: Names, what: str) -> Message | None:
    asked, held = set(wanted), set(given)
    if missing := [name for name in wanted if name not in held]:
        cause = (
            f"The labels of {what} differ from the names: it lacks {len(missing):,}, such as {missing[0]!r}."
        )
        return Message(cause, "add them", BY_POSITION)
    if len(asked) < len(wanted) or sum(label in asked for label in given) > len(asked):
        return Message(f"Names repeat, so the labels of {what} cannot be matched.", BY_POSITION)
    return None


def _numbers(labels: Iterable[Hashable]) -> bool:
    return all(isinstance(label, int | np.integer) for label in labels)


def _counts(labels: Iterable[Hashable]) -> bool:
    return all(isinstance(label, int | np.integer) and label == i for i, label in enumerate(labels))


def _may_be_cut(labels: Names) -> bool:
    """Whether they could be what is left of a default index, in a fold that has a tenth of the rows or more."""
    return all(isinstance(label, int | np.integer) and 0 <= label < 10 * len(labels) for label in labels)


def _only_counts(labels: Names, others: Names) -> bool:
    """Whether `labels` count from 0, beside as many `others` that are none of those numbers."""
    return (
        _counts(labels) and len(labels) == len(others) and set(map(str, labels)).isdisjoint(map(str, others))
    )


def _is_pandas(value: object) -> TypeGuard["pd.DataFrame | pd.Series"]:
    return hasattr(value, "iloc")


def _own(index: "pd.Index") -> Names:
    """The labels of an axis. pandas numbers one that was given none."""
    return range(len(index)) if _counts(index) else list(index)
