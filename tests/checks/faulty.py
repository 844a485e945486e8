"""Tables with one fault each, in many spellings."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

seeds = st.integers(0, 10**6)


def named(values, prefix="v"):
    return pd.DataFrame(values).add_prefix(prefix)


def noise(rng, n=150, p=6):
    return named(rng.standard_normal((n, p)).round(3))


MEASURES = {
    "likert": (lambda rng, n: rng.integers(1, 6, n), [9, 99, -1, -9, -99, 999, 88, 50]),
    "eleven points": (lambda rng, n: rng.integers(0, 11, n), [99, -9, 77, 999]),
    "age": (lambda rng, n: rng.integers(18, 80, n), [999, -99, 9999, -200]),
    "returns": (lambda rng, n: rng.normal(1, 5, n).round(2), [-99.99, -999, 12345, 1e20]),
    "pressure": (lambda rng, n: rng.normal(120, 15, n).round(1), [0, -1, 999.9, -32768]),
}
codes = st.sampled_from([(kind, code) for kind, (_, own) in MEASURES.items() for code in own])


def with_code(rng, kind, *codes, n=150, p=5):
    table = named(np.column_stack([MEASURES[kind][0](rng, n) for _ in range(p)]).astype(float))
    for k, code in enumerate(codes):
        table.iloc[12 * k : 12 * k + 12, [0, p - 1]] = code
    return table.sample(frac=1, random_state=0).reset_index(drop=True)


def walks(rng, n=200, p=6, positive=True):
    steps = rng.normal(0, 0.01, (n, p)).cumsum(axis=0)
    return named(100 * np.exp(steps) if positive else steps - 1)


def taxa(rng, n=80, p=30, level=4.0):
    return named(
        rng.poisson(rng.lognormal(0, 0.7, (n, 1)) * rng.lognormal(level, 1, p) * rng.gamma(6, 1 / 6, (n, p)))
    )


def with_outliers(rng, n=300, p=8, size=40):
    table = noise(rng, n, p)
    table.iloc[n // 3, [1, 4]] = size
    return table
