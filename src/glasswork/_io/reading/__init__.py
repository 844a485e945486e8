"""The one reader: from a file, or a table in memory, to cells. It knows nothing of statistics.

Each function takes a path ("-" is standard input) and `ReadOptions`. Its result carries `notes`: plain
sentences on what was skipped or assumed, which the caller must show. Notes and errors quote the
user's own text, so print them without markup. Bad input raises `ValueError`.

A file passes through: formats (and text) -> cells, as a grid -> tables, matrices or lists.
"""

from .api import is_path, read_grid, read_grid_or_ratings, read_matrix, read_pairs
from .options import ReadOptions
from .results import AskedPairs, Matrix, Ratings

__all__ = [
    "AskedPairs",
    "Matrix",
    "Ratings",
    "ReadOptions",
    "is_path",
    "read_grid",
    "read_grid_or_ratings",
    "read_matrix",
    "read_pairs",
]
