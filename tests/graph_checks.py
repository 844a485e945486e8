"""Judges of a graphical lasso answer that share no code with the solvers."""

import numpy as np

SOLVERS = ["auto", "glasso", "p-glasso", "dp-glasso"]


def random_covariance(n, p, seed=0):
    random = np.random.default_rng(seed)
    X = random.standard_normal((n, p)) + 0.6 * random.standard_normal((n, 2)) @ random.standard_normal((2, p))
    return np.atleast_2d(np.cov(X * random.uniform(0.5, 2, p), rowvar=False, bias=True))


def top(S):
    S = np.asarray(S)
    return np.abs(S - np.diag(np.diag(S))).max()


def penalty_matrix(alpha, p, penalize_diagonal=False, zeros=()):
    P = np.sqrt(np.outer(alpha, alpha)) if np.ndim(alpha) == 1 else alpha * np.ones((p, p))
    if not penalize_diagonal:
        np.fill_diagonal(P, 0)
    for i, j in zeros:
        P[i, j] = P[j, i] = np.inf
    return P


def penalty_forms(S, seed=0):
    """name -> (alpha, zeros)"""
    random, p, alpha = np.random.default_rng(seed), len(S), 0.2 * top(S)
    weights = random.uniform(0.2, 1, (p, p))
    strongest = np.unravel_index(np.abs(np.triu(S, 1)).argmax(), S.shape)
    return {
        "scalar": (alpha, []),
        "vector": (alpha * random.uniform(0.3, 2, p), []),
        "matrix": (alpha * (weights + weights.T), []),
        "zeros": (alpha, [tuple(map(int, strongest)), (0, p - 1)]),
    }


def objective(S, P, theta):
    used = theta != 0
    return (
        np.sum(S * theta)
        + P[used] @ np.abs(theta[used])
        - 2 * np.log(np.linalg.cholesky(theta).diagonal()).sum()
    )


def optimality_violation(S, P, theta):
    """The largest breach of W - S = P sign(Theta), in units of correlation."""
    deviations = np.sqrt(np.diag(S) + np.diag(P))
    scale = np.outer(deviations, deviations)
    difference, P = np.linalg.inv(theta * scale) - S / scale, P / scale
    used = theta != 0
    return max(np.abs(difference[used] - np.copysign(P, theta)[used]).max(), (np.abs(difference) - P).max())


def assert_solves(fit, S, alpha, penalize_diagonal=False, zeros=(), violation=2e-3):
    """Finite, exactly symmetric, positive definite, certified, and near the optimality conditions."""
    S, theta = np.asarray(S, float), fit.precision.toarray()
    P = penalty_matrix(alpha, len(S), penalize_diagonal, zeros)
    assert fit.converged
    assert fit.gap >= 0
    assert (theta == theta.T).all()
    assert fit.precision.data.all()
    assert abs(fit.objective - objective(S, P, theta)) <= 1e-9 * (len(S) + abs(fit.objective))
    assert optimality_violation(S, P, theta) <= violation


def relative_error(found, expected):
    found, expected = (m.toarray() if hasattr(m, "toarray") else m for m in (found, expected))
    return np.abs(found - expected).max() / np.abs(expected).max()


def reference_labels(joined):
    from scipy.sparse.csgraph import connected_components

    return connected_components(joined, directed=False)[1]


def planted(n, p, size=8, seed=0):
    """Groups of `size` variables that share a factor, in shuffled order."""
    random = np.random.default_rng(seed)
    factors = random.standard_normal((n, -(-p // size)))
    return factors[:, random.permutation(p) // size] + 0.5 * random.standard_normal((n, p))
