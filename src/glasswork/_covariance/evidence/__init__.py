"""How much the rows behind an estimate say about each pair.

A pair starts from the rows that have both its values, and the gaps of its neighbours act like noise. Ranks and ties
count for the rows of a Pearson's estimate with the same variance. A series divides them by Bartlett's factor, from the
two columns' spectra (`series`). Heavy tails in whole rows divide them by the typical pair's mean of x^2 y^2, and a
pair's own outliers or rare events discount it further (`tails`). With k hidden factors, (1 - k / p)^2 of them are left.
The edge tests measure tails and order in the two residuals, and everything else in the two columns.
"""
