"""Ten-fold cross-validation against R's cv.glmnet, with one MC+ path of cv.ncvreg beside it.

    python -m benchmarks.speed.regression [CASE ...] [--cpu-time]

All get the same rows, folds and 50 alphas, and run at their default tolerances; R's times leave out reading the data.
A scorer that shares no code with either gives the most by which each lasso path's objective exceeds the other's.
glasswork may use every core, unless --cpu-time is given. cv.ncvreg is stopped after 8 s, and skipped if R lacks it.
"""

import argparse
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.special import expit

import glasswork as gw
from benchmarks.common import print_table

NCVREG_SECONDS = 8
R_PROGRAM = """
arguments <- commandArgs(TRUE); setwd(arguments[1]); family <- arguments[2]; peer <- arguments[3]
read <- function(name) readBin(name, "double", file.size(name) / 8)
folds <- read("folds"); n <- length(folds); alphas <- read("alphas"); X <- matrix(read("X"), n); y <- read("y")
if (family == "cox") y <- survival::Surv(y[1:n], y[-(1:n)])
offset <- if (file.exists("offset")) read("offset")
invisible(loadNamespace(peer))
run <- switch(peer,
  glmnet = function() glmnet::cv.glmnet(X, y, family = family, offset = offset, lambda = alphas, foldid = folds),
  ncvreg = function() if (family == "cox") ncvreg::cv.ncvsurv(X, y, lambda = alphas, fold = folds)
                      else ncvreg::cv.ncvreg(X, y, family = family, lambda = alphas, fold = folds))
times <- c()
while (length(times) < 3 && sum(times) < 2) times <- c(times, system.time(fit <- run())[[arguments[4]]])
path <- if (peer == "glmnet") rbind(if (family == "cox") 0, as.matrix(coef(fit$glmnet.fit)))
writeBin(c(min(times), path), "answer")
"""


class Case(NamedTuple):
    family: str
    n: int
    p: int
    features: str = "factor"
    n_true: int = 5
    has_offset: bool = False


TUNED = {
    "binomial-small": Case("binomial", 6000, 6),
    "binomial-tall": Case("binomial", 20_000, 100),
    "binomial-wide": Case("binomial", 500, 5000),
    "gaussian-tall": Case("gaussian", 20_000, 100),
    "gaussian-wide": Case("gaussian", 500, 5000),
}
UNTUNED = {
    "poisson-tall": Case("poisson", 10_000, 50, "chain", 10, has_offset=True),
    "poisson-wide": Case("poisson", 400, 2000, "genotypes", 8),
    "cox-tall": Case("cox", 5000, 40, "genotypes", 10),
    "cox-wide": Case("cox", 300, 2000, "chain", 8),
    "binomial-genotypes": Case("binomial", 3000, 300, "genotypes", 20),
}


def drawn(case):
    """(X, y, offset)"""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((case.n, case.p))
    if case.features == "factor":
        X += 0.5 * rng.standard_normal((case.n, 1))
    else:
        for j in range(1, case.p):
            X[:, j] = 0.6 * X[:, j - 1] + 0.8 * X[:, j]
    if case.features == "genotypes":
        X = (X > 0.3) + 1.0 * (X > 1.2)
    true = X[:, rng.choice(case.p, case.n_true, replace=False)]
    signal = (true - true.mean(axis=0)) @ (-1.0) ** np.arange(case.n_true)
    signal /= signal.std()
    offset = np.log(rng.uniform(0.2, 3, case.n)) if case.has_offset else None
    if case.family == "gaussian":
        return X, signal + rng.standard_normal(case.n), offset
    if case.family == "binomial":
        return X, 1.0 * (rng.random(case.n) < expit(1.5 * signal)), offset
    if case.family == "poisson":
        return X, 1.0 * rng.poisson(np.exp(0.6 * signal + (0 if offset is None else offset))), offset
    death, censoring = rng.exponential(np.exp(-signal)), rng.exponential(2, case.n)
    return X, np.column_stack([np.ceil(100 * np.minimum(death, censoring)), death < censoring]), offset


def objectives(family, X, y, offset, alphas, path):
    """Of the lasso. Each row of `path` is an intercept and then the coefficients."""
    linear = path[:, :1] + path[:, 1:] @ X.T + (0 if offset is None else offset)
    if family == "gaussian":
        losses = (y - linear) ** 2 / 2
    elif family == "binomial":
        losses = np.logaddexp(0, linear) - y * linear
    elif family == "poisson":
        losses = np.exp(linear) - y * linear
    else:
        times, which = np.unique(y[:, 0], return_inverse=True)
        losses = y[:, 1] * (np.log(np.exp(linear) @ (y[:, :1] >= times))[:, which] - linear)
    return losses.mean(axis=1) + alphas[: len(path)] * (np.abs(path[:, 1:]) @ X.std(axis=0))


def in_r(peer, family, arrays, clock, timeout=None):
    """The seconds, and then glmnet's path."""
    with tempfile.TemporaryDirectory() as folder:
        for name, values in arrays.items():
            if values is not None:
                np.asarray(values, float).ravel("F").tofile(Path(folder) / name)
        (Path(folder) / "run.R").write_text(R_PROGRAM)
        command = ["Rscript", f"{folder}/run.R", folder, family, peer, clock]
        subprocess.run(command, check=True, capture_output=True, timeout=timeout)
        return np.fromfile(Path(folder) / "answer")


def ncvreg_seconds(family, arrays, clock):
    if arrays["offset"] is not None:
        return "no offsets"
    try:
        return in_r("ncvreg", family, arrays, clock, NCVREG_SECONDS + 1)[0]  # R takes a second to start.
    except subprocess.TimeoutExpired:
        return f"over {NCVREG_SECONDS}"
    except subprocess.CalledProcessError:
        return "did not run"


def least_time(call, clock):
    """(seconds, result), by the same rule as in R."""
    times = []
    while len(times) < 3 and sum(times) < 2:
        started = clock()
        result = call()
        times.append(clock() - started)
    return min(times), result


def measure(case, cpu_time):
    X, y, offset = drawn(case)
    folds = 1 + np.arange(case.n) % 10
    options = {"family": case.family, "offset": offset, "cv": folds, "n_jobs": 1 if cpu_time else None}
    options["alpha_min_ratio"] = 0.001 if case.n > case.p else 0.01
    clock, r_clock = (time.process_time, "user.self") if cpu_time else (time.perf_counter, "elapsed")
    gw.sparsenet(X, y, gammas=np.inf, n_alphas=1, **options)  # Loads the kernels.
    lasso, fit = least_time(lambda: gw.sparsenet(X, y, gammas=np.inf, **options), clock)
    surface = least_time(lambda: gw.sparsenet(X, y, **options), clock)[0]

    arrays = {"X": X, "y": y, "offset": offset, "folds": folds, "alphas": fit.alphas}
    answer = in_r("glmnet", case.family, arrays, r_clock)
    glmnet, theirs = answer[0], answer[1:].reshape(-1, case.p + 1)
    ours = np.array([[fit.intercept(0, j), *fit.coef(0, j)] for j in range(len(theirs))])
    gaps = np.subtract(*(objectives(case.family, X, y, offset, fit.alphas, path) for path in (ours, theirs)))
    excess = f"{max(gaps.max(), 0):.0e}; {max(-gaps.min(), 0):.0e}"
    ncvreg = ncvreg_seconds(case.family, arrays, r_clock)
    return [glmnet, lasso, glmnet / lasso, surface, surface / glmnet, ncvreg, excess]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", default=list(TUNED | UNTUNED))
    parser.add_argument("--cpu-time", action="store_true", help="one thread, for a machine that is not idle")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    cases = [(TUNED | UNTUNED)[name] for name in arguments.cases]
    rows = [[case.family, f"{case.n:,} x {case.p:,}", *measure(case, arguments.cpu_time)] for case in cases]
    header = ["Family", "Rows x features", "`cv.glmnet`, s", "Lasso row, s", "Times as fast", "Surface, s"]
    print_table([*header, "Over `cv.glmnet`'s", "`cv.ncvreg`, s", "Excess objective: ours; glmnet's"], rows)
    print(f"The lasso row is {geometric_mean(row[4] for row in rows):.3g} times as fast (geometric mean).")


if __name__ == "__main__":
    main()
