"""Coefficient paths of graphs and regressions, and the cross-validation surface."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..._base.types import Array
from ..._kernels.thresholds import SOFT_GAMMA
from ..._regression.result import RegressionSurface
from ..._solving.results.edge_tables import upper_entries
from ..._solving.results.path import GraphPath
from .name_key import add_key, key_lines, marks_of, pair_labels, with_key
from .style import (
    GROUP_COLORS,
    INK,
    MUTED,
    NEGATIVE,
    Fitted,
    axes_or_new,
    label,
    log_scale,
    mark_alpha,
    to_plot,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED_PATHS = 8
_MOST_PATHS = 1000


def coefficient_paths(result: Fitted, *, i_gamma: int | None = None, ax: "Axes | None" = None) -> "Axes":
    """Against alpha, the partial correlations of a `GraphPath` or the coefficients of a `RegressionSurface`.

    i_gamma: the row of a surface; by default the one that cross-validation chose, or else the first.

    The largest 1,000 are drawn, and the largest eight named.

    Examples
    --------
    >>> import glasswork as gw
    >>> path = gw.glasso_path(gw.correlation(gw.datasets.ar1(200, 4).X), n_alphas=5)
    >>> gw.plot.coefficient_paths(path).get_ylabel()
    'partial correlation'
    """
    held = to_plot(result, GraphPath | RegressionSurface, "the result of glasso_path or sparsenet")
    if isinstance(held, GraphPath):
        if i_gamma is not None:
            raise ValueError("i_gamma is for the result of sparsenet; leave it out.")
        return _edge_paths(held, ax)
    chosen_row, chosen_column = held.cv.chosen if held.cv else (0, None)
    row = chosen_row if i_gamma is None else i_gamma
    paths = held.coef_path(row)
    at = chosen_column if row % len(held.gammas) == chosen_row else None
    largest = _largest(paths, at)
    named = largest[:_NAMED_PATHS].tolist()
    ax = _axes_with(key_lines(held.names, named), ax)
    ax.set_ylabel("coefficient")
    ax.set_title(f"gamma = {_gamma_name(held, row)}", loc="left", fontsize="medium")
    if at is not None:
        mark_alpha(ax, held.alphas[at])
    return _draw_paths(
        ax, held.alphas, paths[:, largest].toarray(), list(map(label, marks_of(held.names, named)))
    )


def _axes_with(key: list[str], ax: "Axes | None") -> "Axes":
    ax = axes_or_new(ax, with_key((6.4, 4.0), key))
    add_key(ax, key)
    return ax


def _edge_paths(path: GraphPath, ax: "Axes | None") -> "Axes":
    names = path[0].names
    entries = [upper_entries(fit.partial_correlation()) for fit in path]
    pairs = np.concatenate([rows * len(names) + columns for rows, columns, _ in entries])
    distinct, position = np.unique(pairs, return_inverse=True)
    steps = np.repeat(np.arange(len(path)), [len(values) for *_, values in entries])
    values = np.concatenate([values for *_, values in entries])
    paths = sparse.csr_array((values, (steps, position)), shape=(len(path), len(distinct)))
    largest = _largest(paths, None)
    ends = [divmod(int(pair), len(names)) for pair in distinct[largest[:_NAMED_PATHS]]]
    labels, key = pair_labels(names, [(names[i], names[j]) for i, j in ends])
    ax = _axes_with(key, ax)
    ax.set_ylabel("partial correlation")
    return _draw_paths(ax, path.alphas, paths[:, largest].toarray(), labels)


def _largest(paths: sparse.csr_array, at: int | None) -> Array:
    """The columns ever used, by size at one alpha and then by size overall."""
    overall = abs(paths).sum(axis=0)
    first = overall if at is None else np.abs(paths[[at]].toarray()[0])
    return np.lexsort((-overall, -first))[: min(_MOST_PATHS, np.count_nonzero(overall))]


def _draw_paths(ax: "Axes", alphas: Array, paths: Array, labels: list[str]) -> "Axes":
    handles, texts = ax.get_legend_handles_labels()
    if paths.shape[1] > _NAMED_PATHS:
        ax.plot(alphas, paths[:, _NAMED_PATHS:], color=MUTED, linewidth=0.6, alpha=0.6)
    for path, text, color in zip(paths.T[:_NAMED_PATHS], labels, GROUP_COLORS, strict=False):
        handles += ax.plot(alphas, path, color=color, linewidth=1.6)
        texts.append(text)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set_xlabel("alpha")
    log_scale(ax, "x")
    if handles:
        ax.legend(handles, texts, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return ax


def cv_surface(surface: Fitted, *, ax: "Axes | None" = None) -> "Axes":
    """The held-out error over gamma and alpha, of ``sparsenet(..., cv=10)`` or a fitted `SparseNetCV`.

    Examples
    --------
    >>> import glasswork as gw
    >>> X = gw.datasets.ar1(100, 4).X
    >>> surface = gw.sparsenet(X[:, 1:], X[:, 0], cv=3, n_alphas=8)
    >>> gw.plot.cv_surface(surface).get_ylabel()
    'gamma'
    """
    held = to_plot(surface, RegressionSurface, "the result of sparsenet")
    if held.cv is None:
        raise ValueError("This surface was not cross-validated; fit it again with cv=10.")
    ax = axes_or_new(ax)
    errors, rows = held.cv.mean_error, range(len(held.gammas))
    # Cells are centred on a logarithmic axis, and overfitted ones must not use up the colours.
    logs = np.log(held.alphas)
    half_steps = np.diff(logs) / 2 if len(logs) > 1 else np.array([-0.1])
    borders = np.exp(
        [logs[0] - half_steps[0], *(logs[1:] - half_steps[: len(logs) - 1]), logs[-1] + half_steps[-1]]
    )
    ceiling = min(errors.max(), 3 * errors.min())
    mesh = ax.pcolormesh(borders, np.arange(len(rows) + 1) - 0.5, errors, cmap="viridis_r", vmax=ceiling)
    mesh.set_edgecolor("face")
    extend = "max" if ceiling < errors.max() else "neither"
    loss = "mean squared error" if held.family == "gaussian" else "deviance"
    ax.figure.colorbar(mesh, ax=ax, label=f"held-out {loss}", extend=extend)
    marks = (
        (held.cv.minimum, "o", "least error"),
        (held.cv.one_se, "^", "sparsest within one standard error"),
    )
    for (row, column), marker, meaning in marks:
        ax.plot(held.alphas[column], row, marker, color=NEGATIVE, mec="white", markersize=9, label=meaning)
    ax.set_yticks(rows, [_gamma_name(held, row) for row in rows])
    ax.set(xlabel="alpha", ylabel="gamma", ylim=(len(rows) - 0.5, -0.5))
    log_scale(ax, "x")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=8)
    return ax


def _gamma_name(surface: RegressionSurface, row: int) -> str:
    gamma = surface.gammas[row]
    return f"{gamma:.3g}".replace("inf", "∞") + (" (lasso)" if gamma == SOFT_GAMMA[surface.penalty] else "")
