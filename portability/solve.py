"""Usage: solve.py RECORD [EXPECTED]. Run the three methods, and record their answers and the kernels used.

Given another machine's record, fail unless the answers agree.
"""

import gc
import pickle
import platform
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import glasswork as gw
from glasswork._kernels.private_numba.dispatch import Kernel

# Of the largest entry. The solvers stop near an optimum, and rounding decides just where.
TOLERANCE = 1e-4


def answers() -> Iterator[tuple[str, np.ndarray]]:
    graphs = {  # The last two are just large enough that a component is shared between threads.
        "glasso, small components": (gw.datasets.random_graph(200, 60).X, 0.2),
        "glasso, sparse, 750 variables": (gw.datasets.type2(300, 750).X, 0.2),
        "glasso, dense, 280 variables": (gw.datasets.type1(1000, 280).X, 0.01),
    }
    for name, (X, alpha) in graphs.items():
        yield name, gw.glasso(gw.correlation(X), alpha, tol=1e-11, n_jobs=2).precision.toarray()

    random = np.random.default_rng(0)
    X = random.standard_normal((80, 120))
    y = X[:, :4] @ [3, -2, 2, 1] + random.standard_normal(80)
    surface = gw.sparsenet(X, y, alphas=[1, 0.5, 0.3], gammas=[np.inf, 8, 3])
    yield "SparseNet", np.array([surface.coef(*point) for point in np.ndindex(3, 3)])

    X = random.standard_normal((90, 3)) @ random.standard_normal((3, 70))
    X[random.random(X.shape) < 0.6] = np.nan
    for solver in ("auto", "svd"):
        yield f"Soft-Impute, {solver}", gw.soft_impute(X, 3.0, solver=solver, tol=1e-7, n_jobs=2).fill(X)


def kernels_used() -> list[tuple[str, str, Any]]:
    kernels = (one for one in gc.get_objects() if issubclass(type(one), Kernel))
    return [
        (kernel.py_func.__module__, kernel.py_func.__name__, signature)
        for kernel in kernels
        for signature in kernel.signatures
    ]


def main(record: str, expected: str | None = None) -> None:
    warnings.simplefilter("error", gw.ConvergenceWarning)
    found = dict(answers())
    Path(record).write_bytes(pickle.dumps({"answers": found, "kernels": kernels_used()}))
    if expected is None:
        return
    wanted = pickle.loads(Path(expected).read_bytes())["answers"]
    errors = {
        name: np.abs(found[name] - answer).max() / np.abs(answer).max() for name, answer in wanted.items()
    }
    for name, error in errors.items():
        print(f"{name:32} differs by {error:.0e}")
    if not all(error <= TOLERANCE for error in errors.values()):
        sys.exit(f"The answers on {platform.machine()} differ by more than {TOLERANCE:.0e}.")
    print(f"The answers on {platform.machine()} agree.")


if __name__ == "__main__":
    main(*sys.argv[1:])
