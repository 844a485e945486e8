"""Parquet files."""

import io

import pandas as pd

from .. import limits
from ..cells.grid import FrameGrid
from .parsing import optional, parsing
from .source import RawFile, empty


def parquet_grid(source: RawFile) -> FrameGrid:
    parquet = optional("pyarrow.parquet", source.name)
    with parsing(source.name, "Parquet"):
        file = parquet.ParquetFile(io.BytesIO(source.data))
        about = file.metadata
        groups = list(map(about.row_group, range(about.num_row_groups)))
        rows = max(about.num_rows, sum(group.num_rows for group in groups))
        limits.check_shape(source.name, rows, about.num_columns, packed=source.size)
        limits.check_bytes(source.name, sum(group.total_byte_size for group in groups))
        # Arrow's copy, pandas' and the numbers taken from that.
        limits.check_memory(
            source.name, f"{rows:,} x {about.num_columns:,} cells", 3 * 8 * rows * about.num_columns
        )
        frame = file.read().to_pandas()
    header = [str(column) for column in frame.columns]
    if frame.index.name is not None or not frame.index.equals(pd.RangeIndex(len(frame))):
        header = ["" if level is None else str(level) for level in frame.index.names] + header
        frame = frame.reset_index(allow_duplicates=True)
    if frame.empty:
        raise empty(source.name)
    return FrameGrid(source.name, frame, header, [])
