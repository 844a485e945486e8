"""The search's regressions against NumPy's, and its statistic against its own null distribution."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._covariance.evidence.pairs import Evidence
from glasswork._covariance.sources.dense import DenseSource
from glasswork._solving.running.execution import Execution
from glasswork._statistics.search.regressions import Neighbourhoods
from glasswork._statistics.search.space import SearchSpace
from glasswork._statistics.search.weighing import estimate_partials


def regressions(R, n, graph):
    space = SearchSpace(Evidence(DenseSource(R, n), None), graph, None, Execution(1))
    candidates = space.candidates(space.every_pair())
    joined = np.isin(candidates.keys(), space.start)
    return space.variables.visited, candidates, Neighbourhoods.of(candidates, joined)


@settings(max_examples=20)
@given(st.integers(2, 20), st.integers(0, 2**32 - 1))
def test_each_slot_is_given_the_other_neighbours(p, seed):
    random = np.random.default_rng(seed)
    R = np.asarray(gw.correlation(random.standard_normal((80, p)).cumsum(axis=1)))
    graph = np.triu(random.random((p, p)) < 0.3, 1)
    visited, candidates, state = regressions(R, 80, graph)
    for slot, ends in enumerate(zip(visited[candidates.rows()], visited[candidates.columns], strict=True)):
        others = np.setdiff1d(np.flatnonzero((graph | graph.T)[ends[0]]), ends)
        left = R[np.ix_(ends, ends)] - R[np.ix_(ends, others)] @ np.linalg.solve(
            R[np.ix_(others, others)], R[np.ix_(others, ends)]
        )
        np.testing.assert_allclose([state.covariances[slot], state.variances[slot]], left[1], atol=1e-4)


def test_absent_pairs_stay_within_their_errors():
    X = np.random.default_rng(0).standard_normal((2000, 80)).cumsum(axis=1)
    _, candidates, state = regressions(np.asarray(gw.correlation(X)), 2000, np.eye(80, k=1))
    slots = np.flatnonzero(~state.joined)
    estimates, errors = np.empty((2, len(slots)))
    estimate_partials(candidates, state, candidates.rows()[slots], slots, estimates, errors)
    assert np.mean(np.abs(estimates) > 1.96 * errors) < 0.05
