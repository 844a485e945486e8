"""Parquet files."""

import io

from ...._base.frames import as_pandas
from .. import limits
from ..cells.grid import FrameGrid
from ..in_memory import frame_grid
from ..options import ReadOptions
from .parsing import optional, parsing
from .source import RawFile, empty


def parquet_grid(source: RawFile, options: ReadOptions) -> FrameGrid:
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
        frame = as_pandas(file.read())
    if frame.empty:
        raise empty(source.name)
    return frame_grid(source.name, frame, options)
