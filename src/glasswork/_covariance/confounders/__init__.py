"""Taking known covariates and hidden factors out of a table."""
