"""Which rows a regression holds out together, where rows that are alike would give the answer away."""

import numpy as np
import pandas as pd

from ..._base.folds import Fold, folds_from
from ..._base.phrases import quoted
from ..._base.telling import note
from ..._base.types import Array, Rectangle
from ..._base.wording import Message, argument
from ..._intake.gathering import Received
from ..._intake.rows.api import calendar_order
from ..._preparing.copies import first_copies
from ..._preparing.timeline import TIMES
from ..._preparing.times.reading import read_clocks
from ..._regression.families import MODELS
from ..._regression.folds import are_a_series, blocks_in_time
from .outcome import Outcome

_FOLDS = 10  # As in glmnet.
_FEWEST_TIMES = 3


def regression_folds(received: Received, outcome: Outcome, X: Rectangle, seed: int) -> tuple[list[Fold], str]:
    """Among the outcome's rows, whose predictors are `X`. Also what they hold out: "rows", "subjects" or "times"."""
    sheet, used = received.sheet, outcome.used
    if (subject := sheet.labelling.get("subject")) and subject.cells[used].nunique() > 1:
        note(
            f"Each fold holds whole subjects ({quoted(subject.name)}), so the error is that in new ones.",
            kind="repeats",
        )
        codes = pd.factorize(subject.cells[used])[0]
        return _shuffled(outcome, seed, np.where(codes < 0, -1 - used, codes)), "subjects"
    times = _times(received)[used]
    has_times = len(np.unique(times)) >= _FEWEST_TIMES
    is_timed = has_times and "time" in sheet.labelling  # Then copies have one time, and so one block.
    if not is_timed and len(np.unique(firsts := first_copies(sheet)[used])) < len(used):
        note("Some rows are copies of others, and are held out with them.", kind="repeats")
        return _shuffled(outcome, seed, firsts), "rows"
    are_serial = is_timed or (
        has_times and not sheet.leaves("series") and are_a_series(X, outcome.values, np.argsort(times))
    )
    if not are_serial:
        return _shuffled(outcome, seed), "rows"
    blocks = blocks_in_time(times, outcome.values, _FOLDS)
    if not is_timed and any(MODELS[outcome.family].lack(outcome.y[train]) for train, _ in blocks):
        return _shuffled(outcome, seed), "rows"  # The table is sorted by its outcome.
    shuffling = "" if is_timed else "to shuffle them, add " + argument("as_is", "series")
    note(
        Message(f"The rows follow one another, so the folds are {len(blocks)} blocks in time.", shuffling),
        kind="series",
    )
    return blocks, "times"


def _shuffled(outcome: Outcome, seed: int, groups: Array | None = None) -> list[Fold]:
    n, strata = len(outcome.used), MODELS[outcome.family].strata(outcome.y)
    classes = None if strata is None else np.unique(strata, return_inverse=True)[1]
    count = min(_FOLDS, n if groups is None else len(np.unique(groups)))
    return folds_from(count, np.ones(n, bool), seed, classes=classes, groups=groups)


def _times(received: Received) -> Array:
    """Each row's place among the times. One that has none goes with the row above it."""
    labelling = received.sheet.labelling
    columns = [
        pd.Series(labelling[role].cells, name=labelling[role].name) for role in TIMES if role in labelling
    ]
    if not columns:
        return np.argsort(calendar_order(received))
    clocks = read_clocks([own.mask(own == "").ffill().bfill() for own in columns])
    return np.unique(np.column_stack(clocks), axis=0, return_inverse=True)[1].ravel()
