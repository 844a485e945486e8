"""The search's regressions against NumPy's, and its statistic against its own null distribution."""

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from glasswork._base.blocks import Blocks
from glasswork._covariance.evidence.pairs import Evidence
from glasswork._covariance.sources.dense import DenseSource
from glasswork._covariance.stepwise import sweep
from glasswork._solving.running.execution import Execution
from glasswork._statistics.search.candidates import columns_of, offsets
from glasswork._statistics.search.chain import Chain, Position
from glasswork._statistics.search.prior import Prior
from glasswork._statistics.search.regressions import Neighbourhoods
from glasswork._statistics.search.space import SearchSpace
from glasswork._statistics.search.weighing import estimate_partials


def regressions(source, graph):
    space = SearchSpace(Evidence(source, None), graph, None, Execution(1))
    candidates = space.candidates(space.every_pair())
    joined = candidates.joining(space.start)
    return space, candidates, Neighbourhoods.of(candidates, joined)


@settings(max_examples=10, phases=[Phase.generate])
@given(st.integers(3, 20), st.sampled_from([1, 4]), st.integers(0, 2**32 - 1))
def test_many_moves_leave_each_frame_swept_on_its_neighbours(p, largest, seed):
    random = np.random.default_rng(seed)
    starts = offsets(random.integers(1, largest + 1, p))
    R = np.corrcoef(random.standard_normal((200, starts[-1])).cumsum(axis=1).T)
    source = DenseSource(R, 200)
    if largest > 1:
        source.blocks = Blocks(list(range(p)), starts, [["a", "b"]] * p, [])
    space = SearchSpace(Evidence(source, None), np.zeros((p, p)), None, Execution(1))
    space.evidence.unshared_noise = random.random(len(R))
    candidates = space.candidates(space.every_pair())
    pairs = len(candidates.keys)
    start = Position(np.zeros(2 * pairs, bool), Prior.first(200, p, pairs, p), 200, False)
    chain = Chain(candidates, start, [0])
    for _ in range(10):
        changed = candidates.pairs.among(random.random(pairs) < 0.4)
        chain.sweep(changed, np.full(len(changed.slots), -1.0), np.zeros(pairs))

    state, frames = chain.state, candidates.frames
    for i, frame in enumerate(frames.layout):
        members = columns_of(
            offsets(space.sizes),
            candidates.others[state.joined & (candidates.others[candidates.mirrors] == i)],
        )
        G = R[np.ix_(space.columns, space.columns)].astype(np.float32).astype(np.float64)
        np.fill_diagonal(G, 1 + 1e-6)
        for k in members:
            sweep(G, k)
        own = G[frame["own_place"] :][: frame["size"]].ravel()
        places = frame["start"] + np.arange(len(G))
        np.testing.assert_allclose(state.own_rows[frame["own_start"] :][: len(own)], own, atol=1e-6)
        np.testing.assert_allclose(state.diagonal[places], G.diagonal(), atol=1e-6)
        np.testing.assert_allclose(state.noises[places], frames.noise[members] @ G[members] ** 2, atol=1e-5)


def test_absent_pairs_stay_within_their_errors():
    X = np.random.default_rng(0).standard_normal((2000, 80)).cumsum(axis=1)
    _, candidates, state = regressions(DenseSource(np.corrcoef(X.T), 2000), np.eye(80, k=1))
    rows, slots = candidates.pairs.among(~state.joined[candidates.pairs.slots])
    estimates, errors = np.empty((2, len(slots)))
    estimate_partials(candidates, state, rows, slots, estimates, errors)
    assert np.mean(np.abs(estimates) > 1.96 * errors) < 0.05
