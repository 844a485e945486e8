"""From a starting graph to each candidate's probability, and the graph that those support."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._runtime import progress
from ..._runtime.parallel import as_finished
from .candidate_rounds import on_every_pair, on_likely_pairs
from .candidates import Candidates
from .chain import Chain, ChainSettings
from .prior import Prior
from .space import SearchSpace

# A pair is reported above this. F1 is best at half the F1 that can be had, which is 0.9 with enough rows.
REPORTED_ABOVE = 0.45
# Where several pairs share a link that is this sure, the likeliest is reported although it is under that.
_SURE = 0.99
_SHARING = (0.3, 0.2, 0.1, 0.02)

_BURN_IN = 6
_CHAINS = 2
# Sweeps double until the chains dispute this share of the probability, or until the limits below are reached.
_FIRST_SWEEPS = 21
_AGREED = 0.04
_MOST_SWEEPS = 400
_MOST_SLOTS_SWEPT = 4e6


class Sampled(NamedTuple):
    """`chain` stands at the reported graph. `probabilities` are by its slots.

    `disputed` is the share of all the probability on which the independent chains differ.
    """

    chain: Chain
    probabilities: Array
    sweeps: int
    disputed: float


def sample(space: SearchSpace, seed: int, prior: Prior | None = None) -> Sampled:
    """A `prior` that is given is held."""
    n = space.evidence.independent_rows
    learns = prior is None and not space.looks_like_noise
    settings = ChainSettings(
        prior or Prior.first(n, space.size, space.n_pairs, len(space.start)), n, seed, learns
    )
    with progress.task("Searching graphs") as task:
        candidates, joined, settings = (
            on_every_pair(space, settings) if space.is_small else on_likely_pairs(space, settings, task)
        )
        chains = [Chain(candidates, joined, settings, [0, number + 1]) for number in range(_CHAINS)]
        means, sweeps = _run_until_agreed(chains, space.execution.n_jobs, task)
    probabilities = means.mean(axis=0)
    settings = chains[0].settings
    del chains  # In a wide table their states are large.
    reported = Chain(candidates, probabilities > REPORTED_ABOVE, settings, [])
    for least in _SHARING:
        reported.sweep(np.where(reported.state.joined, -1.0, np.where(probabilities > least, _SURE, 1.0)))
    return Sampled(reported, probabilities, sweeps, _disputed(means))


def _run_until_agreed(chains: list[Chain], n_jobs: int | None, task: progress.Task) -> tuple[Array, int]:
    """Each chain's mean chances, and over how many sweeps."""

    def run(sweeps: int) -> Array:
        found = dict(as_finished(lambda chain: chain.run(sweeps), chains, n_jobs=n_jobs))
        return np.array([found[number] for number in range(len(chains))])

    task.advance(detail="sampling")
    run(_BURN_IN)
    sweeps = _FIRST_SWEEPS
    means = run(sweeps)
    most = min(_MOST_SWEEPS, _MOST_SLOTS_SWEPT / max(_work(chains[0].candidates), 1))
    while _disputed(means) > _AGREED and 2 * sweeps <= most:
        task.advance(detail=f"{sweeps} sweeps")
        means = (means + run(sweeps)) / 2
        sweeps *= 2
    return means, sweeps


def _work(candidates: Candidates) -> int:
    """That of a sweep, in slots of single columns."""
    sizes = candidates.frames.layout["size"]
    return int(np.sum(sizes[candidates.rows()] * sizes[candidates.others]))


def _disputed(means: Array) -> float:
    # The two slots of one edge more keep a nearly empty graph from seeming all in dispute.
    return float(np.ptp(means, axis=0).sum() / (means.sum() + 2 * len(means)))
