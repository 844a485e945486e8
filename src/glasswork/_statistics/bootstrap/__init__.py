"""How much a graph depends on the rows that happened to be drawn.

Unless a penalty was named, each resample's graph is fitted without one, and Newton steps towards the inverse of its
correlations take out the bias from absent edges (`unshrinking`). An edge's interval is that estimate, give or take
Student's t times its bootstrap standard error, on Fisher's scale. The error is never less than the pair's evidence
implies, since resampling understates it for rare answers and for series. A test of a difference is a t test with the
bootstrap's standard error of that difference.
"""
