"""Finding the columns that are functions of one another, which alone would join them."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...._base.arrays import dense_floats, is_sparse
from ...._base.types import Array
from ...._covariance.kinds import MOST_LEVELS
from ...compositions import FEWEST_PARTS, WIDEST_COMPOSITION, zero_sums
from ...sheet import Sheet, n_distinct, standardised
from ..identities import SPARE_ROWS, Identity, identities, resolutions_of, whole_rows

KIND = "summary"
_ROWS = 800  # And four for each column, at most.
_WIDEST_WITH_RATIOS = 64
_FEWEST_ORDERED = 30  # Rows.
_TREND = 0.9  # Series that only grow follow their sum this closely.
_WIDEST_WITH_COPIES = 100_000  # A wider table is beyond the search, and the lasso takes copies as they are.
_PROBED_ROWS, _SAME = 64, 1e-10
_LINEAGE = re.compile(r"(.+?) ?[|;][^|;]*")
_FEWEST_NESTED, _NESTED_COMPARED = 3, 50


class Derivations(NamedTuple):
    derived: dict[int, Array]  # By position, each with those that it is made from.
    indicators: list[tuple[Hashable, ...]]
    shares: list[tuple[Hashable, ...]]


def derivations_in(sheet: Sheet, *, as_categories: bool) -> Derivations:
    """Unless indicators may be joined `as_categories`, the last of each set counts as derived."""
    derived = _nested(sheet) or _copies(sheet)
    sums = _linear_and_other(sheet, derived)
    indicators: list[Array] = []
    others: list[Array] = []
    for own in sums:
        (indicators if _are_indicators(sheet, own) else others).append(own)
    if not as_categories:
        for own in indicators:
            _add(derived, own, len(own) - 1)
    # Log-ratios have a constant sum too, which the estimate allows for.
    allowed_for = [j for run in zero_sums(sheet.values) for j in range(sheet.p)[run]] if others else []
    shares: list[Array] = []
    for own in others:
        if np.isin(own, allowed_for).all():
            continue
        are_amounts = sheet.ends[0][own].min() >= 0 and not sheet.logged
        if are_amounts and not np.isin(own, [*derived, *chain(*shares)]).any():
            shares.append(own)
        else:  # They can have no log-ratios of their own.
            _add(derived, own, len(own) - 1)
    derived = {j: parts for j, parts in derived.items() if not sheet.leaves(KIND, sheet.names[j])}
    if not indicators and FEWEST_PARTS <= sheet.p - len(derived) <= WIDEST_COMPOSITION:
        left = np.setdiff1d(np.arange(sheet.p), list(derived))
        shares = [left] if _have_one_total(sheet, left) else shares
    return Derivations(
        derived,
        [
            names
            for names in map(sheet.names_at, indicators)
            if as_categories and not sheet.leaves(KIND, *names)
        ],
        [] if sheet.leaves("composition") else list(map(sheet.names_at, shares)),
    )


def _linear_and_other(sheet: Sheet, derived: dict[int, Array]) -> list[Array]:
    """Adds to the `derived` columns, and gives the sets that have a constant sum."""
    if not 2 <= (width := sheet.p - len(derived)) <= min(WIDEST_COMPOSITION, sheet.n - SPARE_ROWS):
        return []
    left = np.setdiff1d(np.arange(sheet.p), list(derived))
    rows = sheet.values[:: 1 + sheet.n // (_ROWS + 4 * width)]
    rows = dense_floats(rows[:, left] if derived else rows)
    rows = np.exp2(rows) if sheet.logged else rows
    sums = []
    for identity in identities(rows, resolutions_of(rows)[None]):
        if identity.is_constant_sum:
            sums.append(left[np.sort(identity.columns)])
        else:
            _add(derived, left[identity.columns], _made_from_the_others(identity, rows))
    is_free = ~np.isin(left, [*derived, *chain(*sums)])
    if is_free.sum() <= _WIDEST_WITH_RATIOS:
        for columns, place in _functions(rows[:, is_free]):
            _add(derived, left[is_free][columns], place)
    is_free &= ~np.isin(left, list(derived))
    if (score := _follows_the_total(rows if is_free.all() else rows[:, is_free])) is not None:
        _add(derived, left[is_free], score)
    return sums


def _follows_the_total(rows: Array) -> int | None:
    """The one column that is in the order of the others' sum, as its logarithm or its percentile is."""
    whole = whole_rows(rows)
    if len(whole) < _FEWEST_ORDERED or whole.shape[1] < 4:
        return None
    likeness = _correlations_with_rest(whole)
    place, second = np.argsort(-likeness)[:2].tolist()
    rest = whole.sum(axis=1) - whole[:, place]
    column = whole[np.lexsort((whole[:, place], rest.round(9))), place]
    is_ordered = np.mean(np.diff(column) < 0) < 0.01 and len(np.unique(column)) > MOST_LEVELS
    return place if is_ordered and likeness[second] < _TREND else None


def _correlations_with_rest(rows: Array) -> Array:
    """Of each column with the sum of the others."""
    centred = rows - rows.mean(axis=0)
    total = centred.sum(axis=1)
    own, shared = np.einsum("ij,ij->j", centred, centred), total @ centred
    spreads = np.sqrt(own * np.abs(total @ total - 2 * shared + own))
    return np.where(spreads > 0, (shared - own) / spreads, 0.0)


def _add(derived: dict[int, Array], columns: Array, place: int) -> None:
    """An identity's first column is in no other's place."""
    place = 0 if columns[place] in derived else place
    derived[int(columns[place])] = np.sort(np.delete(columns, place))


def _made_from_the_others(identity: Identity, rows: Array) -> int:
    """A part is also the total less the other parts. The total has a sign of its own, unless some are reversed."""
    columns, weights = identity
    alone = [k for k, sign in enumerate(np.sign(weights)) if np.sum(np.sign(weights) == sign) == 1]
    last = int(columns.argmax())
    if len(columns) > 3 and alone:
        return alone[0]
    if len(columns) > 3:  # Items vary alike, and their total more.
        spreads = np.abs(weights) * np.nanstd(rows[:, columns], axis=0)
        least, *_, second, most = np.sort(spreads)
        return int(spreads.argmax()) if most / second > second / least else last
    if len(alone) != 1 or columns[alone[0]] != columns.min():
        return last
    # Of three, the first may be a total, or the second value of a pair that is followed by its change.
    pair = rows[:, np.delete(columns, alone[0])]
    is_change = np.corrcoef(whole_rows(pair).T)[0, 1] < -0.2
    return last if is_change else alone[0]


def _functions(rows: Array) -> Iterator[tuple[Array, int]]:
    """Products, ratios and powers, which are sums of logarithms; and then any one column in another's order."""
    levels = n_distinct(rows)
    is_free = levels > MOST_LEVELS
    if len(places := np.flatnonzero(is_free & (np.fmin.reduce(rows) > 0))) > 1:
        positive = rows[:, places]
        logs, steps = np.log(positive), resolutions_of(positive) / np.nan_to_num(positive, nan=np.inf)
        for identity in identities(logs, steps):
            columns = places[identity.columns]
            if (powers := _powers(identity)) is not None:
                # A result has more different values than what it is made from, unless it was rounded.
                own, variety = identity.columns, levels[columns] / levels[columns].max()
                is_rounded = _explain_the_error(logs[:, own], steps[:, own], powers) & (variety > 0.25)
                place = int(
                    np.argmax(np.where(is_rounded if is_rounded.any() else variety > 0.9, columns, -1))
                )
                is_free[columns[place]] = False
                yield columns, place
    places = np.flatnonzero(is_free)
    whole = whole_rows(rows[:, places])
    if len(whole) > 2 * MOST_LEVELS:
        first_with: dict[bytes, int] = {}
        for j, column in zip(places.tolist(), whole.T, strict=True):
            ranks = np.unique(column, return_inverse=True)[1]
            steps = np.sign(np.diff(ranks))
            if abs(steps.mean()) < 0.8:  # Any two series that only grow have one order.
                ranks = ranks if steps[steps != 0][:1].sum() > 0 else ranks.max() - ranks
                if (first := first_with.setdefault(ranks.tobytes(), j)) != j:
                    yield np.array([first, j]), 1


def _powers(identity: Identity) -> Array | None:
    """Twice those of a formula, which has small whole powers or their halves."""
    powers = 2 * identity.weights / np.abs(identity.weights).min()
    is_formula = np.abs(powers - np.rint(powers)).max() < 0.05 and np.abs(powers).max() < 8.1
    return np.rint(powers) if is_formula else None


def _explain_the_error(logs: Array, steps: Array, powers: Array) -> Array:
    """A mask of the columns whose rounding is all that a formula leaves, as that of its result is."""
    is_whole = ~np.isnan(logs).any(axis=1)
    errors = logs[is_whole] @ powers
    in_half_steps = 2 * np.abs((errors - np.median(errors))[:, None] / (powers * steps[is_whole]))
    return np.asarray(np.abs(np.quantile(in_half_steps, 0.9, axis=0) - 0.9) < 0.2)


def _copies(sheet: Sheet) -> dict[int, Array]:
    """In any units, where columns are too many for sums to be sought. Those of few values can truly coincide."""
    if (
        is_sparse(sheet.values)
        or sheet.chosen
        or not min(WIDEST_COMPOSITION, sheet.n - SPARE_ROWS) < sheet.p <= _WIDEST_WITH_COPIES
    ):
        return {}
    rows = dense_floats(sheet.values[:: 1 + sheet.n // _PROBED_ROWS])
    varied = np.flatnonzero(n_distinct(rows) > MOST_LEVELS)
    fingerprints = np.abs(np.sin(np.arange(len(rows))) @ standardised(rows[:, varied]))
    order = np.argsort(fingerprints, kind="stable")
    is_new = np.diff(fingerprints[order], prepend=-1) > _SAME
    firsts = np.minimum.reduceat(varied[order], np.flatnonzero(is_new))[np.cumsum(is_new) - 1]
    pairs = np.column_stack([varied[order], firsts])[varied[order] != firsts]
    agreement = np.mean(
        standardised(sheet.columns(pairs[:, 0])) * standardised(sheet.columns(pairs[:, 1])), axis=0
    )
    return {int(j): np.array([first]) for j, first in pairs[np.abs(agreement) > 1 - _SAME]}


def _nested(sheet: Sheet) -> dict[int, Array]:
    """Taxa that hold others, as their names say and their values bear out. The rank with the most stays."""
    if sum("|" in name or ";" in name for name in map(str, sheet.names_at(sheet.sampled))) < _FEWEST_NESTED:
        return {}
    place = {str(name): j for j, name in enumerate(sheet.names)}
    matches = {j: _LINEAGE.fullmatch(name) for name, j in place.items()}
    parent_of = {j: place[own[1]] for j, own in matches.items() if own and own[1] in place}
    children, height = list(parent_of)[:_NESTED_COMPARED], len(sheet.sample)
    parents = sheet.columns([parent_of[j] for j in children], height)
    if len(children) < _FEWEST_NESTED or np.mean(sheet.columns(children, height) > 1.001 * parents) > 0.01:
        return {}
    depth_of = {j: len(re.findall("[|;]", str(sheet.names[j]))) for j in parent_of}
    counts = Counter(depth_of.values())
    fullest = max(counts, key=lambda depth: (counts[depth], depth))
    found: dict[int, list[int]] = {}
    for child, parent in parent_of.items():
        gone, kept = (child, parent) if depth_of[child] > fullest else (parent, child)
        found.setdefault(gone, []).append(kept)
    return {j: np.array(parts) for j, parts in found.items()}


def row_totals(sheet: Sheet, height: int, among: Array | None = None) -> Array:
    rows = sheet.values[:height] if among is None else sheet.values[:height][:, among]
    return (
        np.nan_to_num(np.asarray(rows.sum(axis=1), float).ravel())
        if is_sparse(rows)
        else np.nansum(rows, 1, float)
    )


def _have_one_total(sheet: Sheet, among: Array) -> bool:
    """One, a hundred, a million or a rarefied depth, also with fewer rows than columns.

    Normalised intensities agree on a total too, but not on these.
    """
    if sheet.n < 5 or sheet.logged or np.fmin.reduce(sheet.ends[0][among]) < 0:
        return False
    totals = row_totals(sheet, 200, among)
    if not (total := float(np.median(totals))) > 0 or (
        sheet.whole.all() and np.nanmax(sheet.ends[1]) <= MOST_LEVELS
    ):
        return False
    if sheet.whole.all() and not np.ptp(totals):
        return True
    nearest = 10.0 ** round(math.log10(total))
    spread = math.sqrt(np.nan_to_num(sheet.columns(among, 200)).var(axis=0).sum())
    off = np.quantile(np.abs(totals - total), 0.9)
    return bool(nearest >= 1 and abs(total / nearest - 1) < 0.03 and off < min(0.04 * nearest, 0.4 * spread))


def _are_indicators(sheet: Sheet, parts: Array) -> bool:
    """Whether each row has one of them."""
    columns = whole_rows(sheet.columns(parts, len(sheet.sample)))
    is_high = columns == sheet.ends[1][parts]
    return bool(
        (is_high | (columns == sheet.ends[0][parts])).all() and np.mean(is_high.sum(axis=1) == 1) > 0.95
    )
