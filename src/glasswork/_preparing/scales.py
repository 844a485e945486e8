"""Putting each column on the scale of the Gaussian behind it. Groups decide together, and keep their own margins."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse

from .._base.arrays import column_chunks, dense_floats, is_mapped, is_sparse
from .._base.phrases import counted
from .._base.telling import as_note
from .._base.types import Array
from .._base.wording import Message, argument
from .._covariance.confounders.removal import residuals
from .._covariance.kinds import HEAVY_TIE, are_ordinal
from .._covariance.latent import latent_support
from .._covariance.levels import Levels, dense_scores, in_part, sparse_scores, unit_coefficients
from .._covariance.normality import are_rejected, departures
from .._covariance.outliers import beyond_tails, tame
from .._covariance.sources.dense import HELD_UP_TO
from .._covariance.table import Table
from .absences import absent_from_levels
from .plan import Step
from .sheet import Scored, Sheet, standardised

_METHOD = argument("method")
_LARGEST_IN_FLOAT64 = 1 << 22  # Cells.
# In log-likelihood. Ordered answers and floors are taken to cut a Gaussian unless the table clearly says otherwise,
# and yes/no columns, such as a sex, only if it says so.
_AGAINST_ORDERED = 5.0
_AGAINST_BINARY = 2.0
# Correcting for ties trades bias for noise, so it is half done at this many rows a column. About there, the false
# share comes down to the stated one.
_ROWS_FOR_HALF = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Scoring(Step):
    """The `ranked` columns become normal scores, and the others standard ones. Outliers are then tamed."""

    ranked: Array
    allows_for_ties: bool

    def apply(self, sheet: Sheet) -> Sheet:
        sheet = _dense_if_full(sheet)
        shares = np.ones(sheet.n) if sheet.weights is None else sheet.weights
        largest_tie = np.zeros(sheet.p)
        is_binary = np.zeros(sheet.p, bool)
        coarse = unit_coefficients(sheet.p) if self.allows_for_ties else None
        heavy = max(HEAVY_TIE, 2.5 / sheet.n)

        def keep_ties(places: Array, levels: Levels) -> None:
            largest_tie[places] = np.maximum.reduceat(levels.masses, levels.starts)
            is_binary[places] = levels.counts == 2
            tied = (largest_tie[places] > heavy) & (levels.counts > 1)
            if coarse is not None and tied.any():
                coarse[places[tied]] = levels.among(tied).hermite_coefficients()

        if is_sparse(sheet.values):
            columns = scipy.sparse.csc_array(sheet.values, dtype=np.float64, copy=True)
            columns.sum_duplicates()
            columns.data, levels = sparse_scores(columns, shares)
            keep_ties(np.arange(sheet.p), levels)
            return replace(sheet, values=columns.tocsr(), scored=Scored(is_binary), coarse=coarse)

        values = room_for_copy(sheet.values)
        for places, columns in column_chunks(sheet.values, np.flatnonzero(~self.ranked)):
            values[:, places] = np.where(np.isfinite(columns.T), standardised(columns.T), columns.T)
        is_absent = (
            absent_from_levels(sheet.values, sheet.categories) & self.ranked if sheet.categories else None
        )
        wild_cells = [np.empty((2, 0), np.int64)]
        for places, columns in column_chunks(sheet.values, np.flatnonzero(self.ranked)):
            if is_absent is not None:
                columns = np.where(is_absent[:, places].T, np.nan, columns)
            is_wild = beyond_tails(columns)
            scores, levels = dense_scores(np.where(is_wild, np.nan, columns), shares)
            values[:, places] = np.where(is_wild, 0.0, scores).T
            keep_ties(places, levels)
            at, rows = is_wild.nonzero()
            wild_cells.append(np.array([rows, places[at]]))
        if is_absent is not None:
            np.copyto(values, np.fmin.reduce(values), where=is_absent)
            largest_tie[is_absent.any(axis=0)] = 1.0
            if coarse is not None:
                coarse[is_absent.any(axis=0)] = unit_coefficients(1)
        rows, at = np.hstack(wild_cells)
        wild = scipy.sparse.csc_array((np.ones(len(rows), bool), (rows, at)), values.shape)
        outliers = tame(values, wild, self.ranked, largest_tie > heavy, sheet.explaining)
        return replace(sheet, values=values, scored=Scored(is_binary, outliers, is_absent), coarse=coarse)


def scoring(sheets: Sequence[Sheet], method: str) -> Scoring | None:
    """Unless every column is Gaussian as it stands."""
    sheets = list(map(_dense_if_full, sheets))
    first = sheets[0]
    if not isinstance(first.values, np.ndarray) and not scipy.sparse.issparse(first.values):
        return None  # Sparse log-ratios have no scores that would stay sparse.
    if any(np.isinf(sheet.ends).any() for sheet in sheets):
        return None  # The estimate refuses that, and ranks would hide it.
    # With fewer rows, allowing for ties adds more noise than it takes out.
    allows_for_ties = first.p <= HELD_UP_TO and (
        method == "mixed" or sum(sheet.n for sheet in sheets) > first.p
    )
    ranked = np.any([_not_gaussian(sheet, allows_for_ties) for sheet in sheets], axis=0)
    ranked &= np.all([sheet.varying for sheet in sheets], axis=0) | is_sparse(first.values)
    return Scoring(ranked=ranked, allows_for_ties=allows_for_ties) if ranked.any() else None


def _dense_if_full(sheet: Sheet) -> Sheet:
    """Such a table takes no more room that way, and only so are its tails examined."""
    is_full = scipy.sparse.issparse(sheet.values) and 3 * sheet.values.size > 2 * sheet.n * sheet.p
    return replace(sheet, values=dense_floats(sheet.values)) if is_full else sheet


def _not_gaussian(sheet: Sheet, allows_for_ties: bool) -> Array:
    if is_sparse(sheet.values):
        return np.ones(sheet.p, bool)
    examined = sheet.varying
    if not allows_for_ties:  # Scores alone would hardly change a genotype, or a yes or no.
        examined &= ~(are_ordinal(sheet.kinds) & (sheet.ends[1] - sheet.ends[0] <= 2))
    covariates = sheet.explaining
    found = np.full(sheet.p, np.nan)
    for places, columns in column_chunks(sheet.values, np.flatnonzero(examined)):
        if covariates is not None:  # A column with two humps is as it should be if they are two batches.
            columns = residuals(columns.T, np.full(sheet.n, 1 / sheet.n), covariates).T
        found[places] = departures(columns)
    return are_rejected(found) | (False if sheet.ordinal is None else sheet.ordinal)


def room_for_copy(values: Array) -> Array:
    if not is_mapped(values):
        return np.empty(values.shape, np.float64 if values.size <= _LARGEST_IN_FLOAT64 else np.float32)
    with tempfile.TemporaryFile() as file:  # The map outlives it.
        return np.memmap(file, np.float32, "w+", shape=values.shape)


@dataclass(frozen=True, eq=False, kw_only=True)
class SettlingTies(Step):
    """Only the `latent` columns stand for Gaussians that they cut. Other ties are the variables themselves."""

    latent: Array
    share: float = 1.0  # Of the correction.

    def apply(self, sheet: Sheet) -> Sheet:
        assert sheet.coarse is not None
        coarse = np.where(self.latent[:, None], in_part(sheet.coarse, self.share), unit_coefficients(sheet.p))
        return replace(sheet, coarse=coarse if self.latent.any() else None)


def settling_ties(sheets: Sequence[Sheet], method: str) -> SettlingTies | None:
    """For sheets that have been scored."""
    first = sheets[0]
    coefficients = [sheet.coarse for sheet in sheets if sheet.coarse is not None]
    if not coefficients or first.scored is None:
        return None
    tied = np.any([own[:, 0] < 1 for own in coefficients], axis=0)
    # Between groups, whatever was left uncorrected would pass for a difference.
    if method == "mixed" or len(sheets) > 1 or not tied.any():
        return SettlingTies(latent=tied)
    support = latent_support(_correlations(first), coefficients[0], first.n)
    binary = first.scored.is_binary
    latent = np.where(
        binary,
        # Among categories, a yes or no is one more.
        len(first.categories) < first.p and support.sum() > 0 and support[binary].sum() > -_AGAINST_BINARY,
        support.sum() > -_AGAINST_ORDERED,
    )
    if first.ordinal is not None:
        latent |= first.ordinal
    return SettlingTies(latent=tied & latent, share=first.n / (first.n + _ROWS_FOR_HALF * first.p))


def _correlations(sheet: Sheet) -> Array:
    has_gaps = np.isnan(sheet.values.sum())
    values = standardised(dense_floats(sheet.values)) if has_gaps else sheet.values
    return Table(values, weights=sheet.weights).sample(np.arange(sheet.n), np.ones(sheet.p)).whole()


def what_scoring_did(step: Scoring, sheet: Sheet) -> Iterator[Step]:
    """Plain steps, for the treatments and the methods paragraph, and last the note."""
    assert sheet.scored is not None
    latent = np.zeros(sheet.p, bool) if sheet.coarse is None else sheet.coarse[:, 0] < 1
    ranked = step.ranked & ~latent & ~sheet.scored.is_binary
    cells, rows_were_scaled = sheet.scored.outliers or (np.zeros(sheet.p, int), False)
    done = [
        (
            ranked,
            "normal scores",
            f"took {counted(int(ranked.sum()), 'variable')} by rank",
            "Variables that were clearly not Gaussian were replaced by their normal scores (Liu et al., 2009).",
        ),
        (
            latent,
            "latent scale",
            f"allowed for the ties or limits of {counted(int(latent.sum()), 'variable')}",
            "Variables with few levels, a floor or a ceiling were taken as cut from Gaussian ones, whose "
            "correlations were estimated from those of the normal scores by Mehler's formula.",
        ),
        (
            cells > 0,
            "wild values replaced",
            f"replaced {counted(int(cells.sum()), 'wild value')}",
            f"{counted(int(cells.sum()), 'outlying value')} took the value that the rest of the row implied.",
        ),
        (
            np.full(sheet.p, rows_were_scaled),
            "wild rows scaled down",
            "scaled down the wilder rows",
            "Rows were weighted as under a multivariate t distribution.",
        ),
    ]
    phrases = []
    for treated, treatment, phrase, method in done:
        if treated.any():
            phrases.append(phrase)
            columns = sheet.names_at(np.flatnonzero(treated))
            yield Step(treatment=treatment, overruled_by=_METHOD, columns=columns, method=method)
    if phrases:
        said = " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
        as_given = "for the values as they stand, add " + argument("method", "pearson")
        yield Step(note=as_note(Message(f"{said[0].upper()}{said[1:]}.", as_given), "scales"))
