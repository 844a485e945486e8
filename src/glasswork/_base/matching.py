"""The one rule by which labelled things meet.

If both sides have labels, they are matched by name (failing that, by the names' text), and labels that are not
wanted are left out. If either side has none, which a `range` or None stands for, they are matched by position.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .errors import DataWarning
from .frames import as_pandas, column_names
from .telling import warn
from .types import Array, Names
from .wording import Message, Wording

BY_POSITION = Wording("pass a plain array to match by position")


def order_of(names: Names | None, labels: Names | None, what: str) -> Array | None:
    """Where each of `names` stands among the `labels` of `what`; None if it is to be taken as it is."""
    if names is None or labels is None:
        return None
    wanted, given = _comparable(list(names), list(labels))
    if wanted == given:
        return None
    if isinstance(names, range) or isinstance(labels, range):
        if len(wanted) == len(given) and set(wanted) == set(given):
            cause = (
                f"{what} is matched by position, because one side is only numbered from 0. The other has the same "
                "numbers in another order."
            )
            warn(Message(cause, Wording("put both in one order if they are names"), BY_POSITION), DataWarning)
        return None
    if (fault := _fault(wanted, given, what)) is None:
        position = {label: i for i, label in enumerate(given)}
        return np.array([position[name] for name in wanted], np.int64)
    if _counts(names) and set(wanted).isdisjoint(given) and len(wanted) == len(given):
        return None
    raise ValueError(fault)


def by_name(names: Names | None, value: Any, what: str, *, default: Any = None) -> Any:
    """A series, a mapping or a square data frame, in the order of `names`. Anything else as it is.

    A mapping becomes a list, with `default`, if there is one, for the names that it leaves out.
    """
    if isinstance(value, Mapping):
        return _from_mapping(names, value, what, default)
    labelled_rows = hasattr(value, "iloc")
    value = as_pandas(value)
    if not hasattr(value, "iloc"):
        return value
    if labelled_rows and (names is None or _counts(names)) and not _numbers(value.index):
        cause = f"{what} has labels, but the variables have no names, so it is matched by position."
        warn(Message(cause, Wording("give the data as a data frame"), BY_POSITION), DataWarning)
    if hasattr(value, "columns") and len(value.shape) == 2 and value.shape[0] == value.shape[1]:
        value = squared(value)
        return square_by_name(names, value, _own(value.columns), what)
    order = order_of(names, _own(value.index), what)
    return value if order is None else value.iloc[order]


def square_by_name(names: Names | None, matrix: Any, labels: Names | None, what: str) -> Any:
    """A dense or sparse matrix, or a data frame, whose two axes have `labels`, in the order of `names`."""
    if (order := order_of(names, labels, what)) is None:
        return matrix
    matrix = as_pandas(matrix)
    return matrix.iloc[order, order] if hasattr(matrix, "iloc") else matrix[order][:, order]


def squared(frame: Any) -> Any:
    """A data frame whose rows and columns have the same labels, with its rows in the order of its columns."""
    if not hasattr(frame, "iloc") or frame.ndim != 2 or frame.shape[0] != frame.shape[1]:
        return frame
    columns, rows = _comparable(list(frame.columns), list(frame.index))
    if rows == columns or _fault(columns, rows, "") is not None:
        return frame
    # Rows that are only numbered are no labels if the matrix is symmetric as it stands.
    if _counts(frame.index) and np.array_equal(values := frame.to_numpy(), values.T):
        return frame
    return frame.iloc[order_of(columns, rows, "")]


def columns_by_name(names: Names | None, X: Any, what: str = "X") -> Any:
    """New rows, with the columns of a data frame in the order of the fitted `names`."""
    X = as_pandas(X)
    order = order_of(names, column_names(X), what)
    return X if order is None else X.iloc[:, order]


def rows_by_name(X: Any, value: Any, what: str) -> Any:
    """A series or data frame with a row for each row of X.

    Equally many rows pair by position, as in scikit-learn, but never in silence if their labels disagree.
    From more rows, those of X are picked by label.
    """
    if not hasattr(X, "iloc") or not hasattr(value, "iloc") or value.index.equals(X.index):
        return value
    rows, labels = _own(X.index), _own(value.index)
    if len(rows) == len(labels) and set(rows) == set(labels):
        cause = f"The rows of {what} have the labels of X in another order, and are matched by position."
        warn(Message(cause, Wording(f"pass {what}.loc[X.index] to match by label"), BY_POSITION), DataWarning)
        return value
    order = order_of(rows, labels, what)
    return value if order is None else value.iloc[order]


def places_of(names: Names, mentioned: list[Any]) -> list[int | None]:
    """The position of each label that is `mentioned`; None for one that names nothing, or several things."""
    mentioned, known = _comparable(mentioned, list(names))
    position: dict[Any, int | None] = {}
    for i, name in enumerate(known):
        position[name] = None if name in position else i
    return [position.get(label) for label in mentioned]


def _from_mapping(names: Names | None, mapping: Mapping[Any, Any], what: str, default: Any) -> list[Any]:
    if names is None:
        raise ValueError(f"{what} is given by name, but the columns have no names; pass a list instead.")
    keys, values = list(mapping), list(mapping.values())
    if default is None:
        order = order_of(list(names), keys, what)
        return values if order is None else [values[i] for i in order]
    filled = [default] * len(names)
    for key, place, value in zip(keys, places_of(names, keys), values, strict=True):
        if place is None:
            raise ValueError(f"{what} mentions {key!r}, which is not the name of exactly one column.")
        filled[place] = value
    return filled


def _comparable(wanted: list[Any], given: list[Any]) -> tuple[list[Any], list[Any]]:
    """Both as text, if more of them match that way: a file's header has "7" where its first column has 7."""
    if wanted == given or not (missing := set(wanted) - set(given)):
        return wanted, given
    texts = [str(name) for name in wanted], [str(label) for label in given]
    return texts if len(set(texts[0]) - set(texts[1])) < len(missing) else (wanted, given)


def _fault(wanted: list[Any], given: list[Any], what: str) -> Message | None:
    asked, held = set(wanted), set(given)
    if missing := [name for name in wanted if name not in held]:
        cause = (
            f"The labels of {what} differ from the names: it lacks {len(missing):,}, such as {missing[0]!r}."
        )
        return Message(cause, "add them", BY_POSITION)
    if len(asked) < len(wanted) or sum(label in asked for label in given) > len(asked):
        return Message(f"Names repeat, so the labels of {what} cannot be matched.", BY_POSITION)
    return None


def _numbers(labels: Any) -> bool:
    return all(isinstance(label, int | np.integer) for label in labels)


def _counts(labels: Any) -> bool:
    return all(isinstance(label, int | np.integer) and label == i for i, label in enumerate(labels))


def _own(index: Any) -> Names:
    """The labels of an axis. pandas numbers one that was given none."""
    return range(len(index)) if _counts(index) else list(index)
