"""The fit that is made for prediction: a graphical lasso whose penalties held-out rows choose."""
