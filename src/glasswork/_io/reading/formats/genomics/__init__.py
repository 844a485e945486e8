"""The formats of expression data, which say which way their samples lie."""
