"""From a table in time to its lagged edges, and to the estimate of what those leave unexplained."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.findings import Finding
from ..._base.phrases import counted, listed
from ..._base.telling import note, tell
from ..._base.types import Array, Names
from ..._base.wording import Message, Wording, argument
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.handle import Covariance, table_of
from ..._covariance.sources.dense import held
from ..._covariance.table import Table
from ..search.sampling import REPORTED_ABOVE
from .design import LAGS, Lagged, lagged
from .regressions import LagRegressions
from .result import LaggedEdges
from .sampling import probabilities

# The second round has the first's residuals, and its estimate of the bias.
_ROUNDS = 2
# Dickey and Fuller's 5% bounds on n (1 - rho), without a trend and with one.
_UNIT_ROOT = (14.0, 21.5)
_PERSISTENT = 0.75
_NEARLY_ONE = 0.97
_FEW_ROWS = 50
_FEW_EACH = 5


def innovations_of(
    S: Covariance, lags: int, detrend: bool, *, searched: bool, seed: int, refuse: Callable[[Finding], None]
) -> tuple[Covariance, LaggedEdges]:
    """The estimate of the innovations, and the edges. Unless they are `searched`, every lag is in.

    Where unit roots would make false edges, their finding goes to `refuse`.
    """
    given = table_of(S)
    assert given is not None
    design = lagged(given, lags, detrend)
    p = len(design.deviations)
    _tell_of_rows(design, given, searched)
    regressions = LagRegressions(design)
    chosen = np.tile(np.eye(p, dtype=bool), lags)
    regressions.fit(chosen)
    if found := _unit_roots(regressions.coefficients.sum(axis=1), design, S.names):
        are_short = len(design.within.sizes) > 1 and np.median(design.within.sizes) < _FEW_ROWS
        (refuse if searched and are_short and found.columns[1:] else tell)(found)
    chances = np.full(chosen.shape, np.nan)
    if searched:
        for number in range(_ROUNDS):
            evidence = _evidence(design, regressions.coefficients)
            chances = probabilities(regressions, evidence, chosen, [seed, number])
            chosen = chances > REPORTED_ABOVE
            regressions.fit(chosen)
    else:
        chosen[:] = True
        regressions.fit(chosen)
    slopes = regressions.coefficients
    order = np.argsort(-np.abs(slopes[chosen]), kind="stable")
    targets, places = (ends[order] for ends in chosen.nonzero())
    units = 1.0 if given.standardize else design.deviations[targets] / design.deviations[places % p]
    edges = LaggedEdges(
        order=lags,
        n=len(design.rows),
        searched=searched,
        corrected=len(design.within.starts) > 1,
        sources=places % p,
        targets=targets,
        lags=1 + places // p,
        coefficients=slopes[targets, places] * units,
        probabilities=chances[targets, places],
    )
    return _of_innovations(S, given, design, slopes), edges


def _residuals(design: Lagged, slopes: Array) -> Array:
    """A gap in the past counts as its mean."""
    return np.asarray(design.present - np.nan_to_num(design.past) @ slopes.T)


def _innovations(design: Lagged, slopes: Array) -> Array:
    """With a gap wherever the value, or one that it is regressed on, is missing."""
    left = _residuals(design, slopes)
    if design.table.pairwise:
        left[np.isnan(design.past).astype(np.float32) @ (slopes != 0).T > 0] = np.nan
    return left


def _evidence(design: Lagged, slopes: Array) -> Evidence:
    """Of the residuals beside the past. That the past is a series matters only if the residuals are one too."""
    left = replace(design.table.without_em(), values=_residuals(design, slopes))
    both = replace(left, values=np.hstack([left.values, design.past]))
    return Evidence(
        held(both.source(strict=False)), both, Evidence(left.source(strict=False), left).dependence
    )


def _of_innovations(S: Covariance, given: Table, design: Lagged, slopes: Array) -> Covariance:
    rows = design.rows
    kept = np.ones(len(given), bool) if given.kept is None else given.kept.copy()
    kept[np.delete(np.flatnonzero(kept), rows)] = False
    table = replace(
        design.table,
        values=_innovations(design, slopes) * design.deviations,
        names=given.names,
        standardize=given.standardize,
        method=given.method,
        kept=kept,
        degrees_used=design.table.degrees_used + round(np.count_nonzero(slopes) / len(slopes)),
        missing=given.missing if given.filled else design.table.missing,
        null_directions=given.null_directions + given.factors,
        subject_of=None if given.subject_of is None else given.subject_of[rows],
    )
    if len(fixed := np.flatnonzero(~(np.nanstd(table.values, axis=0) > 1e-7 * design.deviations))):
        names = listed([S.names[j] for j in fixed.tolist()])
        cause = f"The past determines {names} exactly, as it does a count of the rows."
        raise ValueError(Message(cause, "leave out such columns with " + Wording("exclude", "--exclude")))
    source = table.source()
    source.location = np.full(source.p, np.nan), np.ones(source.p)  # New rows are no innovations.
    return Covariance(source, table, S._steps, S._findings)


def _tell_of_rows(design: Lagged, given: Table, searched: bool) -> None:
    rows = design.table.size()
    width = design.past.shape[1]
    if not searched and rows < width + 3:
        cause = f"Without selection, {width:,} lagged variables need more than the {rows:,} rows that have a past."
        raise ValueError(Message(cause, "leave out " + Wording("alpha", "--alpha"), "lower " + LAGS))
    note(f"Of {counted(len(given), 'row')}, {len(design.rows):,} come right after enough others to be used.")
    if given.subject_of is not None and (
        absent := len(np.unique(given.subject_of)) - len(design.within.starts)
    ):
        note(f"The lags leave out {counted(absent, 'subject')} with too few rows one usual step apart.")
    each = float(np.median(design.within.sizes))
    if rows < max(_FEW_ROWS, width):
        cause = f"With {rows:,} rows for {counted(width, 'lagged variable')}, only strong edges can show."
        note(cause, kind="few-rows")
    elif each < _FEW_EACH * design.within.terms:
        cause = f"A typical subject has {each:.0f} rows with a past, so the variables' effects on themselves are rough."
        note(cause, kind="few-rows")


def _unit_roots(persistence: Array, design: Lagged, names: Names) -> Finding | None:
    detrended = design.within.times is not None
    bound = np.clip(1 - _UNIT_ROOT[detrended] / len(design.rows), _PERSISTENT, _NEARLY_ONE)
    if not (wandering := [names[j] for j in np.flatnonzero(persistence > bound).tolist()]):
        return None
    cause = (
        f"{listed(wandering, 4)} may have a unit root: no level pulls such a series back, and unrelated ones can "
        "seem to predict each other."
    )
    for_a_trend = "" if detrended else Wording("detrend=True", "--detrend") + " for a steady trend"
    message = Message(cause, "for their changes, use " + argument("transform", "difference"), for_a_trend)
    return Finding("unit-root", tuple(wandering), message, "note")
