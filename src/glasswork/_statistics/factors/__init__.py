"""Hidden factors beside the graph: how many there are, and what each variable says of them.

The precision is K - U U', with K on the graph (Chandrasekaran, Parrilo and Willsky 2012).

1. U starts from the principal components. Each variable is regressed on the others' scores and on stepwise neighbours,
   which gives its row of U anew, until that settles (`fitting`).
2. The score is a BIC of those regressions. A factor pays for its loadings, and a fee on top. A lone one pays less in a
   table of counts, if it holds about half the variance, or if the partial correlations speak for it (`pairs`).
3. The ranks zero, one and that of the widest gap in the eigenvalues are tried, and then steps from the best. In a wide
   table a sample of the regressions chooses the rank, and U takes K as diagonal, so no p x p is held (`choice`).
4. Every way of choosing a graph, and every test, is then given (R^-1 + U U')^-1 in place of the correlations R. That
   needs no inverse, and has the rank of R. Only a narrow table's resamples fit U again (`resampling`).
"""
