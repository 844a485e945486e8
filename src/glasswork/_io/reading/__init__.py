"""The one reader: from a file, or a table in memory, to cells. It knows nothing of statistics.

Each function takes a path ("-" is standard input) and `ReadOptions`. It tells of what it skips or assumes.
Notes and errors quote the user's own text, so print them without markup. Bad input raises `ValueError`.

A file passes through: formats (and text) -> cells, as a grid -> tables, matrices or lists.
"""

from .api import Layout, is_path, open_table, open_table_or_ratings, read_matrix, read_pairs
from .lists.ratings import Ratings
from .notes import note_reading
from .options import ReadOptions

__all__ = [
    "Layout",
    "Ratings",
    "ReadOptions",
    "is_path",
    "note_reading",
    "open_table",
    "open_table_or_ratings",
    "read_matrix",
    "read_pairs",
]
