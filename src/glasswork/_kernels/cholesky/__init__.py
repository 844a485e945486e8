"""Cholesky factorisations. docs/architecture.md says why there is more than one."""
