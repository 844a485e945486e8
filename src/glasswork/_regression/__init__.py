"""Non-convex sparse regression. Equation numbers are those of chapter 2 of Mazumder's thesis.

Each point locally minimises RSS / 2n, or half the mean deviance, plus a penalty on the coefficients of standardised
columns. Alpha has the units of y, and the log and power penalties measure coefficients in units of sd(y).

A logistic loss has curvature var(y) at the null model, where squared error has 1. Its penalty is that of sd(y) times
each coefficient, at alpha / sd(y). So the lasso is glmnet's, and gamma means the same in every family. Without an
intercept, and for the log and power penalties, 1/2 stands for sd(y). In place of var(y), a Poisson loss has the mean
count, and Cox's the share of rows with an event.
"""
