"""The search over graphs, which gives each pair a probability of being an edge.

1. The start is the lasso's graph by "refit-ebic", on a coarse grid; in a wide table, one of small components (`api`).
2. Each end of a pair is regressed on its other neighbours, which gives Bartlett's z (`one_end`). Generalised least
   squares combines the two (`weighing`). Their plain mean, as in Leppä-aho et al. (2017), loses weak edges.
3. An edge's z comes from a mixture of strengths, and any other's is standard normal. The mixture and the number of
   edges are learned by EM, unless the start is empty, which suggests noise (`prior`). The odds also favour busy ends,
   the start's edges, and the sign that the neighbours imply. They are not those of one joint model.
4. A sweep offers each pair a flip, and lets each end of an edge pass to a like variable (`moves`). A probability is the
   mean of the pair's conditional ones, over the chains of two runs (`sampling`).
5. In a wide table only candidate pairs are weighed, and a few rounds renew them (`candidate_rounds`).
6. The likely pairs are fitted without a penalty, and with a ridge only if there is otherwise no optimum (`fitting`).

After log-ratios or principal components, the search puts the lost variance back from the clear edges. The fit is to the
estimate as it is, and its intervals are widened by the shift that this makes.

A category is a block of contrasts, which enter and leave a regression together. Its statistic is Bartlett's chi-square,
with the product of the blocks' ranks as its freedom, and takes the odds of the z that chance exceeds as rarely. A
category with too many neighbours to be regressed on them is weighed from their ends alone. Reported edges are tested
again among rows that agree on the neighbours (`strata`), unless covariates, means or factors were taken out.

The constants were tuned on the families of samples/, on random causal and clustered models, and on graphs fitted to
gene, microbiome and image tables; none of those is among the networks that the search is reported on. Nothing was
gained by a ridge in the regressions, a prior on common neighbours, or more weight on the lasso's edges.
"""
