"""The step that leaves only what is new in each row, and the choice of the columns that need it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import column_chunks, is_sparse
from ..._base.phrases import counted
from ..._base.telling import as_note
from ..._base.types import Array
from ..._base.wording import Message, argument
from ..._covariance.confounders.removal import residuals
from ..._runtime.parallel import check_cancelled
from ..plan import Step
from ..recipe import Recipe
from ..scales import room_for_copy
from ..sheet import Sheet
from ..transforms import AS_THEY_STAND
from .autoregression import Autoregression
from .order import Clock, is_series
from .own_past import columns_to_filter
from .scales import Scale, best_scales, on_scales
from .trends import Trends, trends_in

_MOST_CELLS = 1 << 27  # A larger table is not copied.
_LARGEST_VALUE = 1e30  # The copy may be in single precision.
FEWEST_EACH = 10  # In fewer rows, a subject's mean cannot be told from its persistence.
# Trends and seasons are sought in so many cells, but in no fewer columns.
_SAMPLED_CELLS = 1 << 16
_FEWEST_SAMPLED = 16
_WIDEST_MIXED = 400  # The columns of a wider table are of one kind, and all get the sample's scale.
_CLEAR = 4.0  # Standard errors.
# Dickey and Fuller's 5% bound on n (1 - r), and the least and the greatest r that it may stand for.
_UNIT_ROOT = 21.5
_WANDERING = (0.85, 0.97)


@dataclass(frozen=True, eq=False, kw_only=True)
class Whitening(Step):
    """Masks say which columns lose the `trends`, which their own past, and which become changes from row to row.

    Any rows that it is applied to get their own coefficients. None is left out or moved.
    """

    scales: Array
    trends: Trends
    detrended: Array
    filtered: Array
    differenced: Array

    @property
    def treated(self) -> Array:
        return np.asarray(self.detrended | self.filtered | self.differenced)

    def apply(self, sheet: Sheet) -> Sheet:
        times, steps = Clock.of(sheet)
        values = room_for_copy(sheet.values)
        values[:] = sheet.values
        for trends, among in (self.trends, self.detrended), (Trends(), self.treated & ~self.detrended):
            for places, columns in _adjusted(sheet, np.flatnonzero(among & sheet.varying), self.scales):
                left = trends.taken_out(columns, times)
                past = Autoregression.of(left, steps).only_for(
                    self.filtered[places], self.differenced[places]
                )
                if sheet.categories:  # They are nodes, so their effects stay.
                    left = left + on_scales(sheet.columns(places), self.scales[places]) - columns
                values[:, places] = past.innovations(left, steps)
        if sheet.explaining is not None and (self.filtered | self.differenced).any():
            sheet = replace(sheet, covariates=self._with_past(sheet, steps))
        return replace(sheet, values=values, trend_terms=self.trends.size)

    def _with_past(self, sheet: Sheet, steps: Array) -> Array:
        """The covariates, once their effects and those of the categories have been filtered too."""

        def before(own: Array) -> Array:
            return np.where(steps[:, None] == 1, np.roll(own, 1, axis=0), own)

        parts = []
        if sheet.covariates is not None:
            own = _covariates(sheet.covariates, self.scales)
            parts += [sheet.covariates, own, before(own)]
        if (contrasts := sheet.contrasts) is not None:
            parts.append(residuals(before(contrasts), np.full(sheet.n, 1 / sheet.n), contrasts))
        return np.hstack(parts)


def whitening(sheets: Sequence[Sheet], recipe: Recipe) -> Whitening | None:
    """For one table, or for groups, which all get what any of them needs."""
    if not recipe.chooses_transform or recipe.method == "polychoric" or not all(map(_can_be_held, sheets)):
        return None
    series = [sheet for sheet in sheets if is_series(sheet, declared=recipe.lags > 0)]
    needs = [_needed(sheet, recipe, is_group=len(sheets) > 1) for sheet in series]
    if not (needs := [own for own in needs if own.treated.any()]):
        return None
    shared = Whitening(
        scales=np.max([own.scales * own.treated for own in needs], axis=0),
        trends=max((own.trends for own in needs), key=lambda trends: trends.size),
        detrended=np.any([own.detrended for own in needs], axis=0),
        filtered=np.any([own.filtered for own in needs], axis=0),
        differenced=np.any([own.differenced for own in needs], axis=0),
    )
    return _described(shared, sheets[0])


def _can_be_held(sheet: Sheet) -> bool:
    if is_sparse(sheet.values) or sheet.n * sheet.p > _MOST_CELLS or sheet.copy_of is not None:
        return False
    subjects = 1 if sheet.subject_of is None else len(np.unique(sheet.subject_of))
    return sheet.n >= FEWEST_EACH * subjects and not (np.abs(sheet.ends) > _LARGEST_VALUE).any()


def _needed(sheet: Sheet, recipe: Recipe, *, is_group: bool) -> Whitening:
    clock = times, steps = Clock.of(sheet)
    varying = np.flatnonzero(sheet.varying)
    few = varying[:: math.ceil(len(varying) / max(_SAMPLED_CELLS // sheet.n, _FEWEST_SAMPLED))]
    scales = np.full(sheet.p, Scale.GIVEN)

    def sample() -> Array:
        return np.hstack([columns for _, columns in _adjusted(sheet, few, scales)])

    def choose_scales(among: Array, trends: Trends, candidates: Sequence[Scale]) -> None:
        for places, columns in column_chunks(sheet.values, among) if recipe.standardize else ():
            scales[places] = best_scales(columns.T, candidates, trends, clock)

    # Scores would bend a trend that is still to be found.
    choose_scales(few, Trends(), (Scale.GIVEN, Scale.LOG))
    trends = trends_in(sample(), times, steps)
    choose_scales(varying if sheet.p <= _WIDEST_MIXED else few, trends, tuple(Scale))
    if sheet.p > _WIDEST_MIXED:
        scales[:] = np.bincount(scales[few]).argmax()

    by_trends, by_past, persistence = np.zeros((3, sheet.p))
    for places, columns in _adjusted(sheet, varying, scales):
        left = trends.taken_out(columns, times)
        shares_left = np.nanvar(left, axis=0) / (np.nanvar(columns, axis=0) + 1e-300)
        past = Autoregression.of(left, steps)
        # A column that only counts the rows, or the months, stays as it is.
        by_trends[places], by_past[places], persistence[places] = (shares_left > 1e-9) * np.array(
            [1 - shares_left, past.explained, past.reflections[0]]
        )
    detrended = sheet.n * by_trends > max(trends.size + _CLEAR * math.sqrt(2 * trends.size), 1)
    filtered = differenced = np.zeros(sheet.p, bool)
    if recipe.lags:  # They model the past themselves, but for a unit root.
        differenced = persistence > np.clip(1 - _UNIT_ROOT / sheet.n, *_WANDERING)
    else:
        filtered = columns_to_filter(
            sheet, by_past, trends.taken_out(sample(), times), steps, is_group=is_group
        )
    return Whitening(
        scales=scales,
        trends=trends if detrended.any() else Trends(),
        detrended=detrended,
        filtered=filtered,
        differenced=differenced,
    )


def _adjusted(sheet: Sheet, among: Array, scales: Array) -> Iterator[tuple[Array, Array]]:
    """A few of those columns at a time, with their places, on their scales and without covariates and categories."""
    design = sheet.explaining
    if sheet.covariates is not None:
        design = replace(sheet, covariates=_covariates(sheet.covariates, scales)).explaining
    for places, columns in column_chunks(sheet.values, among):
        check_cancelled()
        values = on_scales(columns.T, scales[places])
        yield places, values if design is None else residuals(values, np.full(sheet.n, 1 / sheet.n), design)


def _covariates(design: Array, scales: Array) -> Array:
    """Beside logarithms, a positive covariate is taken as a price too."""
    is_logged = ~(design <= 0).any(axis=0) & (scales == Scale.LOG).any()
    return np.asarray(np.log(design, out=design.astype(np.float64), where=is_logged))


def _described(step: Whitening, sheet: Sheet) -> Whitening:
    parts = {
        "trend": step.trends.degree,
        "season": step.trends.frequencies,
        "own past": step.filtered.any(),
        "last value": step.differenced.any(),
    }
    *others, last = (part for part, is_taken in parts.items() if is_taken)
    what = f"{', '.join(others)} and {last}" if others else last
    done = f"the {what} of {counted(int(step.treated.sum()), 'variable')} {'were' if others else 'was'} taken out"
    if logged := np.sum(step.scales == Scale.LOG):
        done += f", for {logged:,} on the log scale"
    periods = ", ".join(f"{1 / frequency:.4g}" for frequency in sorted(step.trends.frequencies))
    waves = f" The season was made of waves with periods of {periods} rows." if periods else ""
    return replace(
        step,
        treatment=f"{what} taken out",
        overruled_by=argument("transform"),
        columns=sheet.names_at(np.flatnonzero(step.treated)),
        method=f"Since the rows formed a series, {done}, with the terms chosen by BIC.{waves}",
        note=as_note(Message(f"The rows follow one another, so {done}.", AS_THEY_STAND), "series"),
    )
