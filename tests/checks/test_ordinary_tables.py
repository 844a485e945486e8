"""Ordinary tables that look a little like faulty ones."""

import numpy as np
from checks.faulty import noise, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw

quick = settings(max_examples=15)


def warnings_of(X, **options):
    return [finding for finding in gw.check_data(X, **options) if finding.severity == "warning"]


def real_top_value(rng):
    return noise(rng, 300).assign(city=np.where(rng.random(300) < 0.1, 6100, rng.integers(5, 600, 300)))


def scaled_zeros(rng):
    values = rng.normal(9, 1, (300, 8)) * (rng.random((300, 8)) < rng.uniform(0.3, 0.7, 8))
    return ((values - values.mean(axis=0)) / values.std(axis=0)).round(3)


def scale_scores(rng):
    items = rng.normal(size=(230, 1)) * 0.6 + rng.normal(size=(230, 13))
    return np.rint(np.geomspace(4, 120, 13) * (1 + 0.22 * items)).clip(0)


def sorted_by_size(rng):
    values = rng.normal(size=(80, 1)) + 0.3 * rng.normal(size=(80, 4))
    return values[np.argsort(rng.choice([-1, 1]) * values[:, rng.integers(4)])]


def sorted_within_classes(rng):
    return np.vstack([np.sort(rng.normal(size=(50, 1)), axis=0) for _ in range(4)]) + [
        0,
        0.3,
        0.3,
        0.3,
    ] * rng.normal(size=(200, 4))


@quick
@given(
    seeds,
    st.sampled_from([real_top_value, scaled_zeros, scale_scores, sorted_by_size, sorted_within_classes]),
)
def test_ordinary_tables_get_no_warning(seed, make):
    assert warnings_of(make(np.random.default_rng(seed))) == []
