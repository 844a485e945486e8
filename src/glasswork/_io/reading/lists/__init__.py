"""Lists of ratings, and of pairs to predict."""
