"""scikit-learn's own tests of the graphical lasso, from the installed package, run on our estimators."""

import pytest

import glasswork as gw

pytest.importorskip("sklearn", "1.9")  # The tests, and so the differences, vary with the version.
suite = pytest.importorskip("sklearn.covariance.tests.test_graphical_lasso")
globals().update({name: test for name, test in vars(suite).items() if name.startswith("test_")})

# As docs/from-scikit-learn.md lists them.
DIFFERENCES = {
    "test_graphical_lasso_cv_alphas_invalid_array[alphas0": "A negative alpha is refused in other words.",
    "test_graphical_lasso_cv_alphas_invalid_array[alphas1": "An alpha of zero is allowed.",
    "test_graphical_lasso_cv_alphas_invalid_array[alphas2": "Text raises ValueError, not TypeError.",
}


@pytest.fixture(params=[42, 0, 1])
def global_random_seed(request):
    return request.param


@pytest.fixture(autouse=True)
def _swapped(request, monkeypatch):
    for name in ("GraphicalLasso", "GraphicalLassoCV", "graphical_lasso"):
        monkeypatch.setattr(suite, name, getattr(gw, name))
    if reason := DIFFERENCES.get(request.node.name.partition("-")[0]):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
