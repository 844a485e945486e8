"""Columns whose gaps depend on another column, their gate, as a follow-up question's do.

The rows that are left are not typical, but the regression on the gate is right in them, and so are its residuals. This
is Anderson's (1957) factored likelihood. Unlike EM it needs neither many rows nor an inverse.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array

_BEYOND_CHANCE = 4.0  # Added to the largest chi-square that chance gives among the columns.
_MOST_PRODUCTS = 1 << 34  # Half a second's. In a larger table only the emptiest columns are examined.
_CHUNK_CELLS = 1 << 20


class Gate(NamedTuple):
    """`column` is regressed on `gate`, in their own units. `center` is the gate's mean in the rows that have both."""

    column: int
    gate: int
    slope: float
    center: float


def gaps_matter(gap_counts: Array, n: int) -> Array:
    """Gaps can shift a correlation by about their share, and its standard error is 1 / sqrt(n)."""
    return np.asarray(gap_counts > math.sqrt(n))


def gates_of(values: Array, shares: Array) -> list[Gate]:
    """A gate has fewer gaps than its column, and if it has a gate itself, that comes earlier in the list."""
    n, p = values.shape
    gaps = np.isnan(values)
    counts = gaps.sum(axis=0)
    gapped = np.flatnonzero(gaps_matter(counts, n))
    gapped = gapped[np.argsort(counts[gapped], kind="stable")][-1 - _MOST_PRODUCTS // values.size :]
    if not len(gapped):
        return []
    marks = (gaps[:, gapped] - counts[gapped] / n) / np.sqrt(counts[gapped] * (1 - counts[gapped] / n) + 1e-9)
    marks = marks.T.astype(np.float32)
    best, gates = np.zeros(len(gapped)), np.zeros(len(gapped), np.int64)
    width = max(8, _CHUNK_CELLS // max(n, len(gapped)))
    for first in range(0, p, width):
        part = slice(first, first + width)
        chi_squares = (marks @ _standard(values[:, part], gaps[:, part])) ** 2
        chi_squares *= counts[part] < counts[gapped, None]
        gates = np.where(chi_squares.max(axis=1) > best, first + chi_squares.argmax(axis=1), gates)
        best = np.maximum(best, chi_squares.max(axis=1))
    chance = 2 * math.log(p)
    clear = best > chance + _BEYOND_CHANCE
    found = (
        _regressed(values, shares, j, k, chance) for j, k in zip(gapped[clear], gates[clear], strict=True)
    )
    return [gate for gate in found if gate is not None]


def _standard(values: Array, gaps: Array) -> Array:
    """With zero for a gap."""
    seen = np.maximum(len(values) - gaps.sum(axis=0), 1)
    centred = np.where(gaps, 0.0, values - np.nansum(values, axis=0, dtype=np.float64) / seen)
    centred /= np.maximum(np.abs(centred).max(axis=0), 1e-300)
    return np.asarray(centred / np.sqrt(np.maximum((centred**2).sum(axis=0) / seen, 1e-300)), np.float32)


def _regressed(values: Array, shares: Array, column: int, gate: int, chance: float) -> Gate | None:
    """Unless the slope is within chance: carried to the other rows, its error would pass for an edge."""
    both = ~np.isnan(values[:, [column, gate]]).any(axis=1)
    y, x = values[both, column], values[both, gate]
    if len(x) < 5 or not np.ptp(x) or not np.ptp(y):
        return None
    (of_y, between), (_, of_x) = np.cov(y / np.ptp(y), x / np.ptp(x), aweights=shares[both])
    explained = between / of_x * between / of_y
    if (len(x) - 2) * explained < chance * (1 - explained):
        return None
    slope = between / of_x * (np.ptp(y) / np.ptp(x))
    return Gate(int(column), int(gate), slope, np.average(x, weights=shares[both]))


def without_gates(values: Array, gates: list[Gate]) -> Array:
    """Each gated column as its residual."""
    residuals = np.array(values, np.float64)
    for column, gate, slope, center in gates:
        residuals[:, column] -= slope * (values[:, gate] - center)
    return residuals


def put_gates_back(correlations: Array, deviations: Array, gates: list[Gate]) -> None:
    """From the moments of `without_gates` to those of the columns themselves, in place."""
    for column, gate, slope, _ in gates:
        own, explained = deviations[column], slope * deviations[gate]
        unit = math.hypot(own, explained)  # Squares of the data's own units might overflow.
        row = own / unit * correlations[column] + explained / unit * correlations[gate]
        length = math.sqrt(own / unit * row[column] + explained / unit * row[gate])
        correlations[column] = correlations[:, column] = (row / length).clip(-1.0, 1.0)
        correlations[column, column] = 1.0
        deviations[column] = unit * length
