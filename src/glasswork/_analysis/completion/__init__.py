"""From a table with gaps, or a list of ratings, to its completion by Soft-Impute."""
