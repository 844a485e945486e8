"""Accuracy of matrix completion. Nothing here is timed.

python -m benchmarks.completion.accuracy [objectives] [held-out] [figures] [--seeds 15]
"""

import argparse

import pandas as pd

import glasswork as gw
from benchmarks.common import print_table, shared_path
from samples.low_rank import METHODS, best_errors, held_out_scores, triples

R_OBJECTIVES = {20: 45756.77, 12: 37265.90}
FIGURES = {"3.2": (10, 0.5, 1), "3.3": (6, 0.5, 1), "3.4": (5, 0.8, 10)}  # rank, missing, SNR


def movielens():
    return pd.read_csv(shared_path("data/movielens_small.csv.gz"))


def objectives(_):
    fits = gw.soft_impute_path(triples(movielens()), list(R_OBJECTIVES), center="mean", tol=1e-8)
    rows = [(f.alpha, f"{f.objective:.3f}", f"{R_OBJECTIVES[f.alpha]:.2f}", f.rank, f.gap) for f in fits]
    print_table(["alpha", "glasswork", "R softImpute", "Rank", "Gap"], rows)


def held_out(_):
    rows = [(seed, *(f"{own:.4f}" for own in held_out_scores(movielens(), seed))) for seed in range(5)]
    print_table(["Split", "Held-out RMSE", "Lowest", "Highest", "Top ten with one or two ratings"], rows)


def figures(arguments):
    rows = []
    for figure, setting in FIGURES.items():
        best = best_errors(*setting, arguments.seeds).values()
        rows.append(
            [figure, *setting, *(f"{b.error:.4f} ± {b.standard_error:.4f} ({b.rank:.1f})" for b in best)]
        )
    print_table(["Figure", "True rank", "Missing", "SNR", *METHODS], rows)


if __name__ == "__main__":
    parts = {"objectives": objectives, "held-out": held_out, "figures": figures}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=15)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    for part in arguments.parts or parts:
        parts[part](arguments)
