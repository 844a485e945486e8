"""Figures 3 to 5 of Friedman, Hastie and Tibshirani (2008), on the data of Sachs et al. (2005).

python examples/sachs.py sachs.csv --out figures
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import glasswork as gw


def l1_norm(fit):
    return abs(fit.precision).sum() - fit.precision.trace()


def graphs(path):
    """Figure 3: the graph at twelve penalties."""
    figure = Figure(figsize=(10, 13), layout="constrained")
    angles = np.linspace(0, 2 * np.pi, len(path[0].names), endpoint=False)
    place = dict(zip(path[0].names, np.column_stack([np.sin(angles), np.cos(angles)]), strict=True))
    shown = np.linspace(len(path) - 1, 0, 12).round().astype(int)
    for axes, step in zip(figure.subplots(4, 3).flat, shown, strict=True):
        for edge in path[step].edges().itertuples():
            axes.plot(
                *np.transpose([place[edge.source], place[edge.target]]), color="tab:blue", linewidth=0.8
            )
        for name, point in place.items():
            axes.text(*1.15 * point, name, ha="center", va="center", fontsize=8)
        axes.set(title=f"L1 norm {l1_norm(path[step]):.3g}", xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect=1)
        axes.axis("off")
    return figure


def profiles(path):
    """Figure 4: each off-diagonal entry of the precision as the penalty falls."""
    figure = Figure(figsize=(8, 6), layout="constrained")
    axes, names = figure.subplots(), path[0].names
    rows, columns = np.triu_indices(len(names), 1)
    entries = np.array([fit.precision.toarray()[rows, columns] for fit in path])
    norms = [l1_norm(fit) for fit in path]
    axes.plot(norms, entries, linewidth=1)
    for pair in np.argsort(-np.abs(entries[-1]))[:6]:
        label = f" {names[rows[pair]]}-{names[columns[pair]]}"
        axes.text(norms[-1], entries[-1, pair], label, va="center", fontsize=8)
    axes.set(xlabel="L1 norm", ylabel="Entry of the precision", xlim=(0, 1.2 * norms[-1]))
    return figure


def cross_validations(S, alphas):
    def select(**options):
        return gw.select_alpha(S, "cv", alphas=alphas, cv=10, **options)

    return {
        "likelihood": select(loss="likelihood", penalize_diagonal=True),
        "regression": select(loss="regression", penalize_diagonal=True),
        "Meinshausen-Bühlmann": select(method="neighborhood"),
    }


def curves(path, selections):
    """Figure 5: the two kinds of cross-validation, and the exact method beside the approximation."""
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    norms = [l1_norm(fit) for fit in path]
    for name in ("regression", "likelihood"):
        curve = selections[name].curve
        span = np.ptp(curve.score)
        scaled = (curve.score - curve.score.min()) / span
        left.errorbar(norms, scaled, curve.standard_error / span, label=name, capsize=2)
    for name, label in (("regression", "exact"), ("Meinshausen-Bühlmann", "Meinshausen-Bühlmann")):
        right.plot(path.alphas, selections[name].curve.score, marker=".", label=label)
    left.set(xlabel="L1 norm", ylabel="Held-out loss, as a share of its range")
    right.set(xlabel="alpha", ylabel="Held-out squared error", xscale="log")
    right.invert_xaxis()
    left.legend()
    right.legend()
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path, help="7,466 cells by 11 proteins, with a header")
    parser.add_argument("--out", type=Path, default=Path("figures"), help="the folder for the figures")
    arguments = parser.parse_args()
    S = gw.covariance(pd.read_csv(arguments.csv))
    path = gw.glasso_path(S, n_alphas=30, alpha_min_ratio=1e-4, penalize_diagonal=True)
    selections = cross_validations(S, path.alphas)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for number, figure in ((3, graphs(path)), (4, profiles(path)), (5, curves(path, selections))):
        figure.savefig(arguments.out / f"figure{number}.png", dpi=120)
    for name, selection in selections.items():
        curve = selection.curve
        noise = curve.standard_error.mean() / np.ptp(curve.score)
        print(f"{name}: {selection.explanation}")
        print(f"  {selection.fit.n_edges} edges; the standard error is {noise:.0%} of the curve's range.")


if __name__ == "__main__":
    main()
