"""Accuracy of matrix completion. Nothing here is timed.

python -m benchmarks.completion_accuracy [objectives] [held-out] [figures] [--seeds 15]
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd

import glasswork as gw
from glasswork._completion.selection import select_alpha

from .common import print_table, shared_path

R_OBJECTIVES = {20: 45756.77, 12: 37265.90}
FIGURES = {"3.2": (10, 0.5, 1), "3.3": (6, 0.5, 1), "3.4": (5, 0.8, 10)}  # rank, missing, SNR
METHODS = {"Soft-Impute": {}, "Soft-Impute+": {"unshrink": "diagonal"}, "Hard-Impute": {"gamma": 1}}


class Best(NamedTuple):
    error: float
    standard_error: float
    rank: float


def movielens():
    return pd.read_csv(shared_path("data/movielens_small.csv.gz"))


def triples(ratings):
    return ratings.userId, ratings.movieId, ratings.rating


def low_rank_table(m, n, rank, missing, snr, seed):
    """The model of the thesis's section 3.9: (noisy table with NaN, truth)."""
    random = np.random.default_rng(seed)
    truth = random.normal(size=(m, rank)) @ random.normal(size=(rank, n))
    noisy = truth + random.normal(size=(m, n)) * np.sqrt(rank) / snr
    return np.where(random.random((m, n)) < missing, np.nan, noisy), truth


def best_errors(rank, missing, snr, seeds, n_alphas=24):
    """For each method, the lowest point of its test-error curve, averaged over 100 x 100 problems."""
    curves = {name: [] for name in METHODS}
    for seed in range(seeds):
        X, truth = low_rank_table(100, 100, rank, missing, snr, seed)
        unseen = np.nonzero(np.isnan(X))
        for name, options in METHODS.items():
            # Each grid runs past its curve's lowest point. Hard-Impute's comes early, at the true rank.
            count, ratio = (n_alphas // 2, 0.45) if "gamma" in options else (n_alphas, 0.1 / snr)
            path = gw.soft_impute_path(X, n_alphas=count, alpha_min_ratio=ratio, **options)
            errors = [np.sum((fit.predict(*unseen) - truth[unseen]) ** 2) for fit in path]
            curves[name].append([errors / np.sum(truth[unseen] ** 2), [fit.rank for fit in path]])
    best = {}
    for name, curve in curves.items():
        errors, ranks = np.moveaxis(curve, 1, 0)
        at = errors.mean(axis=0).argmin()
        best[name] = Best(errors[:, at].mean(), errors[:, at].std() / np.sqrt(seeds), ranks[:, at].mean())
    return best


def held_out_rmse(ratings, alphas=None):
    """Error on a random fifth of the ratings, which neither the fit nor the choice of alpha sees."""
    held = np.random.default_rng(0).random(len(ratings)) < 0.2
    test = ratings[held]
    # Every label is listed, with the held-out values missing.
    train = triples(ratings.assign(rating=ratings.rating.mask(held)))
    fits = {
        "Row and column means": gw.soft_impute_path(train, n_alphas=1, center="both")[0],
        "Soft-Impute": select_alpha(train, alphas, center="both").fit,
    }
    errors = {name: fit.predict(test.userId, test.movieId) - test.rating for name, fit in fits.items()}
    return {name: float(np.sqrt(np.mean(error**2))) for name, error in errors.items()}


def objectives(_):
    fits = gw.soft_impute_path(triples(movielens()), list(R_OBJECTIVES), center="mean", tol=1e-8)
    rows = [(f.alpha, f"{f.objective:.3f}", f"{R_OBJECTIVES[f.alpha]:.2f}", f.rank, f.gap) for f in fits]
    print_table(["alpha", "glasswork", "R softImpute", "Rank", "Gap"], rows)


def held_out(_):
    rows = [(name, f"{error:.4f}") for name, error in held_out_rmse(movielens()).items()]
    print_table(["Method", "Held-out RMSE"], rows)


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
