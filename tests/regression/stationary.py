"""Problems, and a check of a surface from the raw data. It shares only the penalty's formulas with the solver."""

import numpy as np
import pytest
from scipy.special import expit, logsumexp, xlogy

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


def loss_and_misses(family, y, linear, shares):
    """Half the mean deviance, and what was observed less what is expected."""
    if family == "gaussian":
        return shares @ (y - linear) ** 2 / 2, y - linear
    if family == "binomial":
        return shares @ np.logaddexp(0, (1 - 2 * y) * linear), y - expit(linear)
    if family == "poisson":
        return shares @ (np.exp(linear) - y * linear + xlogy(y, y) - y), y - np.exp(linear)
    time, deaths = y[:, 0], shares * y[:, 1]
    at_risk = np.where(time >= time[:, None], linear, -np.inf)
    logs = logsumexp(at_risk, axis=1, b=shares)
    tied = (time == time[:, None]) @ deaths
    return deaths @ (logs - linear) - xlogy(deaths, tied).sum(), y[:, 1] - deaths @ np.exp(
        at_risk - logs[:, None]
    )


def assert_stationary(
    fit, X, y, weights=None, factors=None, centre=True, coordinatewise=True, signs=None, offset=0.0
):
    """Check the objective, the intercept and the first-order conditions."""
    linear_family = fit.family == "gaussian"
    shares = np.ones(len(y)) / len(y) if weights is None else weights / weights.sum()
    factors = np.ones(X.shape[1]) if factors is None else factors
    signs = np.zeros(X.shape[1]) if signs is None else signs
    centred = X - centre * (shares @ X)
    scales = np.sqrt(shares @ centred**2)
    scales[scales < 1e-12] = np.inf
    if fit.family in ("poisson", "cox"):
        unit = np.sqrt(shares @ y.reshape(len(y), -1)[:, -1])
    elif fit.family == "binomial" and (not centre or fit.penalty in ("log", "power")):
        unit = 0.5
    else:
        response = y - offset * linear_family
        unit = np.sqrt(shares @ (response - centre * (shares @ response)) ** 2)
    coef_unit, loss_unit = (unit, unit**2) if linear_family else (1 / unit, 1)
    ridges = fit.ridge * factors * coef_unit**2 / loss_unit
    assert fit.converged.all()
    for i, j in np.ndindex(fit.objective.shape):
        coef = fit.coef(i, j)
        assert (coef * signs >= 0).all()
        loss, misses = loss_and_misses(fit.family, y, X @ coef + fit.intercept(i, j) + offset, shares)
        residual = misses / unit
        assert abs(shares @ residual if centre else fit.intercept(i, j)) < (
            1e-9 if linear_family else 1.01e-7
        )
        b = coef * np.nan_to_num(scales, posinf=0) / coef_unit
        gradient = (shares * residual) @ centred / scales - ridges * b
        objective = loss / loss_unit + ridges @ b**2 / 2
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
