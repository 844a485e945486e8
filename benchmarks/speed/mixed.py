"""The time and the error of `correlation(X, "mixed")`, beside latentcor's, on a chain in columns of four kinds.

python -m benchmarks.speed.mixed [COLUMNS ...]

latentcor's stored tables need SciPy 1.13 or earlier.
"""

import sys
import time
import warnings
from functools import partial

import numpy as np

import glasswork as gw
from benchmarks.common import median_time, print_table
from samples.disguises import censored, skewed, yes_no

ROWS = 1000
PATIENCE = 60  # Seconds. A peer that took longer gets no wider table.
# By latentcor's names.
KINDS = {"con": skewed, "bin": yes_no, "ter": lambda X, _: np.digitize(X, [-0.3, 0.8]), "tru": censored}


def rmse(estimate, truth):
    return float(np.sqrt(np.mean((np.asarray(estimate) - truth) ** 2)))


def main():
    from latentcor import latentcor

    warnings.simplefilter("ignore")
    lines = []
    theirs = 0.0
    for p in map(int, sys.argv[1:] or (100, 1000)):
        random = np.random.default_rng(p)
        truth = 0.6 ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
        Z = random.standard_normal((ROWS, p)) @ np.linalg.cholesky(truth).T
        kinds = np.resize(list(KINDS), p)
        X = np.column_stack([KINDS[kind](Z[:, [j]], random) for j, kind in enumerate(kinds)])
        ours, S = median_time(partial(gw.correlation, X, "mixed"))
        if theirs > PATIENCE:
            lines.append([p, ours, f"Over {theirs:.0f}", "", rmse(S, truth), ""])
            continue
        started = time.perf_counter()
        R = latentcor(X, tps=kinds)["R"]
        theirs = time.perf_counter() - started
        lines.append([p, ours, theirs, theirs / ours, rmse(S, truth), rmse(R, truth)])
    print_table(["Columns", "Ours, s", "latentcor, s", "Ratio", "Our RMSE", "Its RMSE"], lines)


if __name__ == "__main__":
    main()
