import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glasswork._kernels import thresholds as th

GAMMAS = {
    "mcp": st.floats(1, 200) | st.sampled_from([1.0, np.inf]),
    "scad": st.floats(2, 200) | st.sampled_from([2.0, np.inf]),
    "log": st.floats(1e-6, 1e4) | st.sampled_from([0.0, np.inf]),
    "power": st.floats(0, 1),
}
PENALTIES = st.sampled_from(list(GAMMAS)).flatmap(lambda name: st.tuples(GAMMAS[name], st.just(name)))


def on_arrays(kernel):
    def each(values, alpha, gamma, penalty):
        rest = float(alpha), float(gamma), th.FAMILIES[penalty]
        return np.reshape([kernel(value, *rest) for value in values.flat], values.shape)

    return each


penalty_at, threshold = on_arrays(th.penalty_at), on_arrays(th.threshold_at)


@settings(max_examples=300)
@given(st.floats(-8, 8), st.floats(0, 3, allow_subnormal=False), PENALTIES)
def test_operator_is_the_global_minimiser(z, alpha, penalty):
    def criterion(b):
        return (b - z) ** 2 / 2 + penalty_at(abs(b), alpha, *penalty)

    ours = criterion(threshold(np.array([z]), alpha, *penalty))[0]
    assert ours <= criterion(np.linspace(0, z, 4001)).min() + 1e-12


@settings(max_examples=150)
@given(st.floats(0.01, 3), PENALTIES)
def test_cutoff_is_where_the_operator_leaves_zero(alpha, penalty):
    cut = th.cutoff(alpha, penalty[0], th.FAMILIES[penalty[1]])
    below, above = threshold(cut * np.array([1 - 1e-7, 1 + 1e-7]), alpha, *penalty)
    assert below == 0 < above


@pytest.mark.parametrize(
    ("penalty", "gamma", "expected"),
    [
        ("mcp", 3, [0.5 - 0.25 / 6, 2 - 4 / 6, 1.5]),
        ("scad", 3, [0.5, 1.75, 2]),
        ("log", 3, np.log([2.5, 7, 13]) / np.log(4)),
        ("power", 0.5, np.sqrt([0.5, 2, 4])),
    ],
)
def test_penalty_and_its_derivatives(penalty, gamma, expected):
    sizes, step = np.array([0.5, 2, 4]), 1e-4
    left, middle, right = (penalty_at(sizes + h, 1, gamma, penalty) for h in (-step, 0, step))
    arguments = 1.0, float(gamma), th.FAMILIES[penalty]
    assert middle == pytest.approx(expected)
    assert [th.slope_at(t, *arguments) for t in sizes] == pytest.approx((right - left) / (2 * step))
    bend = (right - 2 * middle + left) / step**2
    assert [th.curvature_at(t, *arguments) for t in sizes] == pytest.approx(bend, abs=1e-6)


def test_the_ends_are_soft_and_hard():
    z = np.array([[-3, -1.5], [0.5, 2.5]])
    for penalty, gamma in th.SOFT_GAMMA.items():
        assert threshold(z, 2, gamma, penalty).tolist() == [[-1, 0], [0, 0.5]]
    for penalty, gamma in [("mcp", 1), ("log", np.inf), ("power", 0)]:
        assert threshold(z, 2, gamma, penalty).tolist() == [[-3, 0], [0, 2.5]]


@pytest.mark.parametrize(
    ("penalty", "gamma"), [("mcp", 0.9), ("mcp", np.nan), ("scad", 1.5), ("log", -1), ("power", 2)]
)
def test_gamma_out_of_range(penalty, gamma):
    with pytest.raises(ValueError, match="gamma must be a number from"):
        th.check_gamma(gamma, penalty)
