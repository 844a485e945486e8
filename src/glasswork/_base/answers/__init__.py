"""Answers in words, and ordered categories, as ordinal codes."""
