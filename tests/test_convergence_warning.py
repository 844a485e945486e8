"""Filters for scikit-learn's ConvergenceWarning catch ours."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils._testing import ignore_warnings

import glasswork as gw


def stop_short():
    X = np.random.default_rng(0).standard_normal((30, 20)).cumsum(axis=1)
    return gw.glasso(gw.correlation(X), 0.01, max_iter=1)


def test_every_kind_of_filter_catches_it():
    with pytest.warns(ConvergenceWarning) as caught:
        stop_short()
    assert not ignore_warnings(stop_short, category=ConvergenceWarning)().converged
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", ConvergenceWarning)
        with pytest.raises(gw.ConvergenceWarning):
            stop_short()
    again = pickle.loads(pickle.dumps(caught[0].message))
    assert (type(again), again.args) == (gw.ConvergenceWarning, caught[0].message.args)
    assert isinstance(again, UserWarning)


def test_it_may_be_loaded_and_raised_before_scikit_learn_is():
    program = """
import sys, warnings
from glasswork import ConvergenceWarning as ours
assert isinstance(ours("early"), UserWarning) and "sklearn" not in sys.modules
from sklearn.exceptions import ConvergenceWarning as theirs
warnings.simplefilter("error")
warnings.simplefilter("ignore", theirs)
warnings.warn("late", ours)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr == ""
