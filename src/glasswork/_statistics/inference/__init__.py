"""Tests and intervals for the partial correlation of each pair.

A category's test is the analysis of variance beside a number, and Pillai's trace beside a category. Ranks, polychoric
correlations and pairwise gaps act like noise in the columns, and lower a pair's freedom; that is cautious. Removing k
components, or log-ratios as one, lowers every partial correlation by about k / p, which is added back.
"""
