"""Usage: public_route.py CAUSE FILE. Saves the answers of kernels of every kind, after calling the function CAUSE."""

import sys

import numpy as np


def untried_version():
    import numba

    numba.version_info = numba.version_info._replace(short=(0, 999))


def missing_module():
    import numba  # noqa: F401  (Numba itself still needs it)

    sys.modules["numba.misc.appdirs"] = None


def missing_pass():
    from numba.core import compiler, untyped_passes  # noqa: F401  (Numba's own compiler still needs it)

    del untyped_passes.WithLifting


def answers():
    import glasswork as gw
    from glasswork._kernels.cholesky.tiles import Inverter, empty_tiles, untile
    from glasswork._kernels.team import Team

    random = np.random.default_rng(0)
    X = random.standard_normal((40, 12))
    y = X[:, :3] @ [3, -2, 2] + random.standard_normal(40)
    gaps = np.where(random.random(X.shape) < 0.3, np.nan, X)
    tiles = empty_tiles(288, np.float64)  # Enough for two threads.
    tiles[:] = 0.01
    tiles[np.cumsum(np.arange(1, 19)) - 1] += np.eye(16)
    with Team(2) as team:
        logdet = Inverter(tiles, team)(tiles)
    return {
        "logdet": logdet,
        "inverse": untile(tiles, np.empty((288, 288))),
        "glasso": gw.glasso(gw.correlation(X), 0.1, tol=1e-11).precision.toarray(),
        "sparsenet": gw.sparsenet(X, y, alphas=[1, 0.3], gammas=[np.inf, 3]).coef(1, 1),
        "soft_impute": gw.soft_impute(gaps, 3.0, tol=1e-9).fill(gaps),
    }


if __name__ == "__main__":
    cause, file = sys.argv[1:]
    globals()[cause]()
    found = answers()
    assert "glasswork._kernels.private_numba.dispatch" not in sys.modules
    np.savez(file, **found)
