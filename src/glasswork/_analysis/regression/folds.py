"""Which rows a regression holds out together, where rows that are alike would give the answer away."""

import numpy as np
import pandas as pd

from ..._base.folds import Fold, folds_from
from ..._base.phrases import quoted
from ..._base.telling import note
from ..._base.types import Array
from ..._base.wording import Message, argument
from ..._intake.gathering import Received
from ..._intake.rows.api import calendar_order
from ..._preparing.copies import first_copies
from ..._preparing.series.order import is_series
from ..._preparing.sheet import Sheet, standardised
from ..._preparing.timeline import TIMES
from ..._preparing.times.reading import read_clocks
from ..._regression.families import MODELS
from ..._regression.folds import RELATED, blocks_in_time
from .outcome import Outcome

_FOLDS = 10  # As in glmnet.
_BLOCKS = 5
_PREDICTORS_EXAMINED, _ROWS_EXAMINED = 100, 2000


def regression_folds(received: Received, outcome: Outcome, seed: int) -> tuple[list[Fold], str]:
    """Among the outcome's rows. Also what they hold out: "rows", "subjects" or "times"."""
    sheet, used = received.sheet, outcome.used
    if (subject := sheet.labelling.get("subject")) and subject.cells[used].nunique() > 1:
        note(
            f"Each fold holds whole subjects ({quoted(subject.name)}), so the error is that in new ones.",
            kind="repeats",
        )
        codes = pd.factorize(subject.cells[used])[0]
        return _shuffled(outcome, seed, np.where(codes < 0, -1 - used, codes)), "subjects"
    if len(np.unique(firsts := first_copies(sheet)[used])) < len(used):
        note("Some rows are copies of others, and are held out with them.", kind="repeats")
        return _shuffled(outcome, seed, firsts), "rows"
    times = _times(received)[used]
    is_timed = "time" in sheet.labelling
    if len(np.unique(times)) < _BLOCKS or not (
        is_timed or _follow_one_another(sheet, used, times, outcome.values)
    ):
        return _shuffled(outcome, seed), "rows"
    shuffling = "" if is_timed else "to shuffle them, add " + argument("as_is", "series")
    note(
        Message(f"The rows follow one another, so the folds are {_BLOCKS} blocks in time.", shuffling),
        kind="series",
    )
    return blocks_in_time(times, outcome.values, _BLOCKS), "times"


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


def _follow_one_another(sheet: Sheet, used: Array, times: Array, y: Array) -> bool:
    """In the target, and in some predictor."""
    if sheet.leaves("series") or not sheet.p:
        return False
    order = np.argsort(times)[:_ROWS_EXAMINED]
    values = np.column_stack([y[order], sheet.columns(sheet.sampled[:_PREDICTORS_EXAMINED])[used[order]]])
    z = standardised(values)
    are_serial = np.mean(z[1:] * z[:-1], axis=0) > RELATED
    return bool(are_serial[0] and are_serial[1:].any() and is_series(Sheet(values, range(z.shape[1]))))
