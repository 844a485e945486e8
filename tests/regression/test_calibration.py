import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import log_ndtr
from scipy.stats import norm

from glasswork._kernels.thresholds import mcp_threshold
from glasswork._regression.calibration import calibrated_thresholds
from glasswork._regression.grid import DEFAULT_GAMMAS

GAMMAS = st.floats(1.001, 1000)


def calibrated(level, gamma):
    return calibrated_thresholds(np.array([level]), np.array([gamma]))[0, 0]


@settings(max_examples=15)
@given(st.floats(0.05, 4), GAMMAS | st.just(1.0))
def test_degrees_of_freedom_are_the_lassos(level, gamma):
    cut = calibrated(level, gamma)

    def covariance(z):  # (2.14), without Stein's lemma
        return z * mcp_threshold(z, cut, float(gamma)) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    knot = min(cut * gamma, 15)
    df = quad(covariance, cut, knot, epsabs=0)[0] + quad(covariance, knot, 15, epsabs=1e-16)[0]
    assert df == pytest.approx(norm.sf(level), rel=1e-8)


@settings(max_examples=100)
@given(st.floats(0.01, 3000), GAMMAS)
def test_equation_holds_far_into_the_tail(level, gamma):
    cut = calibrated(level, gamma)
    near, far = log_ndtr(-cut), log_ndtr(-gamma * cut)
    log_df = near + np.log1p(-np.expm1(far - near) / (gamma - 1))
    assert log_df == pytest.approx(log_ndtr(-level), rel=1e-14, abs=1e-12)


def test_thresholds_nest_as_in_theorem_3():
    levels, gammas = np.geomspace(1e-14, 1e5, 200), np.append(DEFAULT_GAMMAS["mcp"], 1.0)
    cuts = calibrated_thresholds(levels, gammas)
    assert (cuts[0] == levels).all()
    assert (np.diff(cuts, axis=0) > 0).all()
    assert (np.diff(cuts * gammas[:, None], axis=0) < 0).all()
    assert (np.diff(cuts, axis=1) > 0).all()
