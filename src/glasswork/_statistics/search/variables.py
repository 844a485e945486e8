"""Which variables the search visits, and in what order."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.chi_square import chi_square
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.dense import HELD_UP_TO
from ..._covariance.stepwise import correlations_of
from .candidates import columns_of

# In a wide table, the correlations with this many columns tell any two different ones apart.
_PROBES = 32
_PERFECT = 1 - 1e-10
# Rare items coincide by chance. A copy's chi-square must pass what chance gives among all pairs by this much.
_BEYOND_CHANCE = 10.0


class Variables(NamedTuple):
    """The `visited` ones copy no other. Each of the `copies` equals one of them, its original."""

    visited: Array
    copies: Array
    originals: Array


def variables_of(evidence: Evidence, zeros: Array) -> Variables:
    """`zeros` are the keys, i p + j, of the pairs that may not be joined.

    A copy explains its original wholly, which would hide the edges of both. Where the matrix is held, the order comes
    from the correlations, so that the order and the names of the columns have no say in the random draws.
    """
    source = evidence.source
    everyone = np.arange(source.p)
    held = source.p <= HELD_UP_TO
    probes = everyone if held else everyone[:: source.p // _PROBES]
    squares = (source.whole() if held else source.block(probes, everyone)) ** 2
    fingerprints = (1 / source.variances[probes]) @ squares / source.variances
    fingerprints = np.add.reduceat(fingerprints, evidence.starts[:-1])
    ranked = np.argsort(fingerprints, kind="stable")

    repeats = np.zeros(len(ranked), bool)
    repeats[1:] = np.diff(fingerprints[ranked]) <= 1e-9 * fingerprints[ranked[1:]]
    if len(suspects := np.flatnonzero(repeats)):
        repeats[suspects] = _are_copies(evidence, ranked[suspects - 1], ranked[suspects])
    group = np.cumsum(~repeats) - 1
    firsts = np.minimum.reduceat(ranked, np.flatnonzero(~repeats))
    originals = firsts[group]
    is_copy = (ranked != originals) & ~np.isin(originals * len(ranked) + ranked, zeros)
    visited = ranked[~is_copy]
    return Variables(visited if held else np.sort(visited), ranked[is_copy], originals[is_copy])


def _are_copies(evidence: Evidence, first: Array, second: Array) -> Array:
    """Levels come commonest first, so a category under other names has the same columns."""
    starts, sizes = evidence.starts, np.diff(evidence.starts)
    alike = np.flatnonzero(sizes[first] == sizes[second])
    near, far = columns_of(starts, first[alike]), columns_of(starts, second[alike])
    differs = np.abs(correlations_of(evidence.source, near, far)) <= _PERFECT
    perfect = np.setdiff1d(alike, np.repeat(alike, sizes[first[alike]])[differs])
    behind = evidence.of_pairs(starts[first[perfect]], starts[second[perfect]])
    needed = 4 * math.log(evidence.source.p) + _BEYOND_CHANCE
    found = np.zeros(len(first), bool)
    found[perfect] = [chi_square(1.0, behind, k, 0, 1.0) > needed for k in range(len(perfect))]
    return found
