"""From the correlations of tied columns' scores to those of the Gaussians behind them.

By Mehler's formula, scores with Hermite coefficients a and b have the correlation sum_k a_k b_k rho^k. Solving that for
rho covers polychoric, polyserial and censored pairs alike, and needs no second pass over the rows.
"""

import math

import numpy as np

from .._base.types import Array
from .._kernels.compilation import kernel
from .sources.dense import holding
from .sources.source import Source

_COPY = 1 - 1e-10
_LARGEST = 0.99
# An empty cell of two rare answers would drive rho to -1. Its likelihood ratio is only twice Pearson's chi-square.
_MOST_GAIN = math.sqrt(2)
# Taking out the noise of ties also enlarges chance, so each direction keeps this share of its variance.
_LEAST_KEPT = 0.2
_RIDGE = 1e-6
# This share of the pairs with a common neighbour have an edge too, whose z is Cauchy's with this scale.
_TRIANGLES = 0.3
_EDGE_SCALE = 3.0


def latent_source(source: Source, coefficients: Array, *, pair_by_pair: bool = False) -> Source:
    """`source` holds correlations. The result is semidefinite if that is, unless it is left `pair_by_pair`."""
    observed = np.asarray(source)
    latent = observed.copy()
    _solve_pairs(latent, np.ascontiguousarray(coefficients))
    return holding(latent if pair_by_pair else _with_variance_kept(latent, observed), source)


def made_definite(latent: Array, coefficients: Array) -> Array:
    """What `latent_source` makes of correlations that it has found pair by pair."""
    observed = np.zeros_like(latent)
    for term in coefficients.T[::-1]:
        observed = (observed + term[:, None] * term) * latent
    np.fill_diagonal(observed, 1.0)
    return _with_variance_kept(latent, observed)


def latent_support(observed: Array, coefficients: Array, n: int) -> Array:
    """For each column, the log-likelihood ratio for its being cut from a Gaussian, against being a variable itself.

    Two neighbours of a variable in the likeliest tree are mostly unrelated given the true one, but not given a coarse
    measure of it, nor given a Gaussian that is not there.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree

    latent = observed.copy()
    _solve_pairs(latent, np.ascontiguousarray(coefficients))
    tree = minimum_spanning_tree(2 - np.abs(observed))
    tree = (tree + tree.T).tocsr()
    # Each entry of the tree, with each later one of its row.
    middles = np.repeat(np.arange(len(observed)), np.diff(tree.indptr))
    later = (tree.indptr[middles + 1] - np.arange(tree.nnz) - 1) * (coefficients[middles, 0] < 1)
    first = np.repeat(np.arange(tree.nnz), later)
    second = first + 1 + np.arange(len(first)) - (np.cumsum(later) - later)[first]
    i, j, k = tree.indices[first], tree.indices[second], middles[first]
    errors = np.sqrt((1 - observed[i, k] ** 2) * (1 - observed[j, k] ** 2) / n + _RIDGE / n)
    as_observed = observed[i, j] - observed[i, k] * observed[j, k]
    # In the same units, so that a noisier estimate does not seem to fit better.
    weakening = (np.abs(observed[i, j]) + _RIDGE) / (np.abs(latent[i, j]) + _RIDGE)
    as_latent = (latent[i, j] - latent[i, k] * latent[j, k]) * weakening
    return np.bincount(
        k, np.log(_density(as_latent / errors) / _density(as_observed / errors)), len(observed)
    )


def _density(z: Array) -> Array:
    by_chance = np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    of_an_edge = _EDGE_SCALE / (math.pi * (_EDGE_SCALE**2 + z * z))
    return np.asarray((1 - _TRIANGLES) * by_chance + _TRIANGLES * of_an_edge)


def _with_variance_kept(latent: Array, observed: Array) -> Array:
    """The eigenvalues of `latent`, in the metric of `observed`, are raised to `_LEAST_KEPT`."""
    try:
        np.linalg.cholesky(latent - _LEAST_KEPT * observed + _RIDGE * np.eye(len(latent)))
    except np.linalg.LinAlgError:
        sizes, directions = np.linalg.eigh(observed)
        roots = np.sqrt(np.maximum(np.abs(sizes), _RIDGE))
        ratios, vectors = np.linalg.eigh(directions.T @ latent @ directions / np.outer(roots, roots))
        factor = (directions * roots) @ vectors * np.sqrt(np.maximum(ratios, _LEAST_KEPT))
        factor /= np.linalg.norm(factor, axis=1, keepdims=True)
        latent = factor @ factor.T
        np.fill_diagonal(latent, 1.0)
    return latent


@kernel
def _solve_pairs(matrix: Array, coefficients: Array) -> None:
    """In place, by Newton's steps within a bracket."""
    for i in range(len(matrix)):
        for j in range(i):
            r = matrix[i, j]
            slope = coefficients[i, 0] * coefficients[j, 0]
            if not 0 < abs(r) < _COPY or slope == 1:
                continue
            bound = math.copysign(min(_MOST_GAIN * abs(r) / slope, max(_LARGEST, abs(r))), r)
            low, high = min(bound, 0.0), max(bound, 0.0)
            rho = min(max(r / slope, low), high)
            for _ in range(40):
                value = slope = 0.0
                for k in range(coefficients.shape[1] - 1, -1, -1):
                    value += coefficients[i, k] * coefficients[j, k]
                    slope = slope * rho + value
                    value *= rho
                low, high = (rho, high) if value < r else (low, rho)
                last = rho
                rho -= (value - r) / max(slope, 1e-12)
                if not low <= rho <= high:
                    rho = 0.5 * (low + high)
                if abs(rho - last) < 1e-9:
                    break
            matrix[i, j] = matrix[j, i] = rho
