"""The network between subjects' means."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.telling import listening, note, tell
from .._base.types import Array
from .._base.wording import Message, wording_of
from .._preparing.sheet import Between, standardised
from .._preparing.subjects import FEWEST_BETWEEN
from .result import Network

# Means with more of their variance from the rows that happened to be drawn take on the network within subjects.
_MOST_ERROR = 0.25
_LEAST_EIGENVALUE = 0.02
_LEAD = "Between subjects: "


def between_network(between: Between | None, network: Callable[..., Network]) -> Network | None:
    """`network` takes a table, and its `adjust`."""
    if between is None:
        return None
    if len(between.means) < FEWEST_BETWEEN:
        note(f"A network between subjects takes at least {FEWEST_BETWEEN} of them, so there is none.")
        return None
    can_correct = len(between.means) > len(between.names)
    if (
        not can_correct
        and np.sum(between.errors > _MOST_ERROR * pd.DataFrame(between.means).var().to_numpy()) > 1
    ):
        note(
            "There is no network between subjects. Their means differ partly by chance, and it takes more subjects "
            "than variables to keep that from echoing the network within them.",
            kind="between",
        )
        return None
    values = _without_shared_errors(between) if can_correct else between.means
    means = pd.DataFrame(values, columns=pd.Index(between.names, tupleize_cols=False))
    categories = [own.name for own in between.categories]
    table = pd.concat([means, pd.DataFrame({own.name: own.cells() for own in between.categories})], axis=1)
    try:
        with listening(lambda _: None):
            found = network(
                table, adjust=between.covariates, columns=list(table), nominal=categories or None, as_is="all"
            )
    except ValueError as error:
        note(Message("There is no network between subjects. " + wording_of(error)))
        return None
    for finding in found.findings:
        if finding.severity == "warning":
            message = Message(_LEAD + finding.message.cause, *finding.message.remedies)
            tell(replace(finding, kind="between", message=message))
    return found


def _without_shared_errors(between: Between) -> Array:
    """The means, turned so that their correlations lack those of their errors, which echo the network within."""
    means = standardised(between.means)
    centres = np.nanmean(between.means, axis=0)
    deviations = np.nanstd(between.means, axis=0)
    shares = np.minimum(between.errors / np.maximum(deviations**2, 1e-300), 1.0)
    errors = standardised(between.residuals) * np.sqrt(shares)
    shared = errors.T @ errors / len(errors)
    np.fill_diagonal(shared, 0.0)
    observed = means.T @ means / len(means)
    turned = means @ _power(observed, -0.5) @ _power(observed - shared, 0.5)
    return np.where(np.isnan(between.means) | (shares == 0), between.means, centres + deviations * turned)


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, _LEAST_EIGENVALUE) ** exponent @ vectors.T)
