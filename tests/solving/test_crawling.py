"""Problems on which plain sweeps crawl, or batches break."""

import numpy as np
import pytest

import glasswork as gw


def gap_by_numpy(S, alpha, theta):
    W = np.clip(np.linalg.inv(theta), S - alpha, S + alpha)
    W = np.where(theta != 0, S + alpha * np.sign(theta), W)
    np.fill_diagonal(W, 1.0)
    primal = np.vdot(S, theta) + alpha * (np.abs(theta).sum() - theta.trace()) - np.linalg.slogdet(theta)[1]
    return (primal - 2 * np.log(np.linalg.cholesky(W).diagonal()).sum()) / len(S) - 1


@pytest.mark.parametrize(
    ("X", "alpha", "most_sweeps"),
    [
        (gw.datasets.ar1(200, 700, seed=3).X, 0.3, 90),
        (np.random.default_rng(0).normal(size=(100, 400)).cumsum(axis=1), 0.1, 90),
        (np.random.default_rng(1000).normal(size=(4, 1000)), 0.1, 25),
    ],
    ids=["ar1", "random walk", "four rows"],
)
def test_few_sweeps_reach_the_optimum(X, alpha, most_sweeps):
    fit = gw.glasso(gw.correlation(X), alpha)
    assert fit.converged
    assert fit.n_iter <= most_sweeps
    assert gap_by_numpy(np.corrcoef(X.T), alpha, fit.precision.toarray()) < 1e-4
