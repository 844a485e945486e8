"""Where to draw each node. Lengths are in units of the least room between two nodes."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._base.arrays import close_pairs
from ..._base.types import Array

_ASPECT = 1.5
_GRAVITY = 0.015
_AREA_PER_NODE = 5.0
_MARGIN = 1.8
_LARGEST_RING = 7
_SPACING, _BETWEEN_COMMUNITIES = 1.45, 2.0


def layout(weights: sparse.csr_array, communities: Array) -> Array:
    """Positions for a symmetric matrix of edge weights. A component's square matrix is held in memory."""
    labels = connected_components(weights, directed=False)[1]
    members = [np.flatnonzero(labels == label) for label in np.argsort(-np.bincount(labels), kind="stable")]
    shapes = [_component(abs(weights[nodes][:, nodes]).toarray(), communities[nodes]) for nodes in members]
    corners = _packed(np.array([shape.max(axis=0) + _MARGIN for shape in shapes]))
    positions = np.empty((len(labels), 2))
    for nodes, shape, corner in zip(members, shapes, corners, strict=True):
        positions[nodes] = shape + corner
    return positions


def ring(count: int) -> Array:
    angles = 2 * np.pi * np.arange(count) / count
    return np.asarray(_SPACING * max(count, 8) / np.pi * np.column_stack([np.sin(angles), -np.cos(angles)]))


def _component(weights: Array, communities: Array) -> Array:
    size, community = len(weights), np.unique(communities, return_inverse=True)[1]
    if community.any():
        points = _clustered(weights, community)
    elif size <= _LARGEST_RING:
        points = _SPACING * _community(weights)
    else:
        area = _AREA_PER_NODE * min(1.0, 0.3 + size / 400)
        points = _disc(weights, area, _ASPECT)
    return points - points.min(axis=0)


def _disc(weights: Array, area_per_node: float, aspect: float = 1.0) -> Array:
    """Around the origin."""
    size = len(weights)
    if size <= 2:
        return np.array([[-0.65, 0.0], [0.65, 0.0]])[:size] * (size - 1)
    reach = np.sqrt(size * area_per_node / np.pi * np.array([aspect, 1 / aspect]))
    return _separated(_evened(_balanced(weights)) * reach)


def _community(weights: Array) -> Array:
    """Evenly spread. A few nodes go on a ring, where no edge can hide behind another."""
    points, size = _disc(weights, 1.1), len(weights)
    if not 3 <= size <= _LARGEST_RING:
        return points
    angles = 2 * np.pi / size * np.argsort(np.argsort(np.arctan2(*points.T)))
    return np.column_stack([np.cos(angles), np.sin(angles)]) / (2 * np.sin(np.pi / size))


def _clustered(weights: Array, community: Array) -> Array:
    """Each community is a disc. The discs are laid out as a network of their own, and turn to face their links."""
    members = [np.flatnonzero(community == label) for label in range(community.max() + 1)]
    discs = [_SPACING * _community(weights[np.ix_(nodes, nodes)]) for nodes in members]
    radii = np.array([np.hypot(*disc.T).max() for disc in discs]) + _BETWEEN_COMMUNITIES / 2
    belongs = np.eye(len(members))[community]
    outward = (weights @ belongs) * (1 - belongs)
    centres = _gathered(_disc(belongs.T @ outward, 1.0, _ASPECT), radii)
    points = np.empty((len(weights), 2))
    for nodes, disc, centre in zip(members, discs, centres, strict=True):
        directions = (centres - centre) / np.maximum(np.hypot(*(centres - centre).T), 1e-9)[:, None]
        left, _, right = np.linalg.svd(disc.T @ outward[nodes] @ directions)  # Procrustes.
        points[nodes] = centre + disc @ left @ right
    return points


def _gathered(centres: Array, radii: Array) -> Array:
    """Draw discs together until they touch, into a shape that is wider than it is high."""
    centres, least = centres * 2 * np.sqrt(np.mean(radii**2)), radii + radii[:, None]
    np.fill_diagonal(least, 0)
    give = radii**2 / (radii**2 + radii[:, None] ** 2)  # Of two, the smaller moves more.
    for pull in np.concatenate([np.linspace(0.02, 0, 150), np.zeros(50)]):
        centres = (centres - np.average(centres, axis=0, weights=radii**2)) * (1 - pull * np.array([0.5, 1]))
        apart = centres[:, None] - centres
        distance = np.maximum(np.hypot(apart[..., 0], apart[..., 1]), 1e-9)
        centres += 0.7 * np.einsum("ij,ijk->ik", give * np.maximum(least - distance, 0) / distance, apart)
    return centres


def _evened(points: Array) -> Array:
    """Move the points towards an even cover of the unit disc, so that stragglers cannot set the scale."""
    points = points - points.mean(axis=0)
    axes = np.linalg.eigh(points.T @ points)[1][:, ::-1]
    points = points @ (axes * np.where(axes[0] < 0, -1, 1))
    points /= 2 * np.maximum(points.std(axis=0), 0.3 * points[:, 0].std())
    radius = np.maximum(np.hypot(*points.T), 1e-9)
    rank = np.argsort(np.argsort(radius.round(3), kind="stable"))  # Three points tie, but for rounding.
    even = np.sqrt((rank + 0.5) / len(points))
    return points * ((np.tanh(radius) + even) / (2 * radius))[:, None]


def _balanced(weights: Array) -> Array:
    """Minimise sum w_ij d_ij^2 / 2 - sum log d_ij: edges are springs, and all nodes repel."""
    size = len(weights)
    # Dividing by strength lets dense cores open out, and keeps weakly joined nodes near.
    scale = np.maximum(weights.sum(axis=1), 1e-12) ** -0.5
    springs = weights / weights.max(initial=1e-12) if size < 30 else weights * scale * scale[:, None]
    stiffness = np.diag(springs.sum(axis=1) + _GRAVITY + 0.5 / size) - springs
    response = np.linalg.inv(stiffness).astype(np.float32)
    points = np.random.default_rng(0).standard_normal((size, 2)).astype(np.float32)
    for _ in range(8):  # Inverse iteration: start near the spectral layout.
        points = np.linalg.qr(response @ (points - points.mean(axis=0)))[0]
    # Twins have the same spectral position, and would never part.
    points = points * size**0.5 + 0.05 * np.random.default_rng(1).standard_normal((size, 2), np.float32)
    ones = np.ones(size, np.float32)
    for _ in range(100):
        squares = np.sum(points**2, axis=1)
        left = np.column_stack([points, squares + 0.003 * squares.mean(), ones])
        nearness = left @ np.vstack([-2 * points.T, ones, squares])
        np.reciprocal(nearness, out=nearness)
        sums = nearness @ np.column_stack([points, ones])
        points = 0.5 * (points + response @ ((sums[:, 2:] * points - sums[:, :2]) / size))
        points -= points.mean(axis=0)
    return points.astype(np.float64)


def _separated(points: Array) -> Array:
    """Push apart the nodes that are less than one unit apart."""
    for _ in range(150):
        first, second = close_pairs(points[:, 0], 1.0)
        are_near = np.hypot(*(points[first] - points[second]).T) <= 1.0
        first = first[are_near]
        second = second[are_near]
        apart = points[first] - points[second]
        distance = np.maximum(np.hypot(*apart.T), 1e-9)[:, None]
        if distance.min(initial=1.0) > 0.9:
            break
        push = 0.4 * (1.05 - distance) * apart / distance
        np.add.at(points, first, push)
        np.subtract.at(points, second, push)
    return points


def _packed(boxes: Array) -> Array:
    """A corner for each (width, height): fill a strip from the left, each box as far left as it fits."""
    cells = np.ceil(2 * boxes).astype(int)
    height = max(cells[:, 1].max(), int(np.sqrt(cells.prod(axis=1).sum() / _ASPECT)))
    filled = np.zeros(height, int)
    corners = np.empty_like(boxes)
    for position, (width, tall) in enumerate(cells):
        reach = np.lib.stride_tricks.sliding_window_view(filled, tall).max(axis=1)
        top = int(np.argmin(reach))
        corners[position] = reach[top] / 2, top / 2
        filled[top : top + tall] = reach[top] + width
    return corners
