"""The entries and their products, the solvers, and the certificate."""
