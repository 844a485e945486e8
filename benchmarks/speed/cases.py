"""The nine cases of ../shared/BENCHMARK.md, and a few more. All penalise the diagonal."""

import functools

import numpy as np
import pandas as pd
import scipy.signal

from benchmarks.common import shared_path
from glasswork import datasets, glasso


@functools.cache
def table(name):
    frame = pd.read_csv(shared_path(f"data/{name}"))
    return frame.drop(columns=["label", "y"], errors="ignore").to_numpy(float)


def top(S):
    return np.abs(S - np.diag(np.diag(S))).max()


def real(name, alpha, columns=None):
    S = np.corrcoef(table(name)[:, :columns], rowvar=False)
    return (S + S.T) / 2, [alpha]


def simulated(model, p, n, steps, seed=0):
    """The EJS paper's grid: 0.9 top 0.8^step."""
    S = np.cov(model(n, p, seed=seed).X, rowvar=False, bias=True)
    return S, [0.9 * top(S) * 0.8**step for step in steps]


CASES = {
    "stocks-sparse": lambda: real("stocks.csv.gz", 0.3),
    "stocks-dense": lambda: real("stocks.csv.gz", 0.05),
    "colon-sparse": lambda: real("colon.csv", 0.85),
    "colon-dense": lambda: real("colon.csv", 0.6),
    "riboflavin": lambda: real("riboflavin.csv.gz", 0.2, 1000),
    "type1": lambda: simulated(datasets.type1, 1000, 500, [8]),
    "type2": lambda: simulated(datasets.type2, 1000, 500, [6]),
    "type2-dense": lambda: simulated(datasets.type2, 500, 200, [16]),
    "type2-path": lambda: simulated(datasets.type2, 500, 200, range(1, 21)),
}
# Other data and other alphas.
OTHER_CASES = {
    "stocks-0.15": lambda: real("stocks.csv.gz", 0.15),
    "nakayama-800": lambda: real("nakayama.csv.gz", 0.5, 800),
    "riboflavin-0.6": lambda: real("riboflavin.csv.gz", 0.6, 1000),
    "hub": lambda: simulated(datasets.hub, 600, 300, [8]),
    "scale-free": lambda: simulated(datasets.scale_free, 400, 800, [14]),
}


@functools.cache
def snps():
    return np.load(shared_path("data/snps.npz"))["X"]


def correlations(X, alpha):
    S = np.corrcoef(X, rowvar=False)
    return (S + S.T) / 2, [alpha]


def chain(n, p, seed=0):
    """From a precision with 1.25 on its diagonal and -0.5 beside it, which is an AR(1) process with rho = 0.5."""
    noise = np.random.default_rng(seed).standard_normal((n, p), np.float32)
    for row in noise:
        row[:] = scipy.signal.lfilter([1], [1, -0.5], row)
    return noise


_UNSEEN = 1225  # Change this seed after tuning on the drawn problems.


@functools.cache
def drawn(number):
    """A stretch of 500 to 3,000 columns of the shared data, at an alpha that gives 5 to 20 edges a variable."""
    random = np.random.default_rng([_UNSEEN, number])
    X = [
        lambda: np.log2(table("nakayama.csv.gz")),
        snps,
        lambda: table("riboflavin.csv.gz"),
        lambda: table("colon.csv"),
    ][number % 4]()
    p = min(int(random.integers(500, 3001)), X.shape[1])
    first, wanted = random.integers(X.shape[1] - p + 1), random.uniform(5, 15)
    S = correlations(X[:, first : first + p], 0)[0]
    for alpha in np.arange(0.95, 0.1, -0.02).round(2):
        # A looser fit's edges depend on the solver, so two releases would be given different problems.
        if glasso(S, alpha, penalize_diagonal=True).n_edges >= wanted * p:
            return S, [alpha]


# Where the lead is thin.
THIN_CASES = {
    "snps-3000": lambda: correlations(snps()[:, :3000], 0.35),
    "chain-4096": lambda: correlations(chain(100, 4096), 0.4),
    "snps-8000": lambda: correlations(snps()[:, :8000], 0.3),
    "ar1-1000": lambda: correlations(datasets.ar1(200, 1000, seed=3).X, 0.3),
    "ar1-2500": lambda: correlations(datasets.ar1(200, 2500, seed=3).X, 0.3),
    "wide-dense": lambda: simulated(datasets.type2, 4000, 500, [18]),
    "bfi": lambda: correlations(pd.read_csv(shared_path("data/bfi.csv")).dropna().to_numpy(float), 0.03),
    "stocks-50": lambda: real("stocks.csv.gz", 0.1, 50),
    "stocks-100": lambda: real("stocks.csv.gz", 0.1, 100),
}
DRAWN_CASES = {f"drawn-{number}": functools.partial(drawn, number) for number in range(20)}
