"""Taking each column's trend, season and own past out of a series.

1. Rows are a series if they resemble their neighbours and sorting does not explain it; with a time or lags, if they
   resemble them at all (`order`).
2. The likelihood chooses each column's scale: as given, its logarithm, or its normal scores (`scales`).
3. A polynomial, and waves at the periodogram's peaks, are added while they clearly lower some column's BIC (`trends`).
4. Each column gets an autoregression, whose order the BIC chooses, unless filtering would add false edges (`own_past`).
   With lags, only the columns that wander are changed, into their differences.

No row is lost. One after a missed occasion is regressed on the last that there is, and a subject's first on nothing;
both are scaled to the variance of the rest. A value right after a single gap becomes a gap, unless its column's past is
weak. Covariates are taken out first, and count both in the row and in the one before.
"""
