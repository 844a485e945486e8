"""Known graphs in which many edges, or many variables' centralities, are exactly equal."""

import numpy as np

P = 16
GROUPS = np.arange(P) % 2


def _band(*sizes):
    """Around a ring, with those sizes one step apart, two steps apart, and so on."""
    steps = np.abs(np.arange(P) - np.arange(P)[:, None])
    return np.r_[0, sizes, np.zeros(P)][np.minimum(steps, P - steps)]


def _with_hubs():
    """A ring, and two variables that each have six more neighbours."""
    joined = _band(1.0)
    joined[0, 2:8] = joined[8, 10:16] = 1
    return np.maximum(joined, joined.T)


def _balanced(weights):
    for _ in range(2000):
        scales = weights.sum(axis=1) ** -0.5
        weights = weights * np.outer(scales, scales)
    return weights


# Matrices of partial correlations.
TIED = {
    "Ring": _band(0.25, 0.15),
    "Hubs, equal edges": 0.22 * _with_hubs(),
    "Hubs, equal strengths": 0.8 * _balanced(_with_hubs()),
    "Dense and weak": _band(0.16, 0.1, 0.06, 0.04, 0.04, 0.04),
}


def centralities(partial, groups):
    bridges = partial * (groups != groups[:, None])
    return {
        "strength": np.abs(partial).sum(axis=1),
        "expected_influence": partial.sum(axis=1),
        "bridge_strength": np.abs(bridges).sum(axis=1),
        "bridge_expected_influence": bridges.sum(axis=1),
    }


def true_differences(tests, measure, partial, groups=GROUPS):
    """For each row of a bootstrap's `difference_tests`."""
    if measure == "edge":
        first, second = (
            partial[tests[f"{one}_source"], tests[f"{one}_target"]] for one in ("first", "second")
        )
        return first - second
    values = centralities(partial, groups)[measure]
    return values[tests["first"]] - values[tests["second"]]
