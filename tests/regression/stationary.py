"""Problems, and a check of a surface from the raw data. It shares only the penalty's formulas with the solver."""

import numpy as np
import pytest
from scipy.special import expit

from glasswork._kernels.thresholds import FAMILIES, penalty_at, threshold_at


def penalty_value(values, alpha, gamma, penalty):
    return np.array([penalty_at(abs(value), alpha, gamma, FAMILIES[penalty]) for value in values])


def threshold(values, alpha, gamma, penalty):
    return np.array([threshold_at(value, alpha, gamma, FAMILIES[penalty]) for value in values])


def problem(n, p, seed=0, density=1.0):
    rng = np.random.default_rng(seed)
    X = (rng.standard_normal((n, p)) + rng.standard_normal((n, 1)) + 1) * rng.uniform(0.1, 10, p)
    X *= rng.random((n, p)) < density
    return X, 5 + X[:, :3].sum(axis=1) + 2 * rng.standard_normal(n)


def assert_stationary(fit, X, y, weights=None, factors=None, centre=True, coordinatewise=True, signs=None):
    """Check the objective, the intercept and the first-order conditions."""
    logistic = fit.family == "binomial"
    shares = np.ones(y.size) / y.size if weights is None else weights / weights.sum()
    factors = np.ones(X.shape[1]) if factors is None else factors
    signs = np.zeros(X.shape[1]) if signs is None else signs
    centred = X - centre * (shares @ X)
    scales, unit = np.sqrt(shares @ centred**2), np.sqrt(shares @ (y - centre * (shares @ y)) ** 2)
    scales[scales < 1e-12] = np.inf
    if logistic and (not centre or fit.penalty in ("log", "power")):
        unit = 0.5
    coef_unit, loss_unit = (1 / unit, 1) if logistic else (unit, unit**2)
    ridges = fit.ridge * factors * coef_unit**2 / loss_unit
    assert fit.converged.all()
    for i, j in np.ndindex(fit.objective.shape):
        coef = fit.coef(i, j)
        assert (coef * signs >= 0).all()
        linear = X @ coef + fit.intercept(i, j)
        residual = (y - (expit(linear) if logistic else linear)) / unit
        assert abs(shares @ residual if centre else fit.intercept(i, j)) < (1.01e-7 if logistic else 1e-9)
        b = coef * np.nan_to_num(scales, posinf=0) / coef_unit
        gradient = (shares * residual) @ centred / scales - ridges * b
        objective = shares @ (np.logaddexp(0, (1 - 2 * y) * linear) if logistic else residual**2 / 2)
        objective += ridges @ b**2 / 2
        pulls = np.maximum(np.where(signs == 0, np.abs(gradient), signs * gradient) - 2e-7, 0)
        for factor in np.unique(factors):
            alpha, *shape = fit.thresholds[i, j] * factor / unit, fit.gammas[i], fit.penalty
            on, off = (factors == factor) & (b != 0), (factors == factor) & (b == 0)
            objective += penalty_value(b[on], alpha, *shape).sum()
            above, below = (penalty_value(b[on] * (1 + step), alpha, *shape) for step in (1e-6, -1e-6))
            assert np.abs(gradient[on] - (above - below) / (2e-6 * b[on])).max(initial=0) < 3e-7
            curvature = 1 + ridges[factors == factor][0]
            if coordinatewise:
                assert not threshold(pulls[off] / curvature, alpha / curvature, *shape).any()
        assert fit.objective[i, j] == pytest.approx(objective * loss_unit, rel=1e-8, abs=1e-12 * loss_unit)
