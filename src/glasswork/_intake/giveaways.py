"""A predictor that is the target in another form: a copy, another unit, its logarithm, or its bands."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
from scipy.special import gammaln

from .._base.arrays import dense_floats
from .._base.phrases import listed
from .._base.types import Array
from .._preparing.checks.verdicts import Rereading
from .._preparing.sheet import Sheet
from .gathering import Received

KIND = "giveaway"
_PAIRS = 24  # Of rows. They clear all but the strongest predictors,
_MOST_SUSPECTS = 20  # of which so many are examined in full.
_MOST_ROWS = 5000
_MOST_EVENTS = 4  # Codes.
_BY_CHANCE = 1e-6
_BY_ROUNDING = 0.05  # Of the pairs of rows.
_NEIGHBOURS = 10  # Rows on either side of a cut,
_WIDEST_STEP = 8  # and the multiple of their spacing that is a margin.


def giveaways(received: Received) -> Iterator[Rereading]:
    """The only predictor stays, as does any that an argument lists."""
    sheet, description, target = received.sheet, received.description, received.target
    if target is None or sheet.chosen or sheet.leaves(KIND):
        return
    outcomes = [target.values]
    if event := sheet.labelling.get("event"):
        codes, labels = pd.factorize(event.cells)
        outcomes += [np.where(codes < 0, np.nan, codes == k) for k in range(len(labels))[:_MOST_EVENTS]]
    kept = {description.names[j] for j in description.unpenalised}
    found = {
        name: None
        for y in outcomes
        for name, x in _suspects(sheet, y)
        if name not in kept and not sheet.leaves(name) and _is_a_form_of(x, y, len(sheet.variables))
    }
    if 0 < len(names := list(found)) < len(sheet.variables):
        yield Rereading.of(
            KIND,
            f"Set aside {listed(names)}, which {'give' if names[1:] else 'gives'} the target away: "
            "in every row, one follows from the other.",
            {"exclude": tuple(map(str, names))},
            columns=names,
            treatment="set aside as giving the target away",
            as_is=names,
        )


def _suspects(sheet: Sheet, y: Array) -> Iterator[tuple[Hashable, Array]]:
    """The numbers that put some pairs of rows in the target's order, and each category as its levels' means."""
    order = np.argsort(y, kind="stable")[: np.count_nonzero(y == y)]
    if not (count := np.count_nonzero(y[order] < y[order[::-1]])):
        return
    places = np.unique(np.linspace(0, count - 1, _PAIRS).astype(int))
    steps = sheet.values[order[::-1][places]] - sheet.values[order[places]].astype(float)
    up, down = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    agreeing = (up + down) * (np.minimum(up, down) == 0)
    for j in np.argsort(-agreeing, kind="stable")[: min(_MOST_SUSPECTS, np.count_nonzero(agreeing))].tolist():
        yield sheet.names[j], dense_floats(sheet.values[:, [j]])[:, 0]
    for own in sheet.categories:
        yield own.name, pd.Series(y).groupby(own.codes).transform("mean").round(12).to_numpy()


def _is_a_form_of(x: Array, y: Array, p: int) -> bool:
    """No two rows are in another order by one than by the other, and neither chance nor a real effect explains it."""
    rows = np.flatnonzero(~np.isnan(x + y))
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    x, y = x[rows], y[rows]
    if not len(rows) or not np.ptp(x) or not np.ptp(y):
        return False
    correlation = np.corrcoef(x, y)[0, 1]
    fine, coarse = sorted((x * np.sign(correlation), y), key=lambda own: -len(np.unique(own)))
    order = np.lexsort((coarse, fine))
    if (np.diff(coarse[order]) < 0).any():
        return False
    sizes = np.unique(coarse, return_counts=True)[1]
    if gammaln(len(rows) + 1) - gammaln(sizes + 1).sum() < np.log(p / _BY_CHANCE):
        return False
    # Two rare things that never meet are in order too, but most pairs that one tells apart the other does not.
    untold = _tied_pairs(fine) - _tied_pairs(fine + 1j * coarse)
    if untold > _BY_ROUNDING * (len(rows) ** 2 - _tied_pairs(coarse)):
        return False
    if abs(correlation) > 1 - 1e-9:
        return True
    # Two trends run the same way too, as does a response with its dose.
    steps = np.diff(y)
    if len(sizes) > len(rows) / 2 and ((steps >= 0).all() or (steps <= 0).all()):
        return False
    return _is_cut(fine[order], np.flatnonzero(np.diff(coarse[order])))


def _tied_pairs(values: Array) -> int:
    return int(np.sum(np.unique(values, return_counts=True)[1] ** 2))


def _is_cut(values: Array, cuts: Array) -> bool:
    """Bands meet where the sorted values were cut. Real classes that are separable have a margin between them."""
    steps = np.diff(values)
    low, high = np.maximum(cuts - _NEIGHBOURS, 0), np.minimum(cuts + 1 + _NEIGHBOURS, len(values) - 1)
    spacing = (values[high] - values[low] - steps[cuts]) / (high - low - 1)
    meet = steps[cuts] <= np.maximum(1.01 * steps[steps > 0].min(), _WIDEST_STEP * spacing)
    return bool(meet.mean() > 0.5)
