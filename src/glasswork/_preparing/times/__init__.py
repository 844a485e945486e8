"""Times as people write them, as numbers that keep their order and distances, and as whole numbers of steps.

Text and numbers are read in every way that fits the whole column. If those ways disagree on the order of the rows,
one must give a far more regular series than the others, or the user is asked for the format.

`reading` imports pandas, so import it where it is used.
"""
