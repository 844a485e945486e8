"""Speed and memory of matrix completion.

python -m benchmarks.completion.speed [movielens] [table] [scaling] [netflix] [--shrink 0.1]

Without parts it runs all but netflix. --shrink scales the synthetic matrices' sides, for a quick trial.
"""

import argparse
import time

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, svds

import glasswork as gw
from benchmarks.common import median_time, memory_bytes, print_table, reset_peak_memory, timed
from glasswork._completion.observed import read_observed
from glasswork._completion.options import CompletionOptions
from glasswork._completion.problem import CompletionProblem
from samples.low_rank import triples

from .accuracy import movielens

TOL = 1e-4


def entries_of(left, right, rows, columns, step=2**12):
    pieces = (slice(start, start + step) for start in range(0, len(rows), step))
    return np.concatenate([np.einsum("ij,ij->i", left[rows[at]], right[columns[at]]) for at in pieces])


def thesis_method(X, alpha, seconds_allowed):
    """Algorithm 2 on SciPy's PROPACK: (seconds, iterations, gap). Checking the gap is not on the clock."""
    rows = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
    left, right, R = np.zeros((X.shape[0], 0)), np.zeros((X.shape[1], 0)), X.copy()
    seconds, iterations, next_check = 0.0, 0, 10
    while True:
        started = time.perf_counter()
        filled, count = sparse_plus_low_rank(R, left, right), right.shape[1] + 2
        while True:
            start = np.random.default_rng(0).normal(size=X.shape[0])
            u, d, vt = svds(filled, count, tol=1e-5, v0=start, maxiter=min(X.shape), solver="propack")
            if d.min() <= alpha:
                break
            count += max(5, count // 2)
        d -= alpha
        left, right = np.ascontiguousarray((u * d)[:, d > 0]), np.ascontiguousarray(vt[d > 0].T)
        R.data = X.data - entries_of(left, right, rows, X.indices)
        seconds, iterations = seconds + time.perf_counter() - started, iterations + 1
        if iterations >= next_check or seconds > seconds_allowed:
            norm = np.sqrt(np.linalg.eigvalsh((R @ R.T).toarray())[-1])
            dual = R.data * min(1.0, alpha / norm)
            gap = 1 - dual @ (X.data - dual / 2) / (R.data @ R.data / 2 + alpha * d[d > 0].sum())
            if gap <= TOL or seconds > seconds_allowed:
                return seconds, iterations, gap
            next_check += 5 if gap < 1.5 * TOL else 25


def sparse_plus_low_rank(R, left, right):
    transposed = R.T
    return LinearOperator(
        R.shape,
        matvec=lambda x: R @ x + left @ (right.T @ x),
        rmatvec=lambda y: transposed @ y + right @ (left.T @ y),
        dtype=np.float64,
    )


def synthetic(m, n, size, rank, snr, spread=0.0):
    """About `size` noisy entries of a Gaussian product, and a function that gives a fit's test error.

    With `spread`, the counts in rows and in columns are log-normal with that sigma, like real ratings.
    """
    random = np.random.default_rng(0)
    left, right = random.normal(size=(m, rank)), random.normal(size=(n, rank))
    activity, popularity = (random.lognormal(sigma=spread, size=side) for side in (m, n))
    activity /= activity.sum()
    urn = np.repeat(np.arange(n), np.ceil(popularity / popularity.mean() * 32).astype(int))
    indices, values = np.empty(size, np.int32), np.empty(size)
    counts, filled, height = np.zeros(m + 1, np.int32), 0, max(1, m * 2**18 // size)
    for first in range(0, m, height):
        block = activity[first : first + height]
        wanted = int(size * (activity[: first + height].sum() - 1e-12)) - filled
        keys = np.empty(0, np.int64)
        while (short := wanted - len(keys)) > 0:  # Repeats are drawn again.
            rows = np.repeat(first + np.arange(len(block)), random.multinomial(short, block / block.sum()))
            keys = np.sort(np.concatenate([keys, rows * n + random.choice(urn, short)]), kind="stable")
            keys = keys[np.diff(keys, prepend=-1) > 0]
            if short < wanted / 100:  # The next block makes up the rest.
                break
        rows, columns = np.divmod(keys, n)
        at = slice(filled, filled + len(keys))
        noise = random.normal(size=len(keys)) * np.sqrt(rank) / snr
        indices[at], values[at], filled = columns, entries_of(left, right, rows, columns) + noise, at.stop
        counts[1 + first : 1 + first + len(block)] = np.bincount(rows - first, minlength=len(block))
    X = sp.csr_array((values[:filled], indices[:filled], np.cumsum(counts, dtype=np.int32)), (m, n))

    def test_error(fit):
        rows, columns = random.choice(m, 10**5, p=activity), random.choice(urn, 10**5)
        unseen = X[rows, columns] == 0
        rows, columns = rows[unseen], columns[unseen]
        truth = entries_of(left, right, rows, columns)
        return float(np.sum((fit.predict(rows, columns) - truth) ** 2) / np.sum(truth**2))

    return X, test_error


def alpha_max(X):
    return CompletionProblem(read_observed(X), CompletionOptions()).alpha_max


def report_large(X, alpha, test_error):
    reset_peak_memory()
    seconds, fit = timed(lambda: gw.soft_impute(X, alpha, tol=TOL))
    peak = memory_bytes() / 1e9
    print_table(
        ["Shape", "Entries", "alpha", "Rank", "Passes", "Gap", "Seconds", "Peak GB, with X", "Test error"],
        [[X.shape, X.nnz, alpha, fit.rank, fit.n_iter, fit.gap, seconds, peak, test_error(fit)]],
    )


def on_movielens(arguments):
    X = read_observed(triples(movielens())).matrix
    X.data -= X.data.mean()
    rows = []
    for alpha in (20, 12):
        seconds, fit = median_time(lambda alpha=alpha: gw.soft_impute(X, alpha, tol=TOL))
        slow, iterations, gap = thesis_method(X, alpha, arguments.patience)
        ratio = f"{'' if gap <= TOL else 'over '}{slow / seconds:.0f}x"
        rows.append([alpha, fit.rank, fit.n_iter, fit.gap, seconds, iterations, gap, slow, ratio])
    header = ["alpha", "Rank", "Passes", "Gap", "Seconds", "Thesis: SVDs", "Gap", "Seconds", "Speed-up"]
    print_table(header, rows)


def table(arguments):
    """Table 3.3's 10^5 x 10^5 row: rank 5, SNR 10, and alpha_max / 1.5."""
    side = int(1e5 * arguments.shrink)
    X, test_error = synthetic(side, side, 100 * side, 5, 10)
    report_large(X, alpha_max(X) / 1.5, test_error)


def scaling(arguments):
    """The same shape and rank with more and more entries."""
    m, n, rows = int(1e5 * arguments.shrink), 5000, []
    for per_row in (25, 50, 100, 200):
        X, _ = synthetic(m, n, per_row * m, 10, 10)
        alpha = alpha_max(X) / 2
        reset_peak_memory()
        before = memory_bytes("VmRSS")
        seconds, fit = timed(lambda X=X, alpha=alpha: gw.soft_impute(X, alpha, rank=10, tol=TOL))
        extra, each = memory_bytes() - before, seconds / fit.n_iter
        rows.append([X.nnz, fit.n_iter, each, 1e9 * each / X.nnz, round(extra / 1e6), extra / X.nnz])
    print_table(["Entries", "Passes", "Seconds a pass", "ns an entry", "Extra MB", "Bytes an entry"], rows)


def netflix(arguments):
    """Netflix's shape with uneven rows and columns, true rank 40 and SNR 2."""
    m, n = int(480_189 * arguments.shrink), int(17_770 * arguments.shrink**0.5)
    rank, snr = 40, 2
    X, test_error = synthetic(m, n, int(1e8 * arguments.shrink), rank, snr, spread=1.0)
    # Just above the spectral norm of noise of this size, so that the rank found is near the true one.
    noise = sp.csr_array((np.random.default_rng(1).normal(size=X.nnz), X.indices, X.indptr), X.shape)
    alpha = 1.5 * alpha_max(noise) * np.sqrt(rank) / snr
    del noise
    report_large(X, float(alpha), test_error)


if __name__ == "__main__":
    parts = {"movielens": on_movielens, "table": table, "scaling": scaling, "netflix": netflix}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--shrink", type=float, default=1.0)
    parser.add_argument(
        "--patience", type=float, default=45, help="seconds for each run of the thesis's method"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    gw.soft_impute(synthetic(2000, 2000, 40_000, 2, 10)[0], 10.0, tol=0.1)  # Compiles, off the clock.
    for part in arguments.parts or ["movielens", "table", "scaling"]:
        parts[part](arguments)
