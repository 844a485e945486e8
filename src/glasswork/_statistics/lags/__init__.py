"""The directed network across lags, and the innovations that it leaves.

1. Each subject's means, and any trends and confounders, are taken out, and each row is set beside its predecessors.
2. Each variable's lagged predictors are sampled with the search's regressions, evidence and prior. At each lag, effects
   on oneself and effects on others learn their own priors. The likely ones are fitted by least squares.
3. The bias that subjects' means give short series is taken out of the moments (`regressions`).
4. Steps 2 and 3 run twice. If the residuals still follow one another, as with too few lags, the evidence allows for it.
5. The residuals then go to the search, or the lasso, like any table.

Each equation is weighed alone. Adding the neighbours' residuals to it would gain a little power, but its tests would
then depend on the neighbours' own choices.
"""
