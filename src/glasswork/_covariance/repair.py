"""The nearest positive semidefinite matrix, for estimates that were made pair by pair."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import check_number
from .._errors import ConvergenceWarning, warn
from .._parallel import check_cancelled
from .._types import Array
from .dense import as_source
from .source import Covariance
from .table import check_room, holding, remember, table_of

_MOST_STEPS = 1000


def nearest_psd(S: Any, *, min_eigenvalue: float = 0.0) -> Covariance:
    """The positive semidefinite matrix with the diagonal of S whose correlations are nearest to those of S.

    min_eigenvalue: the least eigenvalue that the correlations may have; above zero makes them invertible.

    The result keeps n and the names, and resamples of it are repaired in the same way.
    """
    floor = check_number("min_eigenvalue", min_eigenvalue, 0, 0.99)
    source = as_source(S)
    result, table = repaired(source, floor), table_of(source)
    return result if table is None else remember(result, replace(table, repaired_to=floor))


def repaired(source: Covariance, floor: float) -> Covariance:
    check_room(8 * source._p**2, "The repair")
    matrix = np.array(source)
    deviations = np.sqrt(source._variances)
    scales = np.multiply.outer(deviations, deviations)
    correlations = np.divide(matrix, scales, out=np.eye(len(matrix)), where=scales > 0)
    if np.linalg.eigvalsh(correlations)[0] < floor - 1e-12 or matrix[scales == 0].any():
        matrix = _nearest_correlations(correlations, floor) * scales
        np.fill_diagonal(matrix, source._variances)
    return holding(matrix, source)


def _nearest_correlations(target: Array, floor: float) -> Array:
    """Higham's (2002) problem, by accelerated ascent on its dual, which shifts the diagonal (Malick 2004)."""
    wanted = 1 - floor
    shift = ahead = np.full(len(target), -floor)
    run = 0
    for _ in range(_MOST_STEPS):
        check_cancelled()
        values, vectors = np.linalg.eigh(target + np.diag(ahead))
        factor = vectors * np.sqrt(np.maximum(values, 0.0))
        lengths = np.einsum("ij,ij->i", factor, factor)
        if np.abs(wanted - lengths).max() < 1e-9:
            break
        moved = ahead + wanted - lengths
        run = run + 1 if (wanted - lengths) @ (moved - shift) > 0 else 0
        shift, ahead = moved, moved + run / (run + 3) * (moved - shift)
    else:
        warn("The repaired matrix is positive semidefinite, but not quite the nearest.", ConvergenceWarning)
    factor *= np.sqrt(wanted / np.maximum(lengths, 1e-300))[:, None]
    nearest = factor @ factor.T
    np.fill_diagonal(nearest, 1.0)
    return 0.5 * (nearest + nearest.T)
