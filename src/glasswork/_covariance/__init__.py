"""Covariance sources, dense and lazy."""
