"""Delimited text: its encoding, rows, header and cells."""
