"""Seeded random problems with categories, and a judge of answers that rests on CVXPY.

They have few rows, levels that are rare or absent, copied columns, blocks in any basis, indefinite S and every form
of penalty. CVXPY's answer, scored by NumPy, bounds the optimum from above.
"""

import itertools
from typing import NamedTuple
from unittest import mock

import cvxpy as cp
import numpy as np
import scipy.linalg

import glasswork as gw
from glasswork._base.blocks import Blocks, contrasts
from glasswork._covariance.sources.dense import DenseSource
from glasswork._solving.categories import path

GOOD = {"certified", "certified, and better than CVXPY", "refused, confirmed"}


class Problem(NamedTuple):
    """`kind` says whether a component's numbers are solved apart, as those of a large one are."""

    kind: str
    S: DenseSource
    alpha: np.ndarray
    penalize_diagonal: bool
    zeros: np.ndarray

    @property
    def parts(self):
        return list(itertools.starmap(slice, itertools.pairwise(self.S.blocks.starts)))


def _columns(random, values, count):
    """A number, or a category cut from it, whose shares need not be those of these rows."""
    if count == 1:
        return values[:, None] * 10 ** random.uniform(-1, 1), []
    shares = np.sort(random.dirichlet(np.full(count, random.choice([0.7, 10]))) + 0.01)[::-1]
    shares /= shares.sum()
    codes = np.searchsorted(shares.cumsum(), (values.argsort().argsort() + 0.5) / len(values))
    basis = np.eye(count - 1) + random.choice([0, 0.3]) * random.normal(size=(count - 1, count - 1))
    return contrasts(shares)[codes] @ basis, shares.tolist()


def random_problem(seed):
    random = np.random.default_rng([34, seed])
    p, n = random.integers(1, 8), random.choice([4, 12, 40, 500])
    Z = random.normal(size=(n, p)) @ (np.eye(p) + random.normal(size=(p, p)) * (random.random((p, p)) < 0.4))
    if random.random() < 0.15:
        Z[:, 0] = Z[:, -1]
    counts = random.permutation([random.integers(2, 6), *random.choice([1, 1, 1, 2, 3, 4], p - 1)])
    columns, shares = zip(*map(_columns, itertools.repeat(random), Z.T, counts), strict=True)
    S = np.atleast_2d(np.cov(np.hstack(columns).T, bias=True))
    levels = [list(map(str, range(len(own)))) for own in shares]
    blocks = Blocks(list(range(p)), np.cumsum([0, *np.maximum(counts - 1, 1)]), levels, list(shares))
    if random.random() < 0.2:
        stretch = np.triu(random.uniform(0.5, 1.6, (p, p)), 1)
        S = S * (stretch + stretch.T + np.eye(p))[np.ix_(blocks.owners, blocks.owners)]
    source = DenseSource((S + S.T) / 2, int(n))
    source.blocks = blocks
    weights = np.triu(random.uniform(0.3, 2, (p, p)) * (random.random((p, p)) > 0.1))
    weights = weights + np.triu(weights, 1).T if random.random() < 0.3 else np.ones((p, p))
    alpha = weights * 10 ** random.uniform(-2.5, 0.1) * (random.random() > 0.07)
    zeros = np.triu(random.random((p, p)) < random.choice([0, 0, 0.3]), 1)
    return Problem(
        ("categories", "categories, by rows")[seed % 2],
        source,
        alpha,
        random.random() < 0.35,
        zeros | zeros.T,
    )


def _pieces(problem):
    """S with the penalty on its diagonal, and each variable's root and rank. Absent directions get variance one."""
    S, blocks, roots, ranks = problem.S.matrix.copy(), problem.S.blocks, [], []
    for part, shares, alpha in zip(problem.parts, blocks.shares, problem.alpha.diagonal(), strict=True):
        values, vectors = np.linalg.eigh(S[part, part])
        absent = vectors[:, values < 1e-8] if shares else vectors[:, :0]
        S[part, part] += absent @ absent.T
        roots.append(scipy.linalg.sqrtm(S[part, part]) if shares else np.eye(1))
        ranks.append(len(values) - absent.shape[1])
        codes = contrasts(np.array(shares)) if len(shares) > 2 else None
        ridge = roots[-1] ** 2 if codes is None else len(codes) * np.cov(codes.T, bias=True)
        S[part, part] += problem.penalize_diagonal * alpha * ridge
    return S, roots, ranks


def _linear_part(problem, theta):
    """All of the objective but the log determinant, as a CVXPY expression."""
    (S, roots, ranks), parts = _pieces(problem), problem.parts
    total = cp.trace(S @ theta)
    for i, j in itertools.combinations(range(len(parts)), 2):
        weight = (np.sqrt(max(ranks[i] * ranks[j], 1)) + 2.3) / 3.3
        total += (
            2 * problem.alpha[i, j] * weight * cp.norm(roots[i] @ theta[parts[i], parts[j]] @ roots[j], "fro")
        )
    return total


def _forced(problem):
    owners = problem.S.blocks.owners
    return problem.zeros[np.ix_(owners, owners)]


def objective(problem, theta):
    values = np.linalg.eigvalsh(theta)
    return _linear_part(problem, cp.Constant(theta)).value - np.log(values).sum() if values[0] > 0 else np.inf


def reference(problem):
    """CVXPY's precision, or None if it finds none."""
    theta, forced = cp.Variable(problem.S.shape, symmetric=True), _forced(problem)
    goal = cp.Minimize(_linear_part(problem, theta) - cp.log_det(theta))
    try:
        cp.Problem(goal, [cp.multiply(forced, theta) == 0]).solve(solver="CLARABEL")
    except cp.SolverError:
        return None
    return None if theta.value is None else theta.value * ~forced


def is_unbounded(problem):
    """Whether the linear part fails to grow along some semidefinite direction, to CVXPY's accuracy."""
    theta = cp.Variable(problem.S.shape, PSD=True)
    size = _pieces(problem)[0].diagonal() @ cp.diag(theta)
    constraints = [size == 1, cp.multiply(_forced(problem), theta) == 0]
    return cp.Problem(cp.Minimize(_linear_part(problem, theta)), constraints).solve(solver="CLARABEL") < 1e-6


def solve(problem):
    apart_from = 1 if "by rows" in problem.kind else np.inf
    with mock.patch.multiple(path, _APART_FROM=apart_from, _NUMBERS_A_COLUMN=0):
        return gw.glasso(
            problem.S,
            problem.alpha,
            penalize_diagonal=problem.penalize_diagonal,
            zeros=problem.zeros,
            n_jobs=1,
        )


def verdict(problem):
    try:
        fit = solve(problem)
    except gw.NoOptimumError:
        return "refused, confirmed" if is_unbounded(problem) else "WRONGLY REFUSED"
    theta, size = fit._by_column.toarray(), problem.S.p
    ours = objective(problem, theta)
    if (
        (theta != theta.T).any()
        or theta[_forced(problem)].any()
        or not abs(ours - fit.objective) <= 1e-8 * size
    ):
        return "MALFORMED"
    if not np.isfinite(fit.precision.data).all():
        return "MALFORMED"
    best = np.inf if (theirs := reference(problem)) is None else objective(problem, theirs)
    if not ours - best <= (fit.gap + 1e-10) * size:
        return "GAP BELOW THE TRUE EXCESS"
    if not fit.converged:
        return "gap confirmed, but above tol, with a warning"
    return "certified" if best - ours < 1e-4 * size else "certified, and better than CVXPY"
