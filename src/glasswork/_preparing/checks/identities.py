"""The one test for totals, means, copies, shares and indicators: this column is a function of others."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.kinds import MOST_LEVELS
from ..sheet import n_distinct, standardised

SPARE_ROWS = 10  # With no more rows than columns, anything adds up.
_FEWEST_UNUSUAL = 6  # Rows. Rarer answers can coincide by chance.
_MOST_SUSPECTS = 150
_RIDGE = 1e-9
# Shares of a column's variance that the others leave.
_EXACT = 1e-3  # Below this, any weights will do. Above, measurements of one thing explain each other too.
_NEAR = 0.02  # A plain sum may leave so much.
_NEARLY_CONSTANT = 0.06  # Shares that were rounded, or that lack a small rest, leave so much.
_WITH_GAPS = 0.3  # Means in the place of gaps leave so much.
_BETTER = 0.05  # Of what the best single part leaves. Trends fit some sum or other about as well as that.
_ALIKE = 0.7  # The least ratio of weights that may be equal.
_SLIPS, _MANY_GAPS = 0.05, 0.2  # Of the rows.
_WIDEST_WITH_SLIPS = 128
_MOST_DECIMALS = 8


class Identity(NamedTuple):
    """The columns, times their weights, add up to the same in every row. The first is the best explained."""

    columns: Array
    weights: Array

    @property
    def is_constant_sum(self) -> bool:
        return len(self.columns) > 2 and bool((self.weights > 0).all())


def identities(rows: Array, resolutions: Array) -> list[Identity]:
    """`resolutions` say by how much each value may have been rounded, twice over. Gaps are NaN."""
    is_full = np.isnan(rows).mean(axis=0) < _MANY_GAPS
    if not 1 < len(full := np.flatnonzero(is_full)) < rows.shape[1]:
        return _among_all(rows, resolutions)
    # A total has a gap wherever a part has one, so the rows that have it are the telling ones.
    has_rest = ~np.isnan(rows[:, ~is_full]).any(axis=1)
    has_rest |= has_rest.sum() < rows.shape[1] + 2 * SPARE_ROWS
    found = _among_all(rows[has_rest], _in_rows(resolutions, has_rest))
    # Columns with many gaps leave too few whole rows to show an identity among the others.
    among_full = _among_all(rows[:, full], resolutions[:, full])
    beyond = [own for own in found if not np.isin(own.columns, full).all()]
    return [*(own._replace(columns=full[own.columns]) for own in among_full), *beyond]


def _among_all(rows: Array, resolutions: Array) -> list[Identity]:
    whole = whole_rows(rows)
    is_filled = len(whole) < min(len(rows), 2 * rows.shape[1] + SPARE_ROWS)
    seen = rows if is_filled else whole
    z = standardised(seen)
    if (usable := z.any(axis=0)).sum() < 2 or len(z) < usable.sum() + SPARE_ROWS:
        return []
    if rows.shape[1] <= _WIDEST_WITH_SLIPS:
        z = standardised(seen := seen[_without_slips(z)])
        usable = z.any(axis=0)
    deviations = np.nanstd(np.where(usable, seen, 0), axis=0) if is_filled else seen.std(axis=0)
    units = np.where(usable, deviations, 1)
    gram = z.T @ z / len(z) + np.diag(np.where(usable, _RIDGE, 1))
    rounding = np.minimum(np.mean(resolutions**2, axis=0) / units**2 / 6, _WITH_GAPS)
    suspects, inverse = _suspects(gram, _NEARLY_CONSTANT + rounding + _WITH_GAPS * is_filled)
    found = []
    # In spectra and filtered scans most columns explain one another, and none is made from the others.
    explained, most_explained = 0, max(2, rows.shape[1] / 4)
    # The last that was taken out depends on no other suspect. One that is no function of the rest joins them again.
    for j in reversed(suspects):
        weights = inverse @ gram[j]
        share = max(gram[j, j] - gram[j] @ weights, _RIDGE)
        errors = np.sqrt(share * np.abs(inverse.diagonal()) / (len(z) - usable.sum()))
        parts = np.flatnonzero(np.abs(weights) > np.maximum(3 * errors, 1e-4))
        raw = weights[parts] * units[j] / units[parts]
        is_copy = len(parts) == 1 and (is_filled or share < _EXACT)
        # Most suspects are only much like one neighbour.
        is_sum = len(parts) > 1 and share < 0.5 * (1 - np.max(gram[j, parts] ** 2))
        is_exact = is_copy or ((is_filled or share < _EXACT) and explained <= most_explained)
        if (is_copy or is_sum) and (one := _verified(rows, resolutions, np.r_[j, parts], raw, is_exact)):
            found.append(one)
            explained += not _is_plain(one)
        else:
            weights[j] = -1
            inverse += np.outer(weights, weights / share)
            explained += share < _NEAR
    if explained > most_explained:
        found = [own for own in found if _is_plain(own) and (np.abs(own.weights) == 1).all()]
    if is_filled and not found and len(whole):  # Few whole rows can still show an exact one.
        return _among_all(whole, _in_rows(resolutions, ~np.isnan(rows).any(axis=1)))
    return found[::-1]


def whole_rows(rows: Array) -> Array:
    """Those without gaps, copied only if there are others."""
    has_gap = np.isnan(rows).any(axis=1)
    return rows[~has_gap] if has_gap.any() else rows


def resolutions_of(rows: Array) -> Array:
    """The place of each column's last digit."""
    found = np.zeros(rows.shape[1])
    sizes = np.nan_to_num(np.abs(rows[:200]))
    for decimals in range(_MOST_DECIMALS + 1):
        places = np.flatnonzero(found == 0)
        for some in sizes[:4], sizes:  # A few rows rule out most columns.
            scaled = some[:, places] * 10.0**decimals
            places = places[(np.abs(scaled - np.rint(scaled)) <= np.minimum(2e-7 * scaled, 1e-2)).all(axis=0)]
        found[places] = 10.0**-decimals
    # Programs often write six or seven digits.
    return np.asarray(np.maximum(found, 1e-6 * sizes.max(axis=0)))


def _in_rows(resolutions: Array, mask: Array | np.bool_) -> Array:
    """A single row of them stands for every row."""
    return resolutions[mask] if len(resolutions) > 1 else resolutions


def _without_slips(z: Array) -> Array:
    """One row that breaks a sum would hide it, and such a row lies far from the others."""
    distances = np.sum(z @ np.linalg.inv(z.T @ z / len(z) + _RIDGE * np.eye(z.shape[1])) * z, axis=1)
    kept = max(int((1 - _SLIPS) * len(z)), z.shape[1] + SPARE_ROWS)
    return np.argsort(distances, kind="stable")[:kept]


def _suspects(gram: Array, limits: Array) -> tuple[list[int], Array]:
    """Taking out the best explained column, while that is within its limit. Also the inverse among the rest."""
    inverse, found = np.linalg.inv(gram), list[int]()
    while len(found) < _MOST_SUSPECTS:
        explained = np.where(inverse.diagonal() * limits > 1, inverse.diagonal(), 0)
        if not explained.any():
            break
        found.append(j := int(explained.argmax()))
        inverse -= np.outer(inverse[j], inverse[j] / inverse[j, j])
        inverse[j] = inverse[:, j] = 0
    if found:  # Anew, since those steps lose digits.
        rest = np.ix_(*[np.setdiff1d(range(len(gram)), found)] * 2)
        inverse[rest] = np.linalg.inv(gram[rest])
    return found, inverse


def _is_plain(identity: Identity) -> bool:
    return bool(np.ptp(np.abs(identity.weights[1:])) == 0)


def _verified(rows: Array, resolutions: Array, own: Array, weights: Array, is_exact: bool) -> Identity | None:
    """On the rows that have the columns: first as a sum or a mean, and then, if it `is_exact`, with any weights."""
    sizes = np.abs(weights)
    is_main = sizes > _ALIKE * np.median(sizes[sizes > 0.4 * sizes.max()])
    trials = []
    if (count := int(is_main.sum())) > 1:
        plain = [size for size in (1, 1 / count) if _ALIKE < np.median(sizes[is_main]) / size < 1 / _ALIKE]
        trials = [(np.r_[own[0], own[1:][is_main]], size * np.sign(weights[is_main])) for size in plain]
    for columns, given in [*trials, *[(own, None)] * bool(is_exact)]:
        is_whole = ~np.isnan(rows[:, columns]).any(axis=1)
        if is_whole.sum() < len(columns) + SPARE_ROWS:
            continue
        values = rows[np.ix_(is_whole, columns)]
        fitted = _least_squares(values) if given is None else given
        steps = _in_rows(resolutions, is_whole)[:, columns]
        if _holds(values, steps, fitted, is_plain=given is not None):
            return Identity(columns, np.r_[1, -fitted])
    return None


def _least_squares(values: Array) -> Array:
    """Of the first column on the others, and again without the rows that fit worst."""
    centred = values - values.mean(axis=0)
    errors = np.abs(
        centred[:, 0] - centred[:, 1:] @ np.linalg.lstsq(centred[:, 1:], centred[:, 0], rcond=None)[0]
    )
    centred = centred[errors <= np.quantile(errors, 1 - _SLIPS)]
    centred = centred - centred.mean(axis=0)
    return np.asarray(np.linalg.lstsq(centred[:, 1:], centred[:, 0], rcond=None)[0])


def _holds(values: Array, steps: Array, weights: Array, *, is_plain: bool) -> bool:
    """Whether the first column is those weights times the others, but for rounding and a few slips."""
    errors = values[:, 0] - values[:, 1:] @ weights
    errors -= np.median(errors)
    is_kept = np.abs(errors) <= np.quantile(np.abs(errors), 1 - _SLIPS)
    z = standardised(values[is_kept])
    if not z.any(axis=0).all():  # Rare answers agree by being absent.
        is_kept, z = np.ones(len(values), bool), standardised(values)
    spread = values[is_kept, 0].var()
    share = errors[is_kept].var() / max(spread, 1e-300)
    left_by_one = 1 - np.max((z[:, 0] @ z[:, 1:] / len(z)) ** 2) if len(weights) > 1 else 1
    levels = n_distinct(values)
    if levels.min() < 2 or np.count_nonzero(values[:, 0] != np.median(values[:, 0])) < _FEWEST_UNUSUAL:
        return False
    if not np.abs(errors).max() > 1e-9 * math.sqrt(spread):
        return True
    if is_plain and (weights == -1).all():
        return bool(share < _NEARLY_CONSTANT and share < 2 * _BETTER * left_by_one)
    if is_plain and share < min(_NEAR, _BETTER * left_by_one):
        return bool(levels[0] > 2)
    # Answers on a scale were not rounded.
    allowed = steps[:, 0] / 2 + np.sqrt(
        np.sum((steps[:, 1:] * weights * (levels[1:] > MOST_LEVELS)) ** 2, axis=1) / 3
    )
    if is_plain:  # A mean that was rounded as coarsely as its parts is off by half a step at most.
        outside = np.mean(
            np.abs(values[:, 0] - values[:, 1:] @ weights - _offset(values, weights)) > 1.001 * allowed
        )
        return bool(len(weights) > 2 and levels[0] > 2 and outside <= 0.005 and share < 0.5 * left_by_one)
    is_within = np.mean(np.abs(errors) > 1.2 * allowed) <= _SLIPS
    return bool(is_within and levels[0] > 2 and share < min(_EXACT, _BETTER * left_by_one))


def _offset(values: Array, weights: Array) -> float:
    """Items that are scored in reverse each add the two ends of their scale."""
    return float(-np.minimum(weights, 0).sum() * (values[:, 1:].min() + values[:, 1:].max()))
