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
    from pyarrow.types import is_primitive

    with parsing(source.name, "Parquet"):
        file = parquet.ParquetFile(io.BytesIO(source.data))
        about = file.metadata
        groups = list(map(about.row_group, range(about.num_row_groups)))
        rows = max(about.num_rows, sum(group.num_rows for group in groups))
        limits.check_shape(source.name, rows, about.num_columns, packed=source.size)
        limits.check_bytes(source.name, sum(group.total_byte_size for group in groups))
        # Arrow holds each row and pandas holds it again, before its numbers become floats.
        stored = sum(
            field.type.bit_width // 8 if is_primitive(field.type) else 8 for field in file.schema_arrow
        )
        needed = rows * (2 * stored + (0 if options.columns else 8 * about.num_columns))
        limits.check_memory(source.name, f"{rows:,} x {about.num_columns:,} cells", needed)
        frame = as_pandas(file.read())
    if frame.empty:
        raise empty(source.name)
    return frame_grid(source.name, frame, options)
