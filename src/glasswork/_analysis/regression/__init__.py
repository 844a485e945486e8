"""From a table to a cross-validated SparseNet of one of its columns, and from there to new rows."""
