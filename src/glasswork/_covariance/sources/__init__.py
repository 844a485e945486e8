"""Matrices that the solvers can read without holding them."""
