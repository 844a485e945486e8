"""The estimate without each fold of the rows."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from ..._base.errors import NoOptimumError
from ..._base.folds import folds_from
from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.table import Table

# Every row is held out once, however many folds there are. So more would cost time, and add little.
N_FOLDS = 3
# A wider table scores as many cells in fewer folds. So folds are fitted until they have this many columns in all.
_COLUMNS_SCORED = 25
_FEWEST_ROWS = 4 * N_FOLDS


class LeftOut(NamedTuple):
    """Without that `share` of the rows, the estimate moves by `shift`.

    So those rows' own estimate is S - shift (1 - share) / share. That holds for any method, and with any gaps.
    """

    share: float
    shift: Array


def folds_left_out(evidence: Evidence, seed: int) -> list[LeftOut]:
    table, source = evidence.table, evidence.source
    count = math.ceil(_COLUMNS_SCORED / source.p)
    if table is not None and len(table) >= _FEWEST_ROWS:
        with contextlib.suppress(NoOptimumError):  # The covariates may leave nothing of a fold.
            return [
                LeftOut(
                    1 - table.shares()[rows].sum(),
                    evidence.shrinkage * (table.sample(rows, source.variances).whole() - source.whole()),
                )
                for rows in _training_rows(evidence, table, seed)[:count]
            ]
    return _of_gaussian_rows(evidence.definite.whole(), round(evidence.typical_worth), seed)[:count]


def _training_rows(evidence: Evidence, table: Table, seed: int) -> list[Array]:
    """A fold is whole subjects, or a run of a series."""
    rows, units = np.arange(len(table)), table.units
    if units is None and (table.whitened or table.subject_of is not None or evidence.dependence.in_series):
        return [np.delete(rows, run) for run in np.array_split(rows, N_FOLDS)[::-1]]
    if units is not None:
        return [train for train, _ in folds_from(N_FOLDS, np.ones(len(rows), bool), seed, groups=units)]
    # Rows are dealt from an order that their values give, so that the table's own has no say.
    if (sample := evidence.sample).shape[1] == len(rows):
        rows = np.argsort(np.exp(np.tanh(sample)).sum(axis=0), kind="stable")
    return [np.sort(rows[train]) for train, _ in folds_from(N_FOLDS, np.ones(len(rows), bool), seed)]


def _of_gaussian_rows(matrix: Array, n: int, seed: int) -> list[LeftOut]:
    """Given their covariance, n Gaussian rows are a root of it, turned at random. So a matrix has folds too."""
    random, each = np.random.default_rng(seed), max(n // N_FOLDS, 1)
    values, vectors = np.linalg.eigh(matrix)
    rank = min(len(matrix), N_FOLDS * each)
    root = (vectors * np.copysign(np.sqrt(values.clip(0)), vectors.sum(axis=0)))[:, -rank:].T
    # Bartlett's decomposition stands for a fold's rows, however many they are.
    height = min(each, rank)
    parts = np.triu(random.standard_normal((N_FOLDS, height, rank)))
    squares = random.chisquare(each - np.arange(height), (N_FOLDS, height))
    parts[:, range(height), range(height)] = np.sqrt(squares)
    turned = (np.linalg.qr(parts.reshape(-1, rank))[0] @ root).reshape(N_FOLDS, height, -1)
    whole = root.T @ root
    return [LeftOut(1 / N_FOLDS, (whole - N_FOLDS * own.T @ own) / (N_FOLDS - 1)) for own in turned]
