"""Arranging a table's cells so that each chosen sample has a row."""
