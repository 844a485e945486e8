"""Correlations of the Gaussians that ordinal items cut into categories.

Polychoric: Olsson (1979), in two steps. Polyserial: Olsson, Drasgow and Dorans (1982), the moment estimator.
"""

import math

import numpy as np

from .._base.checks import as_list
from .._base.positions import positions_in
from .._base.types import Array, Names
from .._base.wording import Message, Wording, argument
from .._kernels.compilation import exact_kernel
from .._runtime.parallel import parallel_map
from .kinds import MOST_LEVELS, are_ordinal, kinds_of
from .pairwise import pairwise_moments
from .rank_based import level_codes
from .sources.source import describe_variable

_MOST_LEVELS_LISTED = 50
_LARGEST = 0.9999
_FAR = 10.0  # Stands for an infinite threshold.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(32)


def listed_columns(names: Names, listed: object, what: str) -> Array:
    """A mask of the columns that the argument `what` lists."""
    columns = as_list(listed)
    for column in columns:
        if isinstance(column, bool):
            raise ValueError(f"{what} mentions {column!r}, which is neither a name nor a position in X.")
    numbers = [column for column in columns if isinstance(column, int | np.integer)]
    mask = np.zeros(len(names), bool)
    for mentioned in (numbers, [column for column in columns if column not in numbers]):
        mask[positions_in(names, mentioned, what)] = True
    return mask


def ordinal_columns(values: Array, names: Names | None, mask: Array | None) -> Array:
    """The user's `mask`, checked, or else one of the columns that look like rating scales."""
    levels = level_codes(values)[0].max(axis=1) + 1
    if mask is None:
        mask = are_ordinal(kinds_of(values, np.fmin.reduce(values), np.fmax.reduce(values)))
    if not mask.any():
        cause = f"No column is ordinal (at most {MOST_LEVELS} different whole numbers)."
        listing = Wording("list the ordinal ones as ordinal=[...]")
        raise ValueError(Message(cause, listing, "use " + argument("method", "spearman")))
    if levels[mask].max() > _MOST_LEVELS_LISTED:
        variable = describe_variable(names, int(np.argmax(levels * mask)))
        raise ValueError(
            f"X has over {_MOST_LEVELS_LISTED} different values for {variable}; leave it out of ordinal."
        )
    return mask


def latent_correlations(values: Array, shares: Array, ordinal: Array) -> Array:
    """Polychoric, polyserial or Pearson, as each pair needs; NaN where a pair has no estimate."""
    from scipy.special import ndtri

    if not ordinal.any():  # A resample leaves out the items that are constant in it.
        return pairwise_moments(values, shares, True)
    codes = level_codes(values[:, ordinal])[0]
    levels = codes.max(axis=1) + 1
    cuts, attenuation = np.full((len(codes), levels.max() + 1), _FAR), np.ones(len(ordinal))
    for item, column in enumerate(np.flatnonzero(ordinal)):
        seen = codes[item] >= 0
        mass = np.bincount(codes[item, seen], shares[seen]) / shares[seen].sum()
        inner = ndtri(np.clip(np.cumsum(mass)[:-1], 1e-15, 1 - 1e-15))
        cuts[item, : len(mass)] = [-_FAR, *inner]
        scores = np.arange(len(mass)) - mass @ np.arange(len(mass))
        attenuation[column] = np.exp(-(inner**2) / 2).sum() / math.sqrt(2 * math.pi * (mass @ scores**2))
    scored = values.copy()
    scored[:, ordinal] = np.where(codes >= 0, codes, np.nan).T
    matrix = pairwise_moments(scored, shares, True) / np.multiply.outer(attenuation, attenuation)
    matrix = np.where(ordinal[:, None] | ordinal, np.clip(matrix, -_LARGEST, _LARGEST), matrix)
    among = matrix[np.ix_(ordinal, ordinal)]
    shared = codes, levels, cuts, shares * len(shares), among
    threads = None if len(codes) > 50 else 1
    parallel_map(_polychoric_row, range(len(codes)), shared=shared, n_jobs=threads, label="Polychoric")
    matrix[np.ix_(ordinal, ordinal)] = among
    return matrix


@exact_kernel
def _polychoric_row(codes: Array, levels: Array, cuts: Array, weights: Array, rho: Array, i: int) -> None:
    """Replace the first guesses in `rho`, between item i and those before it."""
    for j in range(i):
        if math.isnan(rho[i, j]):
            continue
        counts = np.zeros((levels[i], levels[j]))
        for row in range(len(weights)):
            if codes[i, row] >= 0 and codes[j, row] >= 0:
                counts[codes[i, row], codes[j, row]] += weights[row]
        if not (_has_reversal(counts) and _has_reversal(counts[::-1].copy())):
            _fill_empty_cells(counts)
        rho[i, j] = rho[j, i] = _most_likely(counts, cuts[i], cuts[j], min(max(rho[i, j], -0.9), 0.9))


@exact_kernel
def _has_reversal(counts: Array) -> bool:
    """Whether the two items order some two rows oppositely. If not, the likelihood rises all the way to 1."""
    furthest = -1
    for a in range(counts.shape[0]):
        before = furthest
        for b in range(counts.shape[1]):
            if counts[a, b] > 0:
                if b < before:
                    return True
                furthest = max(furthest, b)
    return False


@exact_kernel
def _fill_empty_cells(counts: Array) -> None:
    """Half a row in all (for each cell of a 2 x 2 table), but at most half of what independence would put there.

    More would turn the absence of a rare combination into evidence for it.
    """
    rows, columns = counts.shape
    down, across, total, lacking = np.zeros(rows), np.zeros(columns), 0.0, 0.0
    for a in range(rows):
        for b in range(columns):
            down[a], across[b], total = down[a] + counts[a, b], across[b] + counts[a, b], total + counts[a, b]
    for a in range(rows):
        for b in range(columns):
            lacking += (counts[a, b] == 0) * down[a] * across[b] / total
    for a in range(rows):
        for b in range(columns):
            if counts[a, b] == 0:
                expected = down[a] * across[b] / total
                counts[a, b] = 0.5 * expected / max(expected if counts.size == 4 else lacking, 1.0)


@exact_kernel
def _most_likely(counts: Array, down: Array, across: Array, rho: float) -> float:
    """Scoring steps, then secant steps, kept inside a bracket around the maximum."""
    low, high = -_LARGEST, _LARGEST
    last_rho = last_score = 0.0
    for step in range(100):
        score, curvature = _score(counts, down, across, rho)
        if score > 0:
            low = rho
        else:
            high = rho
        if step:
            curvature = (last_score - score) / (rho - last_rho)
        last_rho, last_score = rho, score
        rho += score / curvature
        if not low <= rho <= high or step >= 30:
            rho = 0.5 * (low + high)
        if abs(rho - last_rho) < 1e-9:
            break
    return rho


@exact_kernel
def _score(counts: Array, down: Array, across: Array, rho: float) -> tuple[float, float]:
    """The derivative of the log-likelihood in rho, and the information."""
    rows, columns = counts.shape
    below, density = np.zeros((rows + 1, columns + 1)), np.zeros((rows + 1, columns + 1))
    half, rest = 0.5 * math.asin(rho), 1 - rho * rho
    sines = np.empty(len(_NODES))
    for node in range(len(_NODES)):
        sines[node] = math.sin(half * (_NODES[node] + 1))
    for a in range(1, rows + 1):
        for b in range(1, columns + 1):
            h, k = down[a], across[b]
            below[a, b] = 0.25 * math.erfc(-h / math.sqrt(2.0)) * math.erfc(-k / math.sqrt(2.0))
            if a == rows or b == columns:
                continue
            # The distribution function's derivative in rho is the density: integrate it over asin(rho).
            for node in range(len(sines)):
                exponent = (h * k * sines[node] - 0.5 * (h * h + k * k)) / (1 - sines[node] ** 2)
                below[a, b] += half * _NODE_WEIGHTS[node] * math.exp(exponent) / (2 * math.pi)
            density[a, b] = math.exp((h * k * rho - 0.5 * (h * h + k * k)) / rest) / (2 * math.pi * rest**0.5)
    score = information = 0.0
    for a in range(rows):
        for b in range(columns):
            chance = below[a + 1, b + 1] - below[a, b + 1] - below[a + 1, b] + below[a, b]
            slope = density[a + 1, b + 1] - density[a, b + 1] - density[a + 1, b] + density[a, b]
            # Where rounding hides a cell's chance, use the slope of the log of a Gaussian tail that thin.
            ratio = slope / chance if chance > 1e-13 else -60.0 * rho / rest
            score += counts[a, b] * ratio
            information += counts[a, b] * ratio * ratio
    return score, information
