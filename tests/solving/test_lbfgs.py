"""The two-loop recursion, against the BFGS update written out as matrices."""

import numpy as np

from glasswork._base.lbfgs import Lbfgs


def test_the_direction_is_that_of_the_bfgs_updates_of_the_scaled_preconditioner():
    random = np.random.default_rng(0)
    hessian, preconditioner = (np.cov(random.standard_normal((7, 30))) for _ in range(2))
    steps, gradient = random.standard_normal((4, 7)), random.standard_normal(7)
    lbfgs = Lbfgs()
    for step in steps:
        lbfgs.remember(step, hessian @ step)
    lbfgs.remember(steps[0], -steps[0])  # No convex function does this.

    last = hessian @ steps[-1]
    inverse = preconditioner * (steps[-1] @ last) / (last @ preconditioner @ last)
    for step, change in zip(steps, steps @ hessian, strict=True):
        left = np.eye(7) - np.outer(step, change) / (step @ change)
        inverse = left @ inverse @ left.T + np.outer(step, step) / (step @ change)
    np.testing.assert_allclose(lbfgs.direction(gradient, preconditioner.dot), -inverse @ gradient)
    lbfgs.forget()
    np.testing.assert_allclose(lbfgs.direction(gradient, preconditioner.dot), -preconditioner @ gradient)
