"""The time and the error of `correlation(X, "mixed")`, beside latentcor's, on a chain in columns of four kinds.

python -m benchmarks.speed.mixed [COLUMNS ...]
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
# By latentcor's names.
KINDS = {"con": skewed, "bin": yes_no, "ter": lambda X, _: np.digitize(X, [-0.3, 0.8]), "tru": censored}


def main():
    from latentcor import latentcor
    from scipy.interpolate import RegularGridInterpolator

    RegularGridInterpolator._spline = None  # latentcor's tables were pickled before SciPy had this.
    warnings.simplefilter("ignore")
    lines = []
    for p in map(int, sys.argv[1:] or (100, 1000)):
        random = np.random.default_rng(p)
        truth = 0.6 ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
        Z = random.standard_normal((ROWS, p)) @ np.linalg.cholesky(truth).T
        kinds = np.resize(list(KINDS), p)
        X = np.column_stack([KINDS[kind](Z[:, [j]], random) for j, kind in enumerate(kinds)])
        ours, S = median_time(partial(gw.correlation, X, "mixed"))
        started = time.perf_counter()
        R = latentcor(X, tps=kinds)["R"]
        theirs = time.perf_counter() - started
        errors = [float(np.sqrt(np.mean((np.asarray(own) - truth) ** 2))) for own in (S, R)]
        lines.append([p, ours, theirs, theirs / ours, *errors])
    print_table(["Columns", "Ours, s", "latentcor, s", "Ratio", "Our RMSE", "Its RMSE"], lines)


if __name__ == "__main__":
    main()
