"""The fit that is made for prediction: a graphical lasso whose penalties held-out rows choose.

It is fitted given the hidden factors. In n rows, a pair with probability q has the penalty c (1 - w q) / sqrt(n). At
w = 0 that is the plain lasso, and near 1 it spares the edges. The held-out likelihood chooses w, and then c (`choice`).
A fold holds whole subjects, or an unbroken run of a series. Without probabilities, w is 0.

Answers on a scale get a fixed penalty, lower for strongly correlated pairs, and no correction for ties: the penalty
that predicts best leaves strengths that replicate poorly. A wide table gets a ridge on the search's edges (`ridge`).
Where ranks or innovations correlate unlike the values themselves, the precision has a plain lasso of its own.
"""
