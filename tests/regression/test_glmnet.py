"""Each likelihood's lasso against R glmnet, whose answers `glmnet/answers.R` froze."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from shared_data import shared_path

import glasswork as gw

ANSWERS = pd.read_csv(Path(__file__).with_name("glmnet") / "answers.csv").groupby("case")["value"]
LASSO = {"family": "binomial", "gammas": np.inf, "alphas": [0.1, 0.05, 0.02, 0.01]}
ROWS = np.arange(1, 201)
GIVEN = {"sample_weight": 1 + ROWS % 4, "offset": np.cos(ROWS), "penalty_factor": [0, 1, 2] * 4}


def made(n, p, family="binomial"):
    noise = np.sin(np.arange(1, n * (p + 2) + 1) ** 2).reshape(n, p + 2)
    X = (noise[:, :p] + 0.5 * noise[:, [p]] + 1) * (1 + np.arange(1, p + 1) % 3)
    level = noise[:, :3] @ [1, -1, 0.5] + 2 * noise[:, -1]
    survival = np.column_stack([np.ceil(10 - 2 * level), np.arange(1, n + 1) % 3 > 0])
    return X, {"binomial": level > 0.5, "poisson": np.floor(np.exp(level / 2)), "cox": survival}[family]


@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("case", "shape", "options"),
    [
        ("tall", (200, 12), {}),
        ("wide", (50, 80), {}),
        ("weighted", (200, 12), {"sample_weight": 1 + np.arange(1, 201) % 4}),
        ("factors", (200, 12), {"penalty_factor": [0, 1, 2] * 4}),
        ("signs", (200, 12), {"signs": [0, 1, -1] * 4}),
        ("ridge", (50, 80), {"alphas": 0.02, "ridge": 0.06}),
        ("poisson wide", (50, 80), {"family": "poisson", "alphas": 0.1}),
        ("poisson given", (200, 12), {"family": "poisson", **GIVEN}),
        ("cox wide", (50, 80), {"family": "cox", "alphas": 0.1}),
        ("cox given", (200, 12), {"family": "cox", **GIVEN}),
    ],
)
def test_coefficients(case, shape, options, layout):
    X, y = made(*shape, options.get("family", "binomial"))
    fit = gw.sparsenet(layout(X), y, **LASSO | options)
    ours = np.array([[fit.intercept(0, j), *fit.coef(0, j)] for j in range(fit.alphas.size)])
    ours = ours[:, 1:] if fit.family == "cox" else ours
    assert ours.ravel() == pytest.approx(ANSWERS.get_group(case).to_numpy(), abs=1e-5)


@pytest.mark.filterwarnings("ignore:The search ended")
@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_held_out_deviance_on_a_vector_of_folds(family):
    fit = gw.sparsenet(*made(200, 12, family), cv=ROWS % 4, **LASSO | {"family": family})
    theirs = ANSWERS.get_group(f"{family} deviance".removeprefix("binomial "))
    assert fit.cv.mean_error[0] == pytest.approx(theirs.to_numpy(), abs=1e-5)


def test_colon_labels():
    path = shared_path("data/colon.csv")
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "find.package('glmnet')"], capture_output=True).returncode
    ):
        pytest.skip("needs R with glmnet")
    table = pd.read_csv(path)
    X = table.drop(columns="label")
    fit = gw.sparsenet(X, table["label"], gammas=np.inf)
    program = f"""d <- read.csv('{path}'); glmnet::glmnet.control(epsnr=1e-14, mxitnr=1000, fdev=0, devmax=1)
        f <- glmnet::glmnet(as.matrix(d[-1]), d$label, "binomial", lambda=scan("stdin"), thresh=1e-22, maxit=1e8)
        cat(sprintf("%.15g", as.matrix(f$beta)))"""
    alphas = " ".join(map(str, fit.alphas))
    printed = subprocess.run(
        ["Rscript", "-e", program.replace("\n", ";")], input=alphas, capture_output=True, text=True
    )
    theirs = pd.DataFrame(np.array(printed.stdout.split(), float).reshape(50, -1), fit.alphas, X.columns)
    # Only the sum over duplicate columns is determined.
    differences = ((fit.to_frame("coef_path") - theirs) * X.std(ddof=0)).T.groupby(X.sum()).sum()
    assert differences.abs().max(axis=None) < 1e-5
