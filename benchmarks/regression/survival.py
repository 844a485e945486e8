"""Held-out concordance on R survival's lung and pbc data, beside cv.glmnet's.

    python -m benchmarks.regression.survival [SPLITS]

Each split trains on two thirds of the complete rows. All get the same ten folds, and take the least deviance.
"""

import io
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import print_table

TABLES = {
    "lung": "transform(lung[-1], status = status - 1)",
    "pbc": "transform(pbc[-1], status = 1 * (status == 2), sex = 1 * (sex == 'f'))",
}
# It adds two columns for each split: the fold, which is 0 for a test row, and glmnet's linear predictor.
R_PROGRAM = """
library(survival); d <- na.omit({table}); X <- as.matrix(d[-(1:2)]); y <- Surv(d$time, d$status); set.seed(1)
for (k in 1:{splits} - 1) {{
  fold <- sample(rep_len(c(1:10, rep(0, 5)), nrow(X))); train <- fold > 0
  fit <- glmnet::cv.glmnet(X[train, ], y[train], family = "cox", foldid = fold[train])
  d[paste0(c("fold", "risk"), k)] <- list(fold, drop(predict(fit, X, s = "lambda.min")))
}}
write.csv(d, row.names = FALSE)
"""


def concordance(risk, time, event):
    outlasts = (time > time[:, None]) | ((time == time[:, None]) & (event == 0))
    return np.average((1 + np.sign(risk[:, None] - risk)) / 2, weights=event[:, None] * outlasts)


def compared(name, splits):
    program = R_PROGRAM.format(table=TABLES[name], splits=splits)
    printed = subprocess.run(["Rscript", "-"], input=program, capture_output=True, text=True, check=True)
    table = pd.read_csv(io.StringIO(printed.stdout))
    X, y, scores = table.iloc[:, 2 : -2 * splits], table[["time", "status"]], []
    for k in range(splits):
        folds = table[f"fold{k}"]
        train, risks = folds > 0, [table[f"risk{k}"].to_numpy()]
        for gammas in (np.inf, None):
            risks.append(
                gw.sparsenet(X[train], y[train], family="cox", cv=folds[train], gammas=gammas).predict(X)
            )
        scores.append([concordance(risk[~train], *y[~train].to_numpy().T) for risk in risks])
    return [name, f"{len(X)} x {X.shape[1]}", *np.mean(scores, axis=0)]


def main():
    warnings.simplefilter("ignore")
    splits = int(sys.argv[1]) if sys.argv[1:] else 10
    header = ["Data", "Rows x features", "`cv.glmnet`", "Lasso row", "Surface"]
    print_table(header, [compared(name, splits) for name in TABLES])


if __name__ == "__main__":
    main()
