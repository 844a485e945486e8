"""Each graphical lasso behind one interface: (S, alphas, tolerance) -> (seconds, precisions).

All solve the problem with a penalised diagonal. A peer that cannot gets S + alpha I, which is the same problem.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.common import timed

# Each defines `solve`. The first call of either loads its package.
R_GLASSO = """
solve <- function(S, rho, thr) if (length(rho) == 1) glasso::glasso(S, rho, thr = thr)$wi else
  glasso::glassopath(S, rho, thr = thr, trace = 0)$wi[, , length(rho):1]
"""
R_GLASSO_FAST = """
solve <- function(S, rho, thr) {
  fit <- glassoFast::glassoFast(S, rho[1], thr = thr)
  found <- list(fit$wi)
  for (one in rho[-1]) {
    fit <- glassoFast::glassoFast(S, one, thr = thr, start = "warm", w.init = fit$w, wi.init = fit$wi)
    found[[length(found) + 1]] <- fit$wi
  }
  found
}
"""
R_PROGRAM = """
a <- commandArgs(TRUE); p <- as.integer(a[2]); thr <- as.numeric(a[3]); rho <- as.numeric(a[-(1:3)])
S <- matrix(readBin(file.path(a[1], "S"), "double", p * p), p)
invisible(solve(diag(2), 0.1, thr))
started <- Sys.time()
wi <- solve(S, rho, thr)
seconds <- as.numeric(Sys.time() - started, units = "secs")
writeBin(c(seconds, as.vector(unlist(wi))), file.path(a[1], "answer"))
"""


class Solver(NamedTuple):
    run: Callable
    tolerances: tuple
    default: float | None


def glasswork(S, alphas, tol, **options):
    import glasswork as gw

    options |= {"penalize_diagonal": True, "tol": tol}
    if len(alphas) == 1:
        seconds, fits = timed(lambda: [gw.glasso(S, alphas[0], **options)])
    else:
        seconds, fits = timed(lambda: gw.glasso_path(S, alphas, **options))
    return seconds, [fit.precision for fit in fits]


def pyhuge(S, alphas, _tol):
    """Only its compiled solver is timed: given a matrix, its Python checks take several times as long."""
    from pyhuge import _native_core, huge

    solver, times = _native_core.hugeglasso, []

    def timed_solver(*arguments, **options):
        seconds, result = timed(lambda: solver(*arguments, **options))
        times.append(seconds)
        return result

    with mock.patch.object(_native_core, "hugeglasso", timed_solver):
        precisions = huge(S, lambda_=alphas, method="glasso", verbose=False, input_type="covariance").icov
    return times[0], precisions


def in_r(definition, S, alphas, tol):
    with tempfile.TemporaryDirectory() as folder:
        S.tofile(Path(folder) / "S")
        (Path(folder) / "run.R").write_text(definition + R_PROGRAM)
        arguments = [folder, str(len(S)), *(repr(float(value)) for value in (tol, *alphas))]
        subprocess.run(["Rscript", f"{folder}/run.R", *arguments], check=True, capture_output=True)
        answer = np.fromfile(Path(folder) / "answer")
    return answer[0], list(answer[1:].reshape(len(alphas), *S.shape))


def scikit_learn(S, alphas, tol):
    from sklearn.covariance import graphical_lasso

    options = {"tol": tol, "enet_tol": min(tol, 1e-4)}
    return timed(
        lambda: [graphical_lasso(S + alpha * np.eye(len(S)), alpha, **options)[1] for alpha in alphas]
    )


def gglasso(S, alphas, tol):
    from gglasso.solver.single_admm_solver import block_SGL

    def path():
        found = [np.eye(len(S))]
        for alpha in alphas:
            shifted = S + alpha * np.eye(len(S))
            found.append(block_SGL(shifted, alpha, found[-1], tol=tol * 1e-4, rtol=tol)["Theta"])
        return found[1:]

    return timed(path)


def skglm(S, alphas, tol):
    from skglm import GraphicalLasso

    def fit(alpha):
        model = GraphicalLasso(alpha=alpha, tol=tol, inner_tol=min(tol, 1e-4))
        return model.fit(S + alpha * np.eye(len(S)), mode="precomputed").precision_

    return timed(lambda: [fit(alpha) for alpha in alphas])


def is_installed(peer):
    if peer.startswith("R "):
        check = ["Rscript", "-e", f"library({peer[2:]})"]
        return bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    return find_spec(peer.replace("scikit-learn", "sklearn")) is not None


def decades(loosest, tightest):
    return tuple(float(f"1e-{power}") for power in range(loosest, tightest + 1))


OURS = {
    name: Solver(partial(glasswork, solver=name), decades(4, 8), 1e-8)
    for name in ("auto", "glasso", "p-glasso", "dp-glasso")
}
PEERS = {
    "R glassoFast": Solver(partial(in_r, R_GLASSO_FAST), decades(1, 7), 1e-4),
    "pyhuge": Solver(pyhuge, (None,), None),
    "scikit-learn": Solver(scikit_learn, decades(1, 8), 1e-4),
    "skglm": Solver(skglm, decades(1, 8), 1e-8),
    "R glasso": Solver(partial(in_r, R_GLASSO), decades(1, 7), 1e-4),
    "gglasso": Solver(gglasso, decades(3, 7), 1e-3),
}
