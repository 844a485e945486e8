"""The nine cases of ../shared/BENCHMARK.md, and a few more. All penalise the diagonal."""

import functools

import numpy as np
import pandas as pd

from glasswork import datasets

from .common import shared_path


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
