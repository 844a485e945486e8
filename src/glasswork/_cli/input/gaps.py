"""Missing values in a table, and what --missing does about them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.phrases import counted, listed
from ..._base.types import Array
from ..run import Run

# Columns may be in any units, so each is standardised.
TABLE_SCALING: dict[str, Any] = {"center": "columns", "scale": "columns"}


def gaps_of(values: Any) -> Array | None:
    """Where values are missing, or None if nowhere. A large table without gaps is not copied."""
    if not np.isnan(values.sum()):
        return None
    return np.isnan(dense(values))


def dense(values: Any) -> Array:
    return values if isinstance(values, np.ndarray) else values.toarray()


def describe_gaps(gaps: Array, names: Sequence[str]) -> str:
    by_column = gaps.sum(axis=0)
    worst = np.argsort(-by_column, kind="stable")[: np.count_nonzero(by_column)]
    rows = f"{np.count_nonzero(gaps.any(axis=1)):,} of {counted(len(gaps), 'row')}"
    columns = listed([names[j] for j in worst], 3)
    return f"Found {counted(int(by_column.sum()), 'missing value')} in {rows}, under {columns}."


def without_gaps(
    run: Run, values: Any, gaps: Array, names: Sequence[str], how: str, steps: list[str] | None = None
) -> tuple[Array, Array]:
    """The table after --missing complete, mean or impute, and which of its rows are left.

    A sentence for the methods paragraph goes in `steps`.
    """
    steps = [] if steps is None else steps
    values, rows, found = dense(values), np.ones(len(gaps), bool), describe_gaps(gaps, names)
    if empty := [names[j] for j in np.flatnonzero(gaps.all(axis=0)).tolist()]:
        raise ValueError(f"The usable rows have no value under {listed(empty)}. Leave it out with --exclude.")
    if how == "complete":
        rows = np.asarray(~gaps.any(axis=1))
        if rows.sum() < 2:
            raise ValueError(
                f"{found} Too few rows are complete: use --missing impute, or --exclude columns."
            )
        run.note(f"{found} Only the {rows.sum():,} complete rows were used.")
        steps.append(f"Of {len(rows):,} rows, the {rows.sum():,} with no missing value were used.")
        return values[rows], rows
    if how == "mean":
        run.note(f"{found} Each was filled with its column's mean.")
        steps.append("Missing values were replaced by their variable's mean.")
        lowest = np.nanmin(values, axis=0)  # Measured from there, a constant column stays exactly constant.
        return np.where(gaps, lowest + np.nanmean(values - lowest, axis=0), values), rows
    from ..._completion.observed import read_observed
    from ..._completion.selection import select_alpha

    observed = read_observed(values)._replace(column_labels=np.array(names, dtype=object))
    fit = select_alpha(observed, **TABLE_SCALING).fit
    run.note(f"{found} They were filled by Soft-Impute at rank {fit.rank}, and then treated as observed.")
    steps.append(f"Missing values were filled in by Soft-Impute, at rank {fit.rank}.")
    return fit.fill(values), rows
