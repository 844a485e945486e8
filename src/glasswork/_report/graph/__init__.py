"""The report of `graph`."""
