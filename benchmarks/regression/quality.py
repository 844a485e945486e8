"""How good the solutions are: against R sparsenet, and beside the thesis's Table 2.1 and section 2.8.1.

python -m benchmarks.regression.quality {reference,table,starts} [--runs N]

table: 500 rows of 1,000 features. Alpha minimises the exact prediction error (2.33), where the thesis used 10,000
    validation rows. Its figures are in brackets.
starts: 50 gammas by 20 calibrated alphas. Each cell is the mean of (Q + 0.05) / (Q of the default + 0.05), where Q is
    the objective with y of variance 1. Brackets count the data sets on which that mean is above 1.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz

import glasswork as gw
from benchmarks.common import print_table, shared_path

from .models import draw, riboflavin, thesis_model

LOG_GAMMAS = (3.92, 1.73, 1.19, 0.10)
# Table 2.1 as printed: prediction error, per cent nonzero and 0-1 error at each of those.
THESIS = {
    "M1": [(1.634, 16.37, 0.1137), (1.319, 13.26, 0.0825), (1.202, 8.20, 0.0319), (1.131, 5.00, 0.0002)],
    "M2": [(1.380, 21.44, 0.1845), (1.467, 9.90, 0.0881), (1.499, 6.74, 0.0592), (1.712, 2.49, 0.0353)],
}


def reference(_runs):
    table = pd.read_csv(shared_path("reference/sparsenet_riboflavin.csv"))
    grid = {"alphas": table["alpha"].unique(), "gammas": table["gamma"].unique()}
    theirs = table["objective"].to_numpy()
    X, y = riboflavin()
    rows = [["R sparsenet 1.6", f"{theirs.mean():.6f}", "", ""]]
    for start in ("both", "gamma", "alpha"):
        ours = gw.sparsenet(X, y, calibrate=False, start=start, **grid).objective.ravel()
        shares = np.mean(ours < theirs * (1 - 1e-4)), np.mean(ours > theirs * (1 + 1e-4))
        rows.append([f'`start="{start}"`', f"{ours.mean():.6f}", *(f"{share:.1%}" for share in shares)])
    print_table(["Solver", "Mean objective", "Points lower than R", "Points higher"], rows)


def table(runs):
    rows = []
    for name, printed in THESIS.items():
        covariance, truth = thesis_model(name, 5)
        results = np.empty((runs, len(LOG_GAMMAS), 3))
        for run in range(runs):
            X, y, noise = draw(covariance, truth, 500, 3, np.random.default_rng(run))
            fit = gw.sparsenet(X, y, gammas=np.exp(LOG_GAMMAS), alpha_min_ratio=0.01, fit_intercept=False)
            for i in range(len(LOG_GAMMAS)):
                coefs = fit.coef_path(i).toarray()
                errors = 1 + ((coefs - truth) @ covariance * (coefs - truth)).sum(axis=1) / noise**2  # (2.33)
                used = coefs[errors.argmin()] != 0
                results[run, i] = errors.min(), 100 * used.mean(), np.mean(used != (truth != 0))
        for log_gamma, ours, theirs in zip(LOG_GAMMAS, results.mean(axis=0), printed, strict=True):
            cells = [
                f"{a:.{digits}f} ({b:.{digits}f})"
                for a, b, digits in zip(ours, theirs, (2, 1, 4), strict=True)
            ]
            rows.append([f"{name}(5)", f"{log_gamma:.2f}", *cells])
    print_table(["Model", "log gamma", "Prediction error", "% nonzero", "0-1 error"], rows)


def starts(runs):
    """The mean over the grid of (Q + 0.05) / (Q of SparseNet + 0.05), with y of unit length."""
    rivals = {
        "(a) along alpha": {"start": "alpha"},
        "(b) from zero": {"start": "none"},
        "(c) LLA from ones": {"start": "none", "method": "lla"},
        "along gamma": {"start": "gamma"},
    }
    grid = {"gammas": np.append(np.inf, np.geomspace(150, 1.01, 49)), "n_alphas": 20, "alpha_min_ratio": 0.01}
    rows = []
    for n, p in ((10, 10), (30, 60)):
        truth = np.zeros(p)
        truth[[0, -1]] = 1
        ratios = np.empty((runs, len(rivals)))
        for run in range(runs):
            X, y, _ = draw(toeplitz(0.8 ** np.arange(p)), truth, n, 1, np.random.default_rng(run))
            ours = gw.sparsenet(X, y / y.std(), **grid).objective
            for k, options in enumerate(rivals.values()):
                theirs = gw.sparsenet(X, y / y.std(), **grid, **options).objective
                ratios[run, k] = np.mean((theirs + 0.05) / (ours + 0.05))
        cells = [f"{ratio.mean():.3f} ({(ratio > 1 + 1e-6).sum()} of {runs})" for ratio in ratios.T]
        rows.append([f"n = {n}, p = {p}", *cells])
    print_table(["Problem", *rivals], rows)


def main():
    studies = {"reference": reference, "table": table, "starts": starts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--runs", type=int, default=25, help="simulated data sets; 1 is a quick check")
    options = parser.parse_args()
    studies[options.study](options.runs)


if __name__ == "__main__":
    main()
