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


def folds_from(cv: Any, usable: Array, seed: int, *remedies: str) -> list[Fold]:
    """(train, test) positions among the `usable` rows, from a number of shuffled folds, a splitter or pairs."""
    if isinstance(cv, str) or not (hasattr(cv, "split") or np.iterable(cv)):
        count, rows = check_count("cv", cv, 2), np.flatnonzero(usable)
        if count > len(rows):
            cause = f"{count} folds need at least as many rows, but n_samples={len(rows)}."
            raise ValueError(Message(cause, Wording("lower cv for fewer folds"), *remedies))
        labels = np.random.default_rng(seed).permutation(len(rows)) % count
        return [(rows[labels != fold], rows[labels == fold]) for fold in range(count)]
    rows = np.arange(len(usable))
    pairs = list(cv.split(np.empty((len(rows), 1))) if hasattr(cv, "split") else cv)
    try:
        folds = [(rows[np.asarray(train)], rows[np.asarray(test)]) for train, test in pairs]
        return [(train[usable[train]], test[usable[test]]) for train, test in folds]
    except (IndexError, TypeError, ValueError):
        raise ValueError(f"cv must give (train, test) pairs of row positions below {len(rows):,}.") from None
