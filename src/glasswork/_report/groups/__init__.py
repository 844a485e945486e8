"""Plots and the report for several groups."""
