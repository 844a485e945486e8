"""Harrell's concordance, of which the area under the ROC curve is the case of two times."""

import numpy as np

from .._base.types import Array
from .._kernels.compilation import inner_kernel, kernel
from .solver.columns import zeros


def concordant_pairs(risks: Array, time: Array, event: Array, weights: Array) -> tuple[Array, float]:
    """For each row of `risks` the weight of the pairs that it puts in order, with ties as halves; and that of all.

    A pair is an event and a row that outlasts it, as one that is censored at the same time does. Both results are
    divided by the rows' weight.
    """
    # Places count from the last to leave.
    places = np.unique(-2 * np.unique(time, return_inverse=True)[1] + (event > 0), return_inverse=True)[1]
    at_place = np.bincount(places, weights)
    events = weights * event / weights.sum()
    pairs = float(events @ (np.cumsum(at_place) - at_place)[places])
    return _concordant(risks, np.argsort(risks), places, at_place.size, weights, events), pairs


@inner_kernel
def _weight_before(tree: Array, place: int) -> float:
    total = 0.0
    while place > 0:
        total += tree[place]
        place &= place - 1
    return total


@kernel
def _concordant(
    risks: Array, orders: Array, places: Array, n_places: int, weights: Array, events: Array
) -> Array:
    """Rows enter a Fenwick tree of places in order of risk. Tied ones look at it both before and after they enter."""
    totals, n = np.empty(risks.shape[0]), places.size
    for k in range(totals.size):
        risk, order, tree, total, first = risks[k], orders[k], zeros(n_places + 1), 0.0, 0
        while first < n:
            end, before = first + 1, 0.0
            while end < n and risk[order[end]] == risk[order[first]]:
                end += 1
            for i in order[first:end]:
                before += events[i] * _weight_before(tree, places[i]) if events[i] else 0.0
            for i in order[first:end]:
                node = places[i] + 1
                while node <= n_places:
                    tree[node] += weights[i]
                    node += node & -node
            after = before
            if end > first + 1:
                after = 0.0
                for i in order[first:end]:
                    after += events[i] * _weight_before(tree, places[i])
            total, first = total + 0.5 * (before + after), end
        totals[k] = total
    return totals
