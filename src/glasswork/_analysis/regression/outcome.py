"""What a regression predicts: its family, and the target as that family needs it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from ..._base.phrases import counted, listed, quoted
from ..._base.telling import note
from ..._base.types import Array
from ..._base.wording import Message, argument
from ..._intake.gathering import Received
from ..._intake.target import Offset, Target
from ..._preparing.checks.verdicts import Doubt, Reading, left_as_is
from ..._regression.cautions import has_two_classes
from .events import event_codes, happened

FAMILY, GAUSSIAN = argument("family"), argument("family", "gaussian")
_FEWEST_ROWS = 5  # With fewer, the held-out error is noise.
# Counts start near zero, vary at least about as much as Poisson's, and thin out towards their top.
_LOWEST_COUNT, _TYPICAL_COUNT, _LEAST_DISPERSION, _LEAST_SPREAD, _RARE_TOP = 10, 100, 0.8, 0.4, 0.03
_CLEAR = 0.1  # Of a typical count's log-likelihood.


class Outcome(NamedTuple):
    """Of the rows at `used`. For Cox, `y` has the time and the event. `counts` may be better off as least squares."""

    name: str
    family: str
    used: Array
    y: Array
    classes: tuple[str, str] | None = None
    weights: Array | None = None
    offset: Array | None = None
    counts: bool = False

    @property
    def values(self) -> Array:
        return self.y[:, 0] if self.family == "cox" else self.y

    @property
    def labels(self) -> Array | pd.Categorical:
        """As `sparsenet` takes them. Whole classes are integers, so that predictions read 1 and not 1.0."""
        if self.classes:
            return pd.Categorical.from_codes(self.y.astype(int), self.classes)
        return self.y.astype(int) if self.family == "binomial" and not (self.y % 1).any() else self.y


def outcome_of(received: Received, family: str | None, events: str, allowed: Array) -> Outcome:
    """`events` are the codes that the user gave, and `allowed` is a mask of the rows that may be used."""
    target, offset, sheet = received.target, received.offset, received.sheet
    assert target is not None
    y, lacks = target.values, {"no value for the target": np.isnan(target.values)}
    if event := sheet.labelling.get("event"):
        codes = event_codes(event.name, event.cells.to_numpy(), events)
        if not codes:
            raise ValueError(f"{quoted(event.name)} holds no event, so there is nothing to learn from.")
        if not events:
            other = argument("event", f"{event.name}=CODE")
            done = f"Under {quoted(event.name)}, {listed(codes)} was taken as the event, and the rest as censored."
            note(Message(done, "for another, give " + other), kind="event")
        y = np.column_stack([y, happened(event.cells.to_numpy(), codes)])
        lacks["no value for the event"] = np.isnan(y[:, 1])
    if offset is not None:
        lacks[f"no {offset.role}"] = ~np.isfinite(offset.values)
    if sheet.weights is not None:
        lacks["no weight"] = sheet.weights == 0
    for what, lacking in lacks.items():
        if count := int(np.sum(lacking & allowed)):
            note(f"Left out {counted(count, 'row')} with {what}.", kind="gaps")
        allowed = allowed & ~lacking
    if len(used := np.flatnonzero(allowed)) < _FEWEST_ROWS:
        raise ValueError(
            f"Only {counted(len(used), 'row')} can be used. Cross-validation needs {_FEWEST_ROWS}."
        )

    target = target._replace(values=target.values[used])
    chosen = family or ("cox" if event else _family_for(target, offset))
    _refuse_unsuited(target, chosen)
    return Outcome(
        str(target.name),
        chosen,
        used,
        y[used],
        target.classes,
        None if sheet.weights is None else sheet.weights[used] / sheet.weights[used].mean(),
        None if offset is None else offset.values[used],
        counts=chosen == "poisson" and family is None and offset is None,
    )


def _family_for(target: Target, offset: Offset | None) -> str:
    y = target.values
    if target.classes:
        return "binomial"
    if offset is not None and offset.role == "exposure":
        return "poisson"
    if has_two_classes(y):
        done = "The target has two values, so the regression is logistic."
        note(Message(done, "for least squares, add " + GAUSSIAN), kind="family")
        return "binomial"
    if target.is_coded or y.min() < 0 or (y % 1).any():
        return "gaussian"
    if offset is not None:
        done = "The target holds counts and has an offset, so the regression is Poisson."
        note(Message(done, "for least squares, add " + GAUSSIAN), kind="family")
        return "poisson"
    return "poisson" if _look_like_counts(y) else "gaussian"


def _look_like_counts(y: Array) -> bool:
    """Unlike ages, prices, scores and answers on a scale."""
    mean, median = y.mean(), np.median(y)
    are_small = (y.min() == 0 or y.min() <= _LOWEST_COUNT < y.max()) and median <= _TYPICAL_COUNT
    are_spread = y.var() >= max(_LEAST_DISPERSION * mean, (_LEAST_SPREAD * mean) ** 2)
    thin_out = y.max() - median > 2 * (median - y.min()) and np.sum(y == y.max()) <= max(
        2, _RARE_TOP * len(y)
    )
    return bool(are_small and are_spread and thin_out)


def _refuse_unsuited(target: Target, family: str) -> None:
    name, (values, counts) = quoted(target.name), np.unique(target.values, return_counts=True)
    named = argument("family", family)
    if len(values) == 1 and family != "cox":
        cause = f"{name} is the same in every usable row, so there is nothing to explain."
        raise ValueError(Message(cause, "check " + argument("target")))
    if target.classes and family != "binomial":
        raise ValueError(f"{name} holds two words, and " + named + " needs numbers. Leave it out.")
    if family == "binomial" and len(values) > 2:
        cause = f"Logistic regression needs a target with two values, and {name} has {len(values):,}."
        raise ValueError(Message(cause, "check " + argument("target"), "leave out " + FAMILY))
    if family == "binomial" and counts.min() < 2:
        raise ValueError(f"One class of {name} has a single row. Cross-validation needs at least 2 of each.")
    if family in ("poisson", "cox") and values[0] < 0:
        what = "time" if family == "cox" else "count"
        cause = f"{name} goes down to {values[0]:g}, and no {what} is negative."
        raise ValueError(Message(cause, "correct it", "read it as missing with " + argument("na")))


def doubtful_offset(received: Received, family: str | None) -> Iterator[Doubt]:
    """An exposure that was given as an offset: its logarithm alone fits the counts clearly better than it does."""
    target, offset = received.target, received.offset
    if target is None or offset is None or offset.role != "offset" or offset.column is None:
        return
    if (
        family not in (None, "poisson")
        or "event" in received.sheet.labelling
        or received.options.leaves("offset", offset.column)
    ):
        return
    seen = ~np.isnan(target.values + offset.values)
    y, given = target.values[seen], offset.values[seen]
    are_counts = family or not ((y % 1).any() or has_two_classes(y))
    if not are_counts or (given < 0).any() or (y < 0).any() or y[given == 0].any() or not y.any():
        return
    y, given = y[given > 0], given[given > 0]
    as_given, logged, without = (
        y @ own / y.sum() - logsumexp(own) for own in (given, np.log(given), 0 * given)
    )
    if logged > max(as_given + _CLEAR, without):
        cause = f"An offset is on the log scale, but the counts go with {quoted(offset.column)} itself."
        readings = (
            Reading("it is the exposure", {"exposure": offset.column}),
            Reading("it is a logarithm", left_as_is("offset")),
        )
        yield Doubt("offset", cause, readings, (offset.column,))
