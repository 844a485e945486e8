"""The fit that is made for prediction: its centralities, its portfolios, its connectomes and its cost.

    python -m benchmarks.stats.prediction [replication] [truth] [predictability] [portfolios] [connectomes] [cost]

`connectomes` needs nilearn, and in CNI_FOLDER a copy of github.com/mdschirmer/2019_CNI_TrainingRelease.
"""

import os
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from sklearn.covariance import LedoitWolf

import glasswork as gw
from benchmarks.common import print_table, run_parts, shared_path
from glasswork._analysis import network as analysis
from glasswork._statistics.search import api as search
from samples.known_graphs import drawn_from, sample

SPLITS, DRAWS = 20, 5
METHODS = "auto", "pearson"
YEAR, MONTH = 252, 21
SPLIT_LIKE = 0.3  # A log return beyond this is a split.


def table(name):
    return pd.read_csv(shared_path(f"data/{name}"))


def known_precisions():
    return dict(np.load(shared_path("data/known_precisions.npz")))


def strengths(found):
    """As reported, and from the edges' unshrunken sizes."""
    return found.nodes()["strength"].to_numpy(), abs(found.fit.partial_correlation()).sum(axis=1)


def correlation(a, b):
    return np.corrcoef(a, b)[0, 1]


def replication():
    def agreement(answers, seed):
        rows = answers.sample(1000, random_state=seed)
        halves = [
            (
                *strengths(gw.network(half)),
                *(gw.network(half, select="ebic", method=method).nodes()["strength"] for method in METHODS),
            )
            for half in (rows[:500], rows[500:])
        ]
        return list(map(correlation, *halves))

    rows = [
        (name, *np.mean([agreement(table(name), seed) for seed in range(SPLITS)], axis=0))
        for name in ("mood.csv.gz", "bfi.csv", "autism.csv.gz")
    ]
    print_table(
        ["Two samples of 500", "Strength", "From unshrunken edges", '"ebic"', '"ebic", Pearson'], rows
    )
    stability = gw.network(table("mood.csv.gz")[:500], bootstrap=200).bootstrap.stability
    print(f"CS-coefficients on 500 rows of mood.csv.gz: {stability}\n")


def truth():
    def closeness(precision, seed):
        X, partial = drawn_from(precision, 500, np.random.default_rng(seed))
        true, found = np.abs(partial).sum(axis=1), strengths(gw.network(X))
        return [correlation(own, true) for own in found] + [
            np.sqrt(np.mean((own - true) ** 2)) for own in found
        ]

    rows = [
        (name, *np.mean([closeness(precision, seed) for seed in range(DRAWS)], axis=0))
        for name, precision in known_precisions().items()
    ]
    rows.append(("Mean", *np.mean([row[1:] for row in rows], axis=0)))
    print_table(["500 rows", "Correlation", "Unshrunken", "RMSE", "Unshrunken"], rows)


def predictability():
    def stated_and_real(X, n):
        found = gw.network(X[:n], factors=0)
        precision, new = found.precision().to_numpy(), X[n:] - X[:n].mean(axis=0)
        explained = 1 - np.mean((new @ precision / precision.diagonal()) ** 2, axis=0) / new.var(axis=0)
        return found.nodes()["predictability"].mean(), explained.mean()

    def shuffled(name):
        return lambda seed: table(name).dropna().sample(frac=1, random_state=seed).to_numpy()

    makers = {
        "Random graph, 20 variables": lambda seed: sample("random", 20, 3000, seed=seed).X,
        "Noise, 20 variables": lambda seed: sample("empty", 20, 3000, seed=seed).X,
        "Random graph, 100 variables": lambda seed: sample("random", 100, 3000, seed=seed).X,
        "Random graph, 700 variables": lambda seed: sample("random", 700, 1000, seed=seed).X,
        "dass21": lambda seed: drawn_from(known_precisions()["dass21"], 3000, np.random.default_rng(seed)).X,
        "bfi.csv": shuffled("bfi.csv"),
    }
    rows = [
        (name, n, *np.mean([stated_and_real(make(seed), n) for seed in range(2 * DRAWS)], axis=0))
        for name, make in makers.items()
        for n in (30, 200)
    ]
    print_table(["Table", "Rows", "Mean predictability", "In new rows"], rows)


def five_components(X):
    S = np.cov(X.T)
    values, vectors = np.linalg.eigh(S)
    covariance = vectors[:, -5:] * values[-5:] @ vectors[:, -5:].T
    np.fill_diagonal(covariance, S.diagonal())
    return covariance


def portfolios():
    returns = table("stocks.csv.gz").to_numpy()
    returns = np.where(np.abs(returns) > SPLIT_LIKE, 0.0, returns)
    estimators = {
        "GraphSearch": lambda X: gw.GraphSearch().fit(X).covariance_,
        "GraphicalLassoAuto": lambda X: gw.GraphicalLassoAuto().fit(X).covariance_,
        "Five principal components": five_components,
        "Ledoit-Wolf": lambda X: LedoitWolf().fit(X).covariance_,
    }
    rows = []
    for name, estimate in estimators.items():
        held, likelihoods, stated = [], [], []
        for day in range(YEAR, len(returns), 3 * MONTH):
            X, later = returns[day - YEAR : day], returns[day : day + 3 * MONTH]
            covariance = estimate(X)
            precision, new = np.linalg.inv(covariance), later - X.mean(axis=0)
            held += list(later @ precision.sum(axis=1) / precision.sum())
            constant = np.linalg.slogdet(precision / (2 * np.pi))[1]
            likelihoods += list(0.5 * (constant - np.sum(new @ precision * new, axis=1)))
            stated.append(covariance.mean())
        ratio = np.sqrt(np.mean(stated)) / returns[YEAR:].mean(axis=1).std()
        rows.append((name, f"{np.std(held) * YEAR**0.5:.2%}", f"{np.mean(likelihoods):.1f}", ratio))
    print_table(["Estimator", "Least risk", "Log-likelihood a day", "Equal weights, stated over real"], rows)


def connectomes():
    from nilearn.connectome import ConnectivityMeasure

    if "CNI_FOLDER" not in os.environ:
        print("Skipped: CNI_FOLDER is not set.")
        return
    rows = []
    for atlas in ("aal", "cc200"):
        files = sorted(Path(os.environ["CNI_FOLDER"]).glob(f"Training/*/timeseries_{atlas}.csv"))[:40]
        halves = [half for file in files for half in np.array_split(np.loadtxt(file, delimiter=",").T, 2)]
        for estimator in (gw.GraphicalLassoAuto(), gw.GraphSearch(), LedoitWolf())[:: 1 + (atlas != "aal")]:
            measure = ConnectivityMeasure(
                estimator, kind="partial correlation", vectorize=True, discard_diagonal=True
            )
            measure.fit(halves[:1])
            started = time.process_time()
            vectors = measure.fit_transform(halves)
            seconds = (time.process_time() - started) / len(halves)
            likeness = np.corrcoef(vectors)[::2, 1::2]
            right = np.mean([likeness.argmax(axis) == np.arange(len(files)) for axis in (0, 1)])
            spreads = [
                np.std(own) / np.mean(own) for own in (np.linalg.norm(vectors, k, axis=1) for k in (2, 1))
            ]
            rows.append((atlas, type(estimator).__name__, f"{right:.0%}", *spreads, seconds))
    print_table(
        ["Atlas", "Estimator", "Identified", "Spread of norms", "Of global strengths", "Seconds each"], rows
    )


def cost():
    def share(X):
        spent = []

        def timing(function):
            def timed(*arguments):
                started = time.process_time()
                result = function(*arguments)
                spent.append(time.process_time() - started)
                return result

            return timed

        with (
            mock.patch.object(search, "beside_search", timing(search.beside_search)),
            mock.patch.object(analysis, "margins_of", timing(analysis.margins_of)),
        ):
            timing(lambda: gw.network(X, n_jobs=1))()
        *own, whole = spent
        return whole - sum(own), sum(own) / (whole - sum(own))

    random = np.random.default_rng(0)
    tables = {name: drawn_from(precision, 500, random).X for name, precision in known_precisions().items()}
    tables |= {
        name: table(name)
        for name in (
            "mood.csv.gz",
            "bfi.csv",
            "autism.csv.gz",
            "stocks.csv.gz",
            "colon.csv",
            "riboflavin.csv.gz",
        )
    }
    tables["fmri.csv.gz, one subject"] = table("fmri.csv.gz").iloc[:355, 1:]
    rows = []
    for name, X in tables.items():
        seconds, added = np.median([share(X) for _ in range(3)], axis=0)
        rows.append((name, seconds, f"{added:.0%}"))
    print_table(["Table", "Seconds without it", "It adds"], rows)


if __name__ == "__main__":
    parts = replication, truth, predictability, portfolios, connectomes, cost
    run_parts(__doc__, {part.__name__: part for part in parts})
