"""The experiments of the four graphical lasso papers, with their figures in brackets beside ours.

    python -m benchmarks.papers.experiments [friedman witten jmlr ejs figures] [--all-rows]

One replicate a row, diagonal penalised. --all-rows runs all 24 rows of the EJS tables.
A cell is given up after 20 s, or as many as the environment variable PATIENCE says.
"auto" runs to a gap of 1e-6. COVSEL and SMACS are not run; their times are the papers'.

friedman: Friedman, Hastie and Tibshirani (2008), Tables 1 and 2. The paper gives no n, so n = p. Alpha gives the true
    number of edges in the sparse scenario, and half of all pairs in the dense one.
witten: Witten, Friedman and Simon (2011), Tables 1 to 3, with n = 20.
jmlr: Mazumder and Hastie (2012, JMLR). In Table 1, alpha I is the middle of the range over which the blocks are the
    components, and II is its top. The paper does not give Table 2's ten alphas; these span the top 3% of the
    component sizes up to 5 and 727.
ejs: Mazumder and Hastie (2012, EJS), Tables 1 to 3. Paths of 20 alphas, or 15 for the colon genes, to a gap of 1e-4,
    and "auto" to 1e-8. Dual is solver="glasso", and primal is "dp-glasso".
figures: its Figures 1 and 2, on Type-2 data with p = 30 and n = 10.
"""

import argparse
import math
import os
import signal
from functools import partial

import numpy as np

import glasswork as gw
from benchmarks.common import ROOT, median_time, print_table, timed
from benchmarks.speed.cases import table, top
from glasswork import datasets

from . import reported
from .figures import draw_ejs_figures

PATIENCE = int(os.environ.get("PATIENCE", "20"))
TOL = 1e-6
EJS_TOL = 1e-4  # The paper stops on a relative change of this size; a gap of it is stricter.
solve = partial(gw.glasso, penalize_diagonal=True, tol=TOL)


def give_up(*_):
    raise TimeoutError


def seconds(call):
    """Infinite past the patience."""
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    try:
        first = timed(call)[0]
    except TimeoutError:
        return math.inf
    finally:
        signal.alarm(0)
    return first if first > 0.1 else median_time(call, warm_up=False)[0]


def beside(ours, theirs):
    figures = [f"over {PATIENCE}" if our == math.inf else f"{float(f'{our:.2g}'):g}" for our in ours]
    return [
        f"{our} ({'-' if their is None else f'{their:g}'})"
        for our, their in zip(figures, theirs, strict=True)
    ]


def density(fit):
    p = len(fit.labels)
    return 2 * fit.n_edges / (p * (p - 1))


def alpha_for_density(S, wanted):
    low, high = 1e-3 * top(S), top(S)
    for _ in range(12):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if density(solve(S, middle, tol=1e-4)) > wanted else (low, middle)
    return high


def friedman():
    """The paper gives no n; n = p here, and S is the correlation."""
    rows = []
    for (p, scenario), (exact, approximate, covsel) in reported.FRIEDMAN_1.items():
        model, wanted = (datasets.ar1, 2 / p) if scenario == "sparse" else (datasets.dense, 0.5)
        S = np.asarray(gw.correlation(model(p, p).X))
        alpha = alpha_for_density(S, wanted)
        ours = (
            seconds(partial(solve, S, alpha)),
            seconds(partial(gw.neighborhood_selection, S, alpha, tol=1e-4)),
        )
        rows.append([p, scenario, *beside(ours, (exact, approximate)), f"({covsel})"])
    print_table(["p", "Scenario", "Graphical lasso", "Approximation", "COVSEL"], rows)
    S = np.asarray(gw.covariance(datasets.dense(400, 400).X))
    rows = [
        [alpha, *beside((density(solve(S, alpha)), seconds(partial(solve, S, alpha))), theirs)]
        for alpha, theirs in reported.FRIEDMAN_2.items()
    ]
    print_table(["alpha", "Share non-zero", "Seconds"], rows)


def isolated_only(S, alpha):
    """Algorithm 1 of Witten et al."""
    joined = np.flatnonzero((np.abs(S) > alpha).sum(axis=1) > (S.diagonal() > alpha))
    return solve(S[np.ix_(joined, joined)], alpha, screen=False)


def witten():
    methods = partial(solve, screen=False), isolated_only, solve, partial(gw.neighborhood_selection, tol=1e-4)
    rows = []
    for (share, p), simulations in reported.WITTEN.items():
        for number, theirs in enumerate(simulations, 1):
            S = np.asarray(gw.covariance(datasets.witten(20, p, number).X))
            alpha = gw.component_tree(S).alpha_for_unconnected(share)
            rows.append(
                [f"{share:.0%}", p, number, *beside([seconds(partial(m, S, alpha)) for m in methods], theirs)]
            )
    print_table(["Unconnected", "p", "Simulation", "No screening", "Isolated nodes", "Blocks", "MB"], rows)


def screening_row(S, alphas, theirs):
    ours = [
        seconds(lambda screen=screen: [solve(S, alpha, screen=screen) for alpha in alphas])
        for screen in (True, False)
    ]
    ratio = round(theirs[1] / theirs[0], 1) if theirs[1] else None
    return [*beside([*ours, ours[1] / ours[0]], [*theirs[:2], ratio]), f"({theirs[2]:g}, {theirs[3] or '-'})"]


def jmlr():
    columns = ["Screened", "Not screened", "Ratio", "SMACS, with and without"]
    rows = []
    for (count, size, which), theirs in reported.JMLR_1.items():
        S = datasets.noisy_blocks(count, size).S
        tree = gw.component_tree(S)
        # The range over which the blocks are the components.
        low, high = tree.alpha_for_size(size), np.sort(tree._forest.height)[count] * (1 - 1e-9)
        rows.append(
            [
                f"{count} x {size}",
                which,
                *screening_row(S, [(low + high) / 2 if which == "I" else high], theirs),
            ]
        )
    print_table(["Blocks", "alpha", *columns], rows)
    S, rows = np.asarray(gw.correlation(table("colon.csv"))), []
    tree = gw.component_tree(S)
    for size, theirs in reported.JMLR_2.items():
        alphas = np.linspace(tree.alpha_for_size(size), tree.alpha_for_size(int(0.97 * size)), 10)
        rows.append(
            [
                f"{np.mean([tree.sizes(alpha)[0] for alpha in alphas]):.0f} ({size})",
                *screening_row(S, alphas, theirs),
            ]
        )
    print_table(["Largest component", *columns], rows)


def warm_and_cold_row(S, alphas, theirs):
    path = partial(gw.glasso_path, S, alphas, penalize_diagonal=True, tol=EJS_TOL)
    ours = []
    for solver in ("glasso", "dp-glasso"):
        ours.append(
            seconds(lambda solver=solver: [solve(S, alpha, solver=solver, tol=EJS_TOL) for alpha in alphas])
        )
        ours.append(seconds(partial(path, solver=solver)))
    auto, fits = timed(partial(path, tol=1e-8))
    zeros = 100 * np.mean([1 - fit.precision.nnz / S.size for fit in fits])
    return [*beside(ours, [round(value) for value in theirs[:4]]), auto, f"{zeros:.1f} ({theirs[4]})"]


def ejs(all_rows):
    rows = []
    for (model, p, n), theirs in reported.EJS.items():
        if all_rows or p == 200 or (p, n) == (500, 200):
            S = np.asarray(gw.covariance(getattr(datasets, model)(n, p).X))
            rows.append([model, p, n, *warm_and_cold_row(S, 0.9 * top(S) * 0.8 ** np.arange(1, 21), theirs)])
    S = np.asarray(gw.correlation(table("colon.csv")))
    labels = gw.components(S, gw.alpha_for_size(S, 800))
    genes = np.flatnonzero(labels == np.bincount(labels).argmax())
    S = S[np.ix_(genes, genes)]
    # The paper does not give its fifteen values; these are the first fifteen of its other grid.
    rows.append(
        ["colon", len(S), 62, *warm_and_cold_row(S, 0.9 * top(S) * 0.8 ** np.arange(1, 16), reported.EJS_3)]
    )
    print_table(
        ["Data", "p", "n", "Dual cold", "Dual warm", "Primal cold", "Primal warm", "auto", "% zeros"], rows
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--all-rows", action="store_true")
    arguments = parser.parse_args()
    parts = {"friedman": friedman, "witten": witten, "jmlr": jmlr, "ejs": partial(ejs, arguments.all_rows)}
    parts["figures"] = partial(draw_ejs_figures, ROOT / "docs" / "ejs-figures.png")
    small = np.asarray(gw.correlation(datasets.type2(50, 30).X))
    for solver in ("auto", "glasso", "dp-glasso"):
        gw.glasso_path(small, n_alphas=3, solver=solver)
    gw.neighborhood_selection(small, 0.1)
    gw.glasso(gw.correlation(datasets.dense(150, 150).X), 0.01)
    for name in arguments.parts or parts:
        print(f"## {name}\n")
        parts[name]()


if __name__ == "__main__":
    main()
