"""A table against its clean twin, and the commands that a stop offers."""

import shlex

import numpy as np
import pandas as pd
import pytest

import glasswork as gw


def chain(rng, n=300, p=8, strength=0.55):
    """Each of x0, x1, ... depends on the one before, and has variance 1."""
    values = rng.standard_normal((n, p))
    for j in range(1, p):
        values[:, j] = strength * values[:, j - 1] + (1 - strength**2) ** 0.5 * values[:, j]
    return pd.DataFrame(values).add_prefix("x")


def edges_of(found):
    edges = found.edges()
    return set(map(frozenset, zip(edges["source"], edges["target"], strict=True)))


def assert_same_graph(found, twin):
    assert list(found.fit.names) == list(twin.fit.names)
    assert edges_of(found) == edges_of(twin)
    np.testing.assert_allclose(*(own.fit.partial_correlation().toarray() for own in (found, twin)), atol=1e-6)


def readings_of(data, analysis=gw.network, **arguments):
    """The result of each reading that the stop offers, the likeliest first. None may stop again."""
    with pytest.raises(gw.AmbiguousError) as stop:
        analysis(data, **arguments)
    return [analysis(data, **arguments | reading) for reading in stop.value.readings]


def offered_commands(stderr):
    """Each as the words after `glasswork`."""
    return [shlex.split(line)[1:] for line in stderr.splitlines() if line.startswith("  glasswork ")]
