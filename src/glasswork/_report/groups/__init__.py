"""Plots and the report for several groups, and for hidden factors."""
