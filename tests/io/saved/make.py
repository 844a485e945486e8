"""Write one small result of each type beside this script.

The files stand for what users have on disk. Add new ones, but do not rewrite those of a released format.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import glasswork as gw


def results():
    # A formula, since a random stream may change with NumPy.
    values = np.sin(np.arange(1, 121).reshape(30, 4) ** 2).cumsum(axis=1)
    X = pd.DataFrame(values, columns=list("abcd"))
    S = gw.correlation(X)
    halves = {"early": gw.correlation(X[:15]), "late": gw.correlation(X[15:])}
    grid = {"alphas": [0.2, 0.1], "gammas": [np.inf, 8]}
    return {
        "network": gw.network(X.assign(flat=1), alpha=0.2, bootstrap=3, fdr=0.1, groups={"a": "x"}),
        "graph": gw.glasso(S, 0.2),
        "graph-path": gw.glasso_path(S, [0.5, 0.2]),
        "component-tree": gw.component_tree(S),
        "neighborhood": gw.neighborhood_selection(S, 0.2),
        "neighborhood-path": gw.neighborhood_path(S, [0.5, 0.2]),
        "selection": gw.select_alpha(S, "ebic", alphas=[0.5, 0.2, 0.1]),
        "bootstrap": gw.bootstrap(S, 0.2, n_resamples=5, case_dropping=False),
        "edge-tests": gw.edge_tests(S),
        "joint": gw.joint_glasso(halves, 0.1, 0.1, penalty="fused"),
        "joint-path": gw.joint_glasso(halves, [0.3, 0.1], 0.1),
        "latent": gw.latent_glasso(S, 0.1, 0.2),
        "latent-path": gw.latent_glasso(S, 0.1, [0.4, 0.2]),
        "comparison": gw.compare(halves | {"all": S}, alpha=0.1, n_permutations=5),
        "regression": gw.sparsenet(X[["a", "b", "c"]], X["d"], alphas=[0.3, 0.1], gammas=[np.inf, 3], cv=3),
        "logistic-regression": gw.sparsenet(
            X[["a", "b", "c"]], X["d"] > 0, family="binomial", alphas=[0.2, 0.1], gammas=[np.inf, 8], cv=3
        ),
        "poisson-regression": gw.sparsenet(X[["a", "b"]], np.exp(X["c"]).round(), family="poisson", **grid),
        "cox-regression": gw.sparsenet(
            X[["a", "b"]], np.c_[np.exp(X["c"]), X["d"] < 1], family="cox", **grid
        ),
        "offset-regression": gw.sparsenet(X[["a", "b"]], X["c"], offset=X["d"], **grid),
        "regression-analysis": gw.regress(X.assign(site=["north", "south"] * 15), "d", lasso=True),
        "completion-analysis": gw.complete(X.mask(np.eye(30, 4, dtype=bool)), alpha=1.0),
        "completion": gw.soft_impute(X.mask(np.eye(30, 4, dtype=bool)), 1.0, center="columns", tol=1e-9),
    }


if __name__ == "__main__":
    for kind, result in results().items():
        if not (path := Path(__file__).with_name(f"{kind}.v1.glasswork")).exists():
            result.save(path)
