"""Problems on which plain sweeps crawl, or batches oscillate or break."""

import numpy as np
import pytest

import glasswork as gw


def gap_by_numpy(S, alpha, theta):
    W = np.clip(np.linalg.inv(theta), S - alpha, S + alpha)
    W = np.where(theta != 0, S + alpha * np.sign(theta), W)
    np.fill_diagonal(W, 1.0)
    primal = np.vdot(S, theta) + alpha * (np.abs(theta).sum() - theta.trace()) - np.linalg.slogdet(theta)[1]
    return (primal - 2 * np.log(np.linalg.cholesky(W).diagonal()).sum()) / len(S) - 1


def walk_of_twins(n, p):
    """As markers along a genome are: each is like the last, and one in three has a copy beside them."""
    random = np.random.default_rng(0)
    X = random.normal(size=(n, p))
    for j in range(1, p):
        X[:, j] = X[:, j - 1] if j % 3 == 1 else 0.6 * X[:, j - 1] + 0.8 * X[:, j]
    return X


@pytest.mark.parametrize(
    ("X", "alpha", "most_sweeps"),
    [
        (gw.datasets.ar1(200, 700, seed=3).X, 0.3, 45),
        (np.random.default_rng(0).normal(size=(100, 400)).cumsum(axis=1), 0.1, 60),
        (np.random.default_rng(1000).normal(size=(4, 1000)), 0.1, 25),
        (walk_of_twins(300, 600), 0.15, 16),
    ],
    ids=["ar1", "random walk", "four rows", "twins"],
)
def test_few_sweeps_reach_the_optimum(X, alpha, most_sweeps):
    fit = gw.glasso(gw.correlation(X), alpha)
    assert fit.converged
    assert fit.n_iter <= most_sweeps
    assert gap_by_numpy(np.corrcoef(X.T), alpha, fit.precision.toarray()) < 1e-4
