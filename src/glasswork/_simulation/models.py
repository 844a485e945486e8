"""Seeded generators: the models of the four graphical lasso papers, and three common graph shapes."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from .._base.checks import check_count, check_number
from .._base.types import Array
from .._pickles import Stored

Seed = int | np.random.Generator | None


@dataclass(frozen=True, eq=False)
class Simulation(Stored):
    """n x p Gaussian data `X`, and the `precision` that it was drawn from.

    Examples
    --------
    >>> import glasswork as gw
    >>> truth = gw.datasets.ar1(100, 5)
    >>> truth.X.shape, truth.precision.shape
    ((100, 5), (5, 5))
    """

    X: Array
    precision: Array


@dataclass(frozen=True, eq=False)
class NoisyBlocks(Stored):
    """A covariance matrix `S`, its inverse `precision`, and the block that each variable is in.

    Examples
    --------
    >>> import glasswork as gw
    >>> blocks = gw.datasets.noisy_blocks(2, 3)
    >>> blocks.S.shape, blocks.precision.shape
    ((6, 6), (6, 6))
    """

    S: Array
    precision: Array
    labels: Array


def ar1(n: int, p: int, *, seed: Seed = 0) -> Simulation:
    """The sparse scenario of Friedman et al.: ones on the diagonal and 0.5 beside it.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.datasets.ar1(100, 4).precision[0].tolist()
    [1.0, 0.5, 0.0, 0.0]
    """
    return _sample(n, _banded(p, [1.0, 0.5]), seed)


def dense(n: int, p: int, *, seed: Seed = 0) -> Simulation:
    """The dense scenario of Friedman et al.: twos on the diagonal and ones elsewhere.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.datasets.dense(100, 4).precision[0].tolist()
    [2.0, 1.0, 1.0, 1.0]
    """
    return _sample(n, np.eye(check_count("p", p)) + 1.0, seed)


def type1(n: int, p: int, *, seed: Seed = 0) -> Simulation:
    """Type-1 of Mazumder and Hastie (EJS): Gaussian entries, 77% of them zero, least eigenvalue one.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> print(np.linalg.eigvalsh(gw.datasets.type1(100, 20).precision)[0].round(6))
    1.0
    """
    random = np.random.default_rng(seed)
    entries = random.standard_normal((check_count("p", p), p))
    upper = np.triu((entries + entries.T) / 2 * (random.random((p, p)) >= 0.77))
    return _sample(n, _lifted(upper + np.triu(upper, 1).T, 1.0), random)


def type2(n: int, p: int, *, seed: Seed = 0) -> Simulation:
    """Type-2 of Mazumder and Hastie (EJS): five diagonals, of 1, 0.5 and 0.25.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.datasets.type2(100, 4).precision[0].tolist()
    [1.0, 0.5, 0.25, 0.0]
    """
    return _sample(n, _banded(p, [1.0, 0.5, 0.25]), seed)


def witten(n: int, p: int, simulation: int, *, seed: Seed = 0) -> Simulation:
    """Simulation 1, 2 or 3 of Witten et al.: none, half or all of the variables correlate at 0.5.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> np.linalg.inv(gw.datasets.witten(100, 4, 3).precision)[0].round(6).tolist()
    [1.0, 0.5, 0.5, 0.5]
    """
    if simulation not in (1, 2, 3):
        raise ValueError(f"simulation must be 1, 2 or 3; got {simulation!r}.")
    size = (0, check_count("p", p) // 2, p)[simulation - 1]
    precision = np.eye(p)
    precision[:size, :size] = 2 * (np.eye(size) - 1 / (size + 1))
    return _sample(n, precision, seed)


def noisy_blocks(n_blocks: int, block_size: int, *, seed: Seed = 0) -> NoisyBlocks:
    """Mazumder and Hastie (JMLR), section 4.1: blocks of ones, plus noise that reaches 0.8 between blocks.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.datasets.noisy_blocks(2, 3).labels.tolist()
    [0, 0, 0, 1, 1, 1]
    """
    labels = np.repeat(np.arange(check_count("n_blocks", n_blocks, 2)), check_count("block_size", block_size))
    within = labels[:, None] == labels
    draws = np.random.default_rng(seed).standard_normal(within.shape)
    noise = draws @ draws.T
    S = within + noise / (1.25 * np.abs(noise[~within]).max())
    inverse = np.linalg.inv(S)
    return NoisyBlocks(S, (inverse + inverse.T) / 2, labels)


def hub(n: int, p: int, *, group_size: int = 20, seed: Seed = 0) -> Simulation:
    """Groups in which the first variable is joined to each of the others.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.datasets.hub(100, 6, group_size=3).precision[0, 1:].tolist()
    [0.3, 0.3, 0.0, 0.0, 0.0]
    """
    nodes = np.arange(check_count("p", p))
    return _sample_graph(n, p, nodes, nodes - nodes % check_count("group_size", group_size), seed)


def random_graph(n: int, p: int, *, degree: float = 3.0, seed: Seed = 0) -> Simulation:
    """Pairs joined independently, so that a variable has `degree` neighbours on average.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> precision = gw.datasets.random_graph(10, 200, degree=3).precision
    >>> round(int(np.count_nonzero(precision)) / 200 - 1)
    3
    """
    random = np.random.default_rng(seed)
    chance = check_number("degree", degree) / max(check_count("p", p) - 1, 1)
    sources, targets = np.triu(random.random((p, p)) < chance).nonzero()
    return _sample_graph(n, p, sources, targets, random)


def scale_free(n: int, p: int, *, seed: Seed = 0) -> Simulation:
    """A tree in which each variable joins an earlier one with a chance proportional to its degree.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> print(np.count_nonzero(np.triu(gw.datasets.scale_free(100, 20).precision, 1)))
    19
    """
    random = np.random.default_rng(seed)
    ends = [0, 0]
    for node in range(1, check_count("p", p)):
        ends += [node, ends[random.integers(2, len(ends))] if node > 1 else 0]
    return _sample_graph(n, p, np.array(ends[::2]), np.array(ends[1::2]), random)


def _banded(p: int, diagonals: list[float]) -> Array:
    return scipy.linalg.toeplitz((diagonals + [0.0] * check_count("p", p))[:p])


def _lifted(matrix: Array, least_eigenvalue: float) -> Array:
    return matrix + (least_eigenvalue - np.linalg.eigvalsh(matrix)[0]) * np.eye(len(matrix))


def _sample_graph(n: int, p: int, sources: Array, targets: Array, seed: Seed) -> Simulation:
    """Edges of 0.3, on a diagonal that makes the least eigenvalue 0.2."""
    edges = np.zeros((p, p))
    edges[sources, targets] = edges[targets, sources] = 0.3
    np.fill_diagonal(edges, 0.0)
    return _sample(n, _lifted(edges, 0.2), seed)


def _sample(n: int, precision: Array, seed: Seed) -> Simulation:
    noise = np.random.default_rng(seed).standard_normal((check_count("n", n), len(precision)))
    X = scipy.linalg.solve_triangular(scipy.linalg.cholesky(precision), noise.T).T
    return Simulation(np.ascontiguousarray(X), precision)
