"""Small problems that between them call every kernel, with every type of argument that it takes."""

from collections.abc import Callable

import numpy as np
import scipy.signal
import scipy.sparse

from .._analysis.network import network
from .._base.types import Array
from .._completion.api import soft_impute
from .._kernels.cholesky.local_pivots import local_logdet
from .._kernels.sparse_rows import SparseRows
from .._preparing.api import correlation, covariance
from .._preparing.recipe import METHODS
from .._regression.api import sparsenet
from .._solving.api import glasso, refit
from .._solving.neighborhood.api import neighborhood_selection
from .._solving.path import glasso_path
from .._solving.solvers.referee import SOLVERS
from .._statistics.bootstrap.api import bootstrap
from .._statistics.groups.joint.api import joint_glasso
from .._statistics.groups.latent.api import latent_glasso
from .._statistics.search.api import search
from .._statistics.search.warm_ups import widest_tables
from .._statistics.selection.api import select_alpha


def _chain(n: int, p: int, rho: float = 0.6, factor: float = 0.0) -> Array:
    random = np.random.default_rng(0)
    return scipy.signal.lfilter(
        [1], [1, -rho], random.standard_normal((n, p))
    ) + factor * random.standard_normal((n, 1))


def _correlations() -> None:
    X = _chain(200, 6)
    for method in METHODS:
        np.asarray(correlation(X.round().clip(-2, 2), method))
    np.asarray(covariance(scipy.sparse.csr_array(X)))
    glasso(np.corrcoef(X.T) + 1e-12 * np.tri(6), 0.3)


def _dense() -> None:
    S = correlation(_chain(60, 260, factor=1))
    for tol in (1e-8, 0.0):
        glasso_path(S, [0.5, 0.4, 0.01, 0.009], tol=tol)
    small = correlation(_chain(60, 10))
    for solver in SOLVERS:
        glasso(small, 0.1, solver=solver, history=True, init=glasso_path(small, [0.3, 0.2], solver=solver)[0])
    refit(small, glasso(small, 0.2))
    neighborhood_selection(small, 0.1)


def _giant() -> None:
    S = correlation(_chain(300, 4200, factor=0.75))
    glasso_path(S, [0.6, 0.55, 0.4], tol=1e-2)
    glasso(np.asarray(S), 0.42, tol=1e-1)
    S = correlation(_chain(300, 3000))
    for fit in glasso_path(S, [0.45, 0.4]):
        local_logdet(SparseRows.from_dense(fit.precision[:200, :200].toarray()), 1.0)


def _choosing() -> None:
    S = correlation(_chain(50, 8))
    select_alpha(correlation(_chain(50, 120)))
    for criterion in ("refit-ebic", "ebic"):
        bootstrap(S, criterion, n_resamples=2, case_dropping=False)


def _searching() -> None:
    X = _chain(40, 2100)
    X[:, 1] = X[:, 0]
    gapped = _chain(40, 8)
    gapped[0, 0] = np.nan
    for S in (correlation(X), correlation(gapped, missing="em"), correlation(_chain(8, 200, 0.9).T)):
        search(S, zeros=None, seed=0, n_jobs=None, client=None)
    widest_tables()


def _lags() -> None:
    network(_chain(8, 60).T, lags=1)


def _groups() -> None:
    groups = [correlation(X) for X in np.split(_chain(100, 8, factor=1), 2)]
    joint_glasso(groups)
    latent_glasso(groups[0], 0.1, 0.5)
    correlation(_chain(100, 8, factor=1), factors="auto")


def _categories() -> None:
    X = _chain(100, 6)
    X[:, :2] = np.digitize(X[:, :2], [-0.5, 0.5])
    search(correlation(X, nominal=[0, 1]), zeros=None, seed=0, n_jobs=None, client=None)


def _regression() -> None:
    X = _chain(30, 20)
    sparsenet(X, X[:, 0] > 0, family="binomial", n_alphas=3, cv=2)
    sparsenet(X, X[:, 0], n_alphas=3)


def _completion() -> None:
    X = _chain(90, 80, 0.9)
    X[np.random.default_rng(0).random(X.shape) < 0.8] = np.nan
    soft_impute(X, 8.0, gamma=5.0).fill(X)
    for p, alpha in ((100, 10.0), (2500, 25.0)):
        bands = scipy.sparse.diags_array(list(_chain(3, p) ** 2), offsets=[0, 1, 7], shape=(p, p))
        soft_impute(bands.tocsr(), alpha, max_iter=20)


# The longest come first, so that processes finish together.
WARM_UPS: dict[str, Callable[[], None]] = {
    "SparseNet": _regression,
    "dense solvers": _dense,
    "categories": _categories,
    "searching graphs": _searching,
    "giant components": _giant,
    "groups and hidden factors": _groups,
    "correlations and small graphs": _correlations,
    "choosing alpha": _choosing,
    "Soft-Impute": _completion,
    "lags": _lags,
}
