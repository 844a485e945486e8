"""The graphical lasso where some variables are categories, and so blocks of columns."""
