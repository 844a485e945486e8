"""Tables for regression whose rows are not independent, each with new rows from the same source."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Study(NamedTuple):
    """Both tables have the target under "y"."""

    table: pd.DataFrame
    new: pd.DataFrame


def repeated_subjects(
    rng: np.random.Generator, subjects: int = 30, visits: int = 10, p: int = 60, effect: float = 0.0
) -> Study:
    """Most of every column's variance lies between subjects. The first three predictors have that `effect`."""

    def table(count: int) -> pd.DataFrame:
        who = np.repeat(np.arange(count), visits)
        values = rng.standard_normal((count, p + 1))[who] + 0.5 * rng.standard_normal((len(who), p + 1))
        return _with_target(values, effect).assign(patient=np.char.add("P", who.astype(str)))

    return Study(table(subjects), table(500))


def series(
    rng: np.random.Generator, n: int = 300, p: int = 20, persistence: float = 0.9, effect: float = 0.0
) -> Study:
    """Autoregressions, which are random walks at a `persistence` of 1. The new rows are 50 futures, each n / 5 long."""

    def steps(start: np.ndarray, count: int) -> np.ndarray:
        values = rng.standard_normal((count, *start.shape))
        for t in range(count):
            values[t] += persistence * (values[t - 1] if t else start)
        return values

    past = steps(np.zeros(p + 1), n + 50)[50:]
    futures = steps(np.tile(past[-1], (50, 1)), n // 5).reshape(-1, p + 1)
    return Study(_with_target(past, effect), _with_target(futures, effect))


def _with_target(values: np.ndarray, effect: float) -> pd.DataFrame:
    return (
        pd.DataFrame(values[:, 1:])
        .add_prefix("x")
        .assign(y=values[:, 0] + effect * values[:, 1:4].sum(axis=1))
    )
