"""From a starting graph to each candidate's probability, and the graph that those support.

Two runs each choose their candidates and burn in. Then each forks into several chains, which can go on any core or
worker. Where the two runs differ, the search has not settled, and the probabilities allow for that.
"""

from typing import NamedTuple

import numpy as np

from ..._base.keys import are_among, united
from ..._base.types import Array
from ..._runtime import progress
from ..._runtime.parallel import as_finished
from .candidate_rounds import SearchRun, on_every_pair, on_likely_pairs
from .candidates import Candidates
from .chain import Chain, Position
from .prior import Prior
from .space import COSTLY_FROM, SearchSpace

# A pair is reported above this. F1 is best at half the F1 that can be had, which is 0.9 with enough rows.
REPORTED_ABOVE = 0.45
# Where several pairs share a link with these odds, the likeliest is reported although it is under that.
_SURE = 99.0
_SHARING = (0.3, 0.2, 0.1, 0.02)

# So many chains are about as precise as two that make as many sweeps in all.
_CHAINS = 8
# A chain's sweeps double until the runs dispute this share of the probability, or until the limits below are reached.
_FIRST_SWEEPS = 4
_COSTLY_SWEEPS = 2  # For the widest tables, where the choice of candidates matters far more.
_AGREED = 0.04
_MOST_SWEEPS = 64
_MOST_VISITS = 60_000  # To pairs. Beyond, more sweeps no longer raise F1.
# A pair that only the second run weighed is listed from this probability.
_WORTH_LISTING = 0.02
# Bins of probability, finer near one, in which the runs are compared. Each starts with so many pairs that agree.
_BIN_ENDS = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99, 0.999, 0.9999, 0.999999)
_AGREEING_PAIRS = 20
# A pair loses this share of its bin's drift, times its probability. A flat half is right on average, but then one in
# forty of the edges above 0.9 in a table of genes fails to come back with another seed.
_LUCK_WHEN_SURE = 0.8


class Sampled(NamedTuple):
    """`chain` stands at the reported graph. `probabilities` are by its pairs.

    `disputed` is the share of all the probability on which the two runs differ.
    """

    chain: Chain
    probabilities: Array
    sweeps: int
    disputed: float


def sample(space: SearchSpace, seed: int, prior: Prior | None = None) -> Sampled:
    """A `prior` that is given is held."""
    n = space.evidence.independent_rows
    learns = prior is None and not space.looks_like_noise
    prior = prior or Prior.first(n, space.size, space.n_pairs, len(space.start))
    first = Position(np.zeros(0, bool), prior, n, learns)
    with progress.task("Searching graphs") as task:
        runs = (
            on_every_pair(space, first, seed) if space.is_small else on_likely_pairs(space, first, seed, task)
        )
        keys = united(*(run.candidates.keys for run in runs))
        means, sweeps, position = _until_agreed(space, runs, keys, seed, task)
    probabilities = _allowing_for_doubt(means)
    candidates = runs[0].candidates
    listed = (probabilities > _WORTH_LISTING) | are_among(keys, candidates.keys)
    if np.count_nonzero(listed) > len(candidates.keys):
        hubs = runs[0].hubs
        del runs, candidates  # The next need their memory.
        candidates = space.candidates(keys[listed], hubs)
    probabilities = probabilities[listed]
    return Sampled(_reported(candidates, probabilities, position), probabilities, sweeps, _disputed(means))


def _until_agreed(
    space: SearchSpace, runs: list[SearchRun], keys: Array, seed: int, task: progress.Task
) -> tuple[Array, int, Position]:
    """Each run's mean chances for those pairs, the sweeps of all the chains, and where one of them ended."""
    candidates = [run.candidates for run in runs]
    places = [np.searchsorted(keys, own.keys) for own in candidates]
    positions = [runs[number % 2].position for number in range(_CHAINS)]
    work = candidates[0].work
    totals = np.zeros((2, len(keys)))
    sweeps = 0
    while True:
        task.advance(detail=f"{_CHAINS * sweeps} sweeps so far" if sweeps else "first sweeps")
        more = sweeps or (_FIRST_SWEEPS if space.size < COSTLY_FROM else _COSTLY_SWEEPS)
        walks = [(number % 2, start, [seed, 4, sweeps, number]) for number, start in enumerate(positions)]
        threads, client = space.threads_for(more * work), space.execution.client
        walked = dict(as_finished(_walk, walks, shared=(candidates, more), n_jobs=threads, client=client))
        for number in range(_CHAINS):  # In order, so that the sums round alike every time.
            chances, positions[number] = walked[number]
            totals[number % 2, places[number % 2]] += more * chances
        sweeps += more
        means = totals / (sweeps * _CHAINS / 2)
        if _disputed(means) <= _AGREED or 2 * sweeps > min(_MOST_SWEEPS, _MOST_VISITS / max(work, 1)):
            return means, _CHAINS * sweeps, positions[0]


def _walk(
    candidates: list[Candidates], sweeps: int, walk: tuple[int, Position, list[int]]
) -> tuple[Array, Position]:
    run, start, seed = walk
    chain = Chain(candidates[run], start, seed)
    return chain.run(sweeps), chain.position


def _disputed(means: Array) -> float:
    # One edge more keeps a nearly empty graph from seeming all in dispute.
    return float(np.ptp(means, axis=0).sum() / (means.sum() + len(means)))


def _allowing_for_doubt(means: Array) -> Array:
    """The runs' mean, moved towards what another run would give.

    Pairs that one run rates highly get less from the other, by as much as luck had a part. The mean of the two has
    about half that luck.
    """
    own, other = np.append(means, 0), np.append(means[::-1], 0)  # With a pair that neither weighed.
    bins = np.digitize(own, _BIN_ENDS)
    counts = np.bincount(bins)
    drift = np.bincount(bins, other - own) / (counts + _AGREEING_PAIRS)
    seen = counts > 0
    middles = np.bincount(bins, own)[seen] / counts[seen]
    mean = means.mean(axis=0)
    return np.asarray(mean * (1 + _LUCK_WHEN_SURE * np.interp(mean, middles, drift[seen].clip(max=0))))


def _reported(candidates: Candidates, probabilities: Array, position: Position) -> Chain:
    chain = Chain(
        candidates, position._replace(joined=candidates.by_slot(probabilities > REPORTED_ABOVE)), [0]
    )
    for least in _SHARING:
        pairs = candidates.pairs.among((probabilities > least) & ~chain.are_edges())
        chain.sweep(pairs, np.full(len(pairs.slots), _SURE), np.zeros(len(pairs.slots)))
    return chain
