"""The files of SPSS, Stata and R, whose columns carry labels."""
