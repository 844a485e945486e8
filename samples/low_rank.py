"""Low-rank tables with gaps, and the errors of completing them and lists of ratings."""

from typing import NamedTuple

import numpy as np

import glasswork as gw

METHODS = {"Soft-Impute": {}, "Soft-Impute+": {"unshrink": "diagonal"}, "Hard-Impute": {"gamma": 1}}


class Best(NamedTuple):
    error: float
    standard_error: float
    rank: float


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
        "Soft-Impute": gw.SoftImputeCV(alphas, center="both").fit(train).completion_,
    }
    errors = {name: fit.predict(test.userId, test.movieId) - test.rating for name, fit in fits.items()}
    return {name: float(np.sqrt(np.mean(error**2))) for name, error in errors.items()}
