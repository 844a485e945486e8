"""Each lagged edge's probability, by the search's own regressions and prior. An edge has only one end to weigh it."""

import math

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._kernels.compilation import bare_kernel
from ..._runtime.parallel import check_cancelled
from ..search.candidates import Candidates, Frames, PairSlots
from ..search.one_end import one_end
from ..search.prior import Z_BINS, Z_STEP, Prior
from ..search.regressions import Neighbourhoods, move
from .regressions import LagRegressions

_BURN_IN = 8
_SWEEPS = 24
# A kind of edge learns its prior only once one of them is this probable, lest noise talk itself into a graph.
_CONVINCING = 0.9
_ROWS_A_PARENT = 3


def probabilities(regressions: LagRegressions, evidence: Evidence, start: Array, seed: list[int]) -> Array:
    """By variable and variable of the past, as `start` is."""
    p, width = start.shape
    moments = regressions.moments
    # In an order that comes from the data, so that the columns' own has no say in the draws.
    targets = np.argsort(moments.diagonal(p)[:p] / moments.diagonal()[:p], kind="stable")
    sources = (p * np.arange(width // p)[:, None] + targets).ravel()
    candidates = _candidates(moments, evidence, targets, p + sources)
    candidates.evidence[:, 1] *= regressions.efficiency
    state = Neighbourhoods.of(candidates, start[np.ix_(targets, sources)].ravel())
    # At each lag, a variable's effect on itself is far commoner than that on another, so each has its own prior.
    kinds = (2 * (np.arange(width) // p) + np.tile(np.eye(p, dtype=np.int64), width // p)).ravel()
    rows = evidence.independent_rows
    priors = [
        Prior.first(
            rows, 1 if kind % 2 else p, int(np.sum(kinds == kind)), int(state.joined[kinds == kind].sum())
        )
        for kind in range(2 * width // p)
    ]
    random = np.random.default_rng(seed)
    total = np.zeros(len(kinds))
    chances = np.zeros(len(kinds))
    for number in range(_BURN_IN + _SWEEPS):
        check_cancelled()
        tables = np.array([prior.table() for prior in priors])
        expected = np.zeros(tables.shape)
        highest = np.zeros(len(priors))
        draws = random.random(len(kinds))
        _sweep(
            candidates,
            state,
            kinds,
            tables,
            max(rows // _ROWS_A_PARENT, 1),
            draws,
            chances,
            expected,
            highest,
        )
        priors = [
            prior.learned(own, prior.pairs) if most > _CONVINCING else prior._replace(edges=0.0)
            for prior, own, most in zip(priors, expected, highest, strict=True)
        ]
        total += chances * (number >= _BURN_IN)
    found = np.empty((p, width))
    found[np.ix_(targets, sources)] = total.reshape(p, width) / _SWEEPS
    return found


def _candidates(moments: Array, evidence: Evidence, targets: Array, sources: Array) -> Candidates:
    """Each target's row has all the sources, so they share one frame. The sources' own rows are empty."""
    p = len(targets)
    width = len(sources)
    everyone = np.append(targets, sources)
    noise = evidence.unshared_noise[everyone]
    frames = Frames.shared(np.ones(p + width, np.int64), noise if noise.any() else noise[:0], p)
    scales = np.maximum(moments.diagonal()[everyone], 1e-300) ** -0.5
    frames.correlations[: len(everyone) ** 2] = (
        moments[np.ix_(everyone, everyone)] * np.outer(scales, scales)
    ).ravel()
    others = np.tile(np.arange(p, p + width, dtype=np.int32), p)
    return Candidates(
        starts=width * np.minimum(np.arange(p + width + 1), p),
        others=others,
        mirrors=np.zeros(0, np.int32),
        places=others,
        leanings=np.zeros(0, np.float32),
        evidence=evidence.of_pairs(np.repeat(targets, width), np.tile(sources, p)).astype(np.float32),
        pairs=PairSlots(*np.zeros((2, 0), np.int64)),
        keys=np.zeros(0, np.int64),
        frames=frames,
        tails=None,
    )


@bare_kernel
def _sweep(
    candidates: Candidates,
    state: Neighbourhoods,
    kinds: Array,
    tables: Array,
    most_parents: int,
    draws: Array,
    chances: Array,
    expected: Array,
    highest: Array,
) -> None:
    """Draw each edge given its target's others. Its chance goes to `chances`, and to its kind's row of the rest."""
    for i in range(len(state.regressions)):
        for slot in range(candidates.starts[i], candidates.starts[i + 1]):
            z = one_end(candidates, state, i, slot, slot)[0]
            kind = kinds[slot]
            place = int(min(abs(z) / Z_STEP, Z_BINS - 1))
            chance = 1 / (1 + math.exp(-0.5 * z * z) / tables[kind, place])
            chance *= state.regressions[i].degree - state.joined[slot] < most_parents
            chances[slot] = chance
            expected[kind, place] += chance
            highest[kind] = max(highest[kind], chance)
            if (chance > draws[slot]) != state.joined[slot]:
                move(candidates, state, i, slot)
