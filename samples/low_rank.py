"""Low-rank tables with gaps, and the errors of completing them and lists of ratings."""

from typing import NamedTuple

import numpy as np

import glasswork as gw

METHODS = {"Soft-Impute": {}, "Soft-Impute+": {"unshrink": "diagonal"}, "Hard-Impute": {"gamma": 1}}


class Best(NamedTuple):
    error: float
    standard_error: float
    rank: float


class Scores(NamedTuple):
    rmse: float
    lowest: float  # Of all predictions.
    highest: float
    obscure: float  # The share of the users' top ten that are films with one or two ratings.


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


def held_out_scores(ratings, seed=0):
    """On a random fifth of the ratings, which neither the fit nor any of its choices sees."""
    held = np.random.default_rng(seed).random(len(ratings)) < 0.2
    train, test = ratings[~held], ratings[held]
    fit = gw.soft_impute(triples(train))
    errors = fit.predict(test.userId, test.movieId) - test.rating
    every = fit.predict(fit.row_labels[:, None], fit.column_labels)
    counts = train.movieId.value_counts()[fit.column_labels].to_numpy()
    top_ten = np.argpartition(-every, 10, axis=1)[:, :10]
    return Scores(np.sqrt(np.mean(errors**2)), every.min(), every.max(), np.mean(counts[top_ten] <= 2))
