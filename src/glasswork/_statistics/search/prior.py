"""How common and how strong edges are, which the search learns from the pairs themselves (empirical Bayes)."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

# |z| is tabulated in steps of this size. Beyond the last one, every pair is an edge.
Z_STEP = 0.05
Z_BINS = 200
_Z = (np.arange(Z_BINS) + 0.5) * Z_STEP

# An edge's z is near plus or minus one of these. Anything weaker cannot be told from no edge, and counts as none.
_STRENGTHS = 2.0 * 1.4 ** np.arange(6)
# Wide enough for neighbouring strengths to overlap.
_SPREADS = np.sqrt(1 + (0.2 * _STRENGTHS[:, None]) ** 2)
# Each strength's density of z, times sqrt(2 pi).
_DENSITIES = sum(np.exp(-0.5 * ((_Z + sign * _STRENGTHS[:, None]) / _SPREADS) ** 2) for sign in (-1, 1)) / (
    2 * _SPREADS
)
_CHANCE = np.exp(-0.5 * _Z**2)
# The mass of |z| in a bin, for a density of that scale.
_BIN_MASS = 2 * Z_STEP / math.sqrt(2 * math.pi)

# Before the data speak, strengths are log-normal around that of this partial correlation, but no less than
# `_CLEAR`. That counts for as much as `_GUESSED_EDGES` edges.
_TYPICAL_PARTIAL = 0.25
_CLEAR = 4.0
_LOG_SPREAD = 0.8
_GUESSED_EDGES = 5.0


class Prior(NamedTuple):
    """`shares` are those of the strengths among the `edges` expected of all the `pairs`."""

    variables: int
    pairs: int
    guess: Array
    shares: Array
    edges: float

    @classmethod
    def first(cls, n: int, variables: int, pairs: int, edges: int) -> "Prior":
        typical = min(max(_TYPICAL_PARTIAL * math.sqrt(n), _CLEAR), _STRENGTHS[-1])
        guess = np.exp(-0.5 * (np.log(_STRENGTHS / typical) / _LOG_SPREAD) ** 2)
        guess /= guess.sum()
        return cls(variables, pairs, guess, guess, edges)

    @property
    def _odds(self) -> float:
        """From a beta prior that expects about half as many edges as variables."""
        return (self.edges + 1) / (self.pairs - self.edges + self.variables)

    def table(self) -> Array:
        """By bin of |z|, a pair's odds of being an edge, over exp(z^2 / 2)."""
        return self._odds * (self.shares @ _DENSITIES)

    def from_even_odds(self, z: float, spread: float) -> float:
        """The probability that a pair with this |z| is an edge, where any other's z has that standard deviation."""
        density = np.interp(z, _Z, self.shares @ _DENSITIES)
        return float(density / (density + math.exp(-0.5 * (z / spread) ** 2) / spread))

    def passing_by_chance(self, probability: float) -> float:
        """How many of the pairs that are no edge would get that probability all the same."""
        passes = self.table() / _CHANCE > probability / (1 - probability)
        return float((self.pairs - self.edges) * _BIN_MASS * _CHANCE[passes].sum())

    def learned(self, expected: Array, weighed: int) -> "Prior":
        """One step of EM, from the edges `expected` in each bin among the pairs that were `weighed`."""
        density = self.shares @ _DENSITIES
        if weighed < self.pairs:
            # The others are those that chance put nearest zero, and a few weak edges hide among them.
            unseen = np.cumsum(_CHANCE) * _BIN_MASS < 1 - weighed / self.pairs
            expected = expected + unseen * (self.pairs - self.edges) * self._odds * density * _BIN_MASS
        counts = self.shares * (_DENSITIES @ (expected / density))
        shares = counts + _GUESSED_EDGES * self.guess
        return self._replace(shares=shares / shares.sum(), edges=min(float(counts.sum()), self.pairs))
