"""Seeds and folds, which every kind of cross-validation takes in the same forms."""

import numbers
from typing import Any

import numpy as np

from .checks import check_count
from .types import Array
from .wording import Message, Wording

Fold = tuple[Array, Array]


def seed_from(random_state: Any) -> int:
    """A seed from any of the things that scikit-learn and NumPy take for one."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    if not isinstance(random_state, numbers.Integral) or int(random_state) < 0:
        raise ValueError(
            f"random_state must be None, a whole number from 0 or a NumPy generator; got {random_state!r}."
        )
    return int(random_state)


def folds_from(
    cv: Any, usable: Array, seed: int, *remedies: str, classes: Array | None = None, groups: Any = None
) -> list[Fold]:
    """(train, test) positions among the `usable` rows.

    `cv` is a number of shuffled folds, a fold's label for each row, a splitter, or pairs. Shuffled folds share out
    `classes` (numbered from 0) evenly, and keep each of the `groups` whole.
    """
    rows = np.arange(len(usable))
    if isinstance(cv, str) or not (hasattr(cv, "split") or np.iterable(cv)):
        kinds = np.zeros(len(rows), np.int64) if classes is None else classes.astype(np.int64)
        units = rows if groups is None else _codes("groups", groups, len(rows))
        count, units = check_count("cv", cv, 2), np.unique(units[usable], return_inverse=True)[1]
        if count > (found := int(units.max(initial=-1)) + 1):
            lack = f"rows, but n_samples={found}" if groups is None else f"groups, but there are {found}"
            cause = f"{count} folds need at least as many {lack}."
            raise ValueError(Message(cause, Wording("lower cv for fewer folds"), *remedies))
        order = np.random.default_rng(seed).permutation(found)
        labels = (
            _dealt(order, kinds[usable], count)
            if groups is None
            else _packed(order[units], kinds[usable], count)
        )
        return [(rows[usable][labels != fold], rows[usable][labels == fold]) for fold in range(count)]

    if hasattr(cv, "split"):
        given = () if classes is None and groups is None else (classes, groups)
        pairs = list(cv.split(np.empty((len(rows), 1)), *given))
    elif groups is not None:
        raise ValueError(
            "cv already says which rows go together. Leave out groups, or give a number of folds."
        )
    elif (pairs := list(cv)) and (isinstance(pairs[0], str) or not np.iterable(pairs[0])):
        labels = _codes("cv", pairs, len(rows))
        pairs = [(rows[labels != fold], rows[labels == fold]) for fold in range(labels.max() + 1)]
        if len(pairs) < 2:
            raise ValueError("cv puts every row in one fold; give at least two labels.")
    try:
        folds = [(rows[np.asarray(train)], rows[np.asarray(test)]) for train, test in pairs]
        return [(train[usable[train]], test[usable[test]]) for train, test in folds]
    except (IndexError, TypeError, ValueError):
        raise ValueError(f"cv must give (train, test) pairs of row positions below {len(rows):,}.") from None


def _codes(name: str, labels: Any, size: int) -> Array:
    """The labels, numbered from 0 as they first appear."""
    import pandas as pd

    values = np.asarray(labels, dtype=object)
    if values.shape not in {(size,), (size, 1)}:
        raise ValueError(f"{name} needs one label for each row ({size:,}); got shape {values.shape}.")
    codes = pd.factorize(values.ravel())[0]
    if codes.min() < 0:
        raise ValueError(f"{name} has no label at position {codes.argmin()}; give it one, or drop that row.")
    return codes


def _dealt(order: Array, classes: Array, count: int) -> Array:
    """Each row's fold, as when the rows are dealt out like cards in the shuffled `order`, class after class."""
    return np.argsort(np.lexsort((order, classes))) % count


def _packed(groups: Array, classes: Array, count: int) -> Array:
    """Each row's fold, as when each group, the largest first, joins the fold that has the least of its classes."""
    shares = np.zeros((groups.max() + 1, classes.max() + 1))
    np.add.at(shares, (groups, classes), 1 / np.bincount(classes)[classes])
    held, folds = np.zeros((count, shares.shape[1])), np.empty(len(shares), np.int64)
    for group in np.argsort(-np.bincount(groups), kind="stable"):
        folds[group] = np.lexsort((held.sum(axis=1), held @ shares[group]))[0]
        held[folds[group]] += shares[group]
    return folds[groups]
