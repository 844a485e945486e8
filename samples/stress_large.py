"""Seeded problems for the solvers of giant components, and a judge of their answers.

Each problem is solved by a sparse and by a lean W alone, some of them with too few sweeps. NumPy scores the answer,
and the dense solver at its rounding floor stands for the optimum.
"""

import contextlib
import warnings
from unittest import mock

import numpy as np

import glasswork as gw
from glasswork._kernels.cholesky import large
from glasswork._solving.solvers import choice

GOOD = {"certified", "stopped early, with a true gap"}


@contextlib.contextmanager
def only(kind):
    """As if no other method had room, and a Cholesky factor of over 20 variables would fill in.

    "lean, short of memory" can list only a few pairs of each row at a time.
    """

    def ways(component, *_):
        size = len(component.variables)
        return choice.Ways(
            4 * size**2 * (kind == "sparse"), kind != "sparse", False, 8 if "short" in kind else size
        )

    with mock.patch.object(choice, "_ways", ways), mock.patch.multiple(large, _SMALL=20, _DEGREES=(2, 3, 4)):
        yield


def gaussian(random, n, edges, p):
    weights = np.zeros((p, p))
    weights[tuple(edges)] = random.uniform(0.5, 1, len(edges[0])) * random.choice([-1, 1], len(edges[0]))
    weights = np.triu(weights + weights.T, 1)
    weights += weights.T
    precision = weights + (10 ** random.uniform(-1.5, 0.3) - np.linalg.eigvalsh(weights)[0]) * np.eye(p)
    return np.linalg.solve(np.linalg.cholesky(precision).T, random.standard_normal((p, n))).T


def lattice(random, n, p):
    nodes, side = np.arange(p), int(random.choice([1, 3, p**0.5]))
    return gaussian(random, n, np.hstack([[nodes[1:], nodes[:-1]], [nodes[side:], nodes[:-side]]]), p)


def expander(random, n, p):
    return gaussian(random, n, random.integers(p, size=(2, int(random.uniform(1, 2.5) * p))), p)


def hubs(random, n, p):
    nodes, size = np.arange(p), random.integers(5, 40)
    return gaussian(
        random, n, np.hstack([[nodes, nodes - nodes % size], [nodes[size::size], nodes[:-size:size]]]), p
    )


def duplicates(random, n, p):
    return lattice(random, n, p)[:, np.sort(random.integers(p // 2, size=p))]


def clusters(random, n, p):
    """Near-singular groups, joined in a chain."""
    centres = lattice(random, n, p)[:, np.sort(random.integers(p // random.integers(3, 15), size=p))]
    return centres + 10 ** random.uniform(-4, -0.5) * random.standard_normal((n, p))


def factors(random, n, p):
    """A market, or some batches, which correlate nearly every pair."""
    count = random.integers(1, 4)
    loadings = random.normal(random.choice([0, 1]), 1, (count, p))
    return random.standard_normal((n, p)) + random.standard_normal((n, count)) @ loadings


FAMILIES = lattice, expander, hubs, duplicates, clusters, factors


def random_problem(seed):
    random = np.random.default_rng([15, seed])
    n, p = int(random.choice([30, 100, 400, 2000])), int(random.integers(30, 260))
    X = FAMILIES[seed % len(FAMILIES)](random, n, p)
    X = X / X.std(axis=0) * 10 ** (random.uniform(-0.2, 0.2, p) * (random.random() < 0.25))
    alpha = random.uniform(0.5, 1.6) * max(np.sqrt(2 * np.log(p) / n), 0.12)
    alpha = alpha * random.uniform(0.6, 1.4, p) if random.random() < 0.25 else alpha
    zeros = [(j, j + 1) for j in random.integers(p - 1, size=10).tolist()] if random.random() < 0.25 else None
    problem = {
        "S": gw.covariance(X),
        "alpha": alpha,
        "zeros": zeros,
        "penalize_diagonal": random.random() < 0.5,
    }
    limits = {
        "tol": random.choice([1e-3, 1e-5, 1e-8, 1e-8]),
        "max_iter": int(random.choice([2, 6, 12, *[1000] * 7])),
    }
    return problem, limits


def objective(problem, precision):
    theta, roots = precision.toarray(), np.sqrt(np.broadcast_to(problem["alpha"], precision.shape[0]))
    penalties = np.outer(roots, roots) - np.diag(roots**2) * (not problem["penalize_diagonal"])
    if (theta != theta.T).any() or any(theta[pair] for pair in problem["zeros"] or []):
        return np.nan
    logdet = 2 * np.log(np.linalg.cholesky(theta).diagonal()).sum()
    return (np.asarray(problem["S"]) * theta + penalties * abs(theta)).sum() - logdet


def verdicts(seed):
    warnings.simplefilter("ignore")
    problem, limits = random_problem(seed)
    best, p = objective(problem, gw.glasso(**problem, tol=1e-13, n_jobs=1).precision), problem["S"].shape[0]
    found = {}
    for kind in ("sparse", "lean", "lean, short of memory"):
        with only(kind):
            fit = gw.glasso(**problem, **limits, n_jobs=1)
        reached = objective(problem, fit.precision)
        if not abs(reached - fit.objective) / p <= 1.01e-9:
            found[kind] = "WRONG OBJECTIVE"
        elif not (reached - best) / p <= fit.gap + 1e-14:
            found[kind] = "GAP BELOW THE TRUE EXCESS"
        elif fit.converged:
            found[kind] = "certified"
        else:
            found[kind] = (
                "stopped early, with a true gap"
                if limits["max_iter"] < 1000
                else "SHORT OF TOL, with a true gap"
            )
    return found
