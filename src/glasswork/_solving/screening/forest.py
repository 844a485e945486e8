"""A maximum spanning forest that takes edges in any order, in O(p) memory.

Each node has a parent and a height. Two variables are in one component at alpha exactly when links
higher than alpha join them. Parents rank above their children in a fixed pseudo-random order, which
keeps the trees shallow.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel


class Forest(NamedTuple):
    parent: Array
    height: Array

    @classmethod
    def empty(cls, p: int) -> "Forest":
        return cls(np.arange(p), np.full(p, -np.inf))

    @classmethod
    def joining(cls, p: int, nodes: Array, others: Array) -> "Forest":
        """In which those pairs are joined at every level."""
        forest = cls.empty(p)
        forest.add(nodes.astype(np.int64), others.astype(np.int64), np.full(len(nodes), np.inf))
        return forest

    def subset(self, index: Array) -> "Forest":
        """Of those sorted variables, for the levels at which they are whole components."""
        forest = Forest.empty(len(index))
        nodes = np.flatnonzero(np.isin(self.parent[index], index))
        forest.add(nodes, np.searchsorted(index, self.parent[index[nodes]]), self.height[index[nodes]])
        return forest

    def copy(self) -> "Forest":
        return Forest(self.parent.copy(), self.height.copy())

    def add(self, nodes: Array, others: Array, heights: Array) -> None:
        _add_edges(self.parent, self.height, nodes, others, heights)

    def labels(self, alpha: float) -> Array:
        """Components at alpha, numbered from zero in the order of their first variables."""
        labels = np.full(len(self.parent), -1)
        _label(self.parent, self.height, np.nextafter(alpha, np.inf), labels)
        return labels

    def merges(self) -> tuple[Array, Array]:
        """The heights of the links, falling, and the size of the component that each one makes."""
        nodes = np.argsort(-self.height, kind="stable")[: np.count_nonzero(self.height > -np.inf)]
        made = np.empty(len(nodes), np.int64)
        _merge_sizes(self.parent, nodes, np.arange(len(self.parent)), np.ones_like(self.parent), made)
        return self.height[nodes], made

    def level_for_size(self, most: int) -> float:
        """The lowest level at which no component has over `most` variables."""
        heights, sizes = self.merges()
        return float(heights[sizes > most].max(initial=0.0))

    def top(self) -> float:
        """The lowest level at which every penalised pair is apart."""
        return float(self.height[self.height < np.inf].max(initial=0.0))

    def strongest_links(self) -> Array:
        """For each variable, the alpha from which it is unconnected."""
        strongest = np.maximum(self.height, 0.0)
        np.maximum.at(strongest, self.parent, self.height)
        return strongest


@inner_kernel
def _rank(node: int) -> int:
    mixed = (node * 2654435761) & 0xFFFFFFFF
    return ((mixed ^ (mixed >> 15)) * 1540483477) & 0xFFFFFFFF


@inner_kernel
def leader(parent: Array, height: Array, node: int, level: float) -> int:
    """The highest-ranking node that links of at least `level` reach from `node`."""
    while height[node] >= level:
        while height[parent[node]] >= height[node]:
            parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@inner_kernel
def link(parent: Array, height: Array, a: int, b: int, level: float) -> None:
    while level > -np.inf:
        a, b = leader(parent, height, a, level), leader(parent, height, b, level)
        if a == b:
            return
        if _rank(a) > _rank(b):
            a, b = b, a
        # a's old, lower link is displaced, and goes in again from b.
        displaced, lower = parent[a], height[a]
        parent[a], height[a] = b, level
        a, level = displaced, lower


@inner_kernel
def joining_level(parent: Array, height: Array, a: int, b: int) -> float:
    """The lowest link on the path between two nodes."""
    level = np.inf
    while a != b and level > -np.inf:
        if _rank(a) > _rank(b):
            a, b = b, a
        level = min(level, height[a])
        a = parent[a]
    return level


@bare_kernel
def _add_edges(parent: Array, height: Array, nodes: Array, others: Array, levels: Array) -> None:
    for i in range(len(nodes)):
        link(parent, height, nodes[i], others[i], levels[i])


@bare_kernel
def _label(parent: Array, height: Array, level: float, labels: Array) -> None:
    count = 0
    for node in range(len(labels)):
        top = leader(parent, height, node, level)
        if labels[top] < 0:
            labels[top] = count
            count += 1
        labels[node] = labels[top]


@bare_kernel
def _merge_sizes(parent: Array, nodes: Array, group: Array, size: Array, made: Array) -> None:
    for i in range(len(nodes)):
        top = parent[nodes[i]]
        while group[top] != top:
            group[top] = group[group[top]]
            top = group[top]
        group[nodes[i]] = top
        size[top] += size[nodes[i]]
        made[i] = size[top]
