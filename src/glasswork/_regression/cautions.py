"""Warnings about what was probably meant, and about what a fit could not do."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import ConvergenceWarning, DataWarning
from .._base.telling import note, warn
from .._base.wording import MORE_SWEEPS, Message, Wording, argument
from .grid import default_min_ratio
from .inputs import Data
from .selection import CrossValidation
from .surface import Solutions, SurfaceOptions
from .walking.walk import ROUNDING_FLOOR

_FEWEST_ROWS_OF_A_CODE = 10


def has_two_classes(y: ArrayLike) -> bool:
    """Whether numbers are codes, with enough rows of each to learn from and to test on."""
    values = np.asarray(y)
    if values.dtype.kind not in "biuf":
        return False
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) != 2 or not np.isfinite(levels).all() or counts.min() < 2:
        return False
    return values.size >= _FEWEST_ROWS_OF_A_CODE or levels.tolist() == [0, 1]


def warn_if_not_frequencies(data: Data, options: SurfaceOptions) -> None:
    """Other packages rescale weights to average 1. Here their sum is n, which matters in two places."""
    weights, p = data.weights[data.weights > 0], data.X.shape[1]
    counts = np.ptp(weights) > 0 and not (weights % 1).any() and weights.min() < 100
    if counts or 0.5 < weights.mean() < 2:
        return
    calibrated = options.calibrate and options.penalty == "mcp" and np.isfinite(options.gammas).any()
    default_grid = options.alphas is None and options.alpha_min_ratio is None
    if calibrated or (
        default_grid and default_min_ratio(weights.sum(), p) != default_min_ratio(weights.size, p)
    ):
        cause = (
            f"sample_weight counts repeated rows, so these {weights.size:,} rows are taken for {weights.sum():,.6g}, "
            "which changes how many features are kept."
        )
        warn(Message(cause, "divide the weights by their mean if they are only relative"), DataWarning)


def warn_if_short(fit: Solutions, tol: float) -> None:
    if short := np.count_nonzero(fit.stationarity > tol):
        cause = f"{short} of {fit.stationarity.size} points stopped short of tol={tol:g}, the worst at "
        cause += f"{fit.stationarity.max():.2g}." + Wording(" `.converged` marks them.")
        remedy = MORE_SWEEPS if tol >= ROUNDING_FLOOR else "raise tol, which is below the rounding floor"
        warn(Message(cause, remedy), ConvergenceWarning)


def warn_of_separation(fit: Solutions, cv: CrossValidation | None, options: SurfaceOptions) -> None:
    """Separated points that cross-validation would not have chosen are only marked."""
    separated = np.asarray(fit.separated)
    if not separated.any() or (cv and cv.mean_error[separated].min() > cv.mean_error[cv.minimum]):
        return
    where = (
        f"At {separated.sum():,} of {separated.size:,} points, features" if separated.size > 1 else "Features"
    )
    cause = (
        f"{where} that the penalty no longer shrinks {options.family.separation}, wholly or in part. "
        "There is no best model there: larger coefficients always fit better, so their sizes and the "
        "predictions mean nothing."
    )
    also = "" if options.factors.all() else Wording(", with every penalty_factor above 0")
    remedy = "add a ridge term, such as " + argument("ridge", 0.01) + also
    if cv and not separated[cv.chosen]:
        cause += " Cross-validation chose among the other points, though one of these had less error."
        note(Message(cause, remedy), kind="fit")
    else:
        warn(
            Message(cause + Wording(" `.separated` marks them." * (separated.size > 1)), remedy), DataWarning
        )
