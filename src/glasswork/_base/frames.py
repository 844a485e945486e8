"""Data frames of any library. Inside the package they are all plain pandas."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import narwhals as nw
    import pandas as pd

_EXACT_IN_FLOATS = 2**53


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def is_annotated(value: object) -> bool:
    """Whether it is an AnnData."""
    return hasattr(type(value), "obs") and hasattr(type(value), "var_names")


def column_names(value: object) -> list[Any] | None:
    """None for anything but a table with named columns."""
    table = as_pandas(value)
    return list(table.columns) if hasattr(table, "columns") else None


def as_pandas(value: Any) -> Any:
    """A polars, Arrow, Dask or Arrow-backed table as plain pandas, with its names and types. Anything else as it is."""
    if hasattr(value, "iloc"):
        value = value.compute() if hasattr(type(value), "__dask_graph__") else value
        return _without_arrow(value) if value.ndim == 2 else value
    if not hasattr(type(value), "columns"):
        return value
    import narwhals as nw
    import pandas as pd

    table = nw.from_native(value, pass_through=True)
    if isinstance(table, nw.LazyFrame):
        table = table.collect()
    elif table is value and hasattr(value, "__arrow_c_stream__"):  # Such as one batch of an Arrow table.
        table = nw.from_arrow(value, backend="pyarrow")
    if not isinstance(table, nw.DataFrame):
        return value
    if all(kind.is_float() for kind in table.schema.values()):
        frame = pd.DataFrame(table.to_numpy(), columns=table.columns, copy=False)
    else:
        frame = pd.DataFrame({column.name: _cells(column) for column in table.iter_columns()})
    stored = table.to_native().schema.pandas_metadata if table.implementation.is_pyarrow() else None
    return frame if stored is None else _with_index(frame, stored["index_columns"])


def _with_index(frame: "pd.DataFrame", levels: list[str | dict[str, int]]) -> "pd.DataFrame":
    """Arrow keeps a pandas index as columns, or as the ends of a range."""
    import pandas as pd

    if named := [level for level in levels if isinstance(level, str) and level in frame.columns]:
        titles = [None if name.startswith("__index_level_") else name for name in named]
        return frame.set_index(named).rename_axis(titles)
    for ends in (level for level in levels if isinstance(level, dict)):
        rows = pd.RangeIndex(ends["start"], ends["stop"], ends["step"], name=ends["name"])
        return frame.set_axis(rows) if len(rows) == len(frame) else frame
    return frame


def _without_arrow(frame: "pd.DataFrame") -> "pd.DataFrame":
    in_arrow = [j for j, dtype in enumerate(frame.dtypes) if hasattr(dtype, "pyarrow_dtype")]
    if not in_arrow:
        return frame
    import pyarrow

    plain = frame.copy(deep=False)
    for j in in_arrow:
        column = as_pandas(pyarrow.table({"cells": frame.iloc[:, j].array}))["cells"]
        plain.isetitem(j, column.array)
    return plain


def _cells(column: "nw.Series[Any]") -> Any:
    """Narwhals' own way to pandas needs pyarrow, which a user of polars may not have."""
    import narwhals as nw
    import pandas as pd

    kind = column.dtype
    if isinstance(kind, nw.Enum):  # It lists sites as readily as doses, so its order means nothing.
        return pd.Categorical(column.to_list(), kind.categories)
    if kind == nw.Categorical:  # Only Arrow's can have an order.
        in_arrow = column.implementation.is_pyarrow()
        return column.to_native().to_pandas().array if in_arrow else pd.Categorical(column.to_list())
    if isinstance(kind, nw.Datetime) and kind.time_zone:
        universal = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return pd.DatetimeIndex(universal.to_numpy(), tz="UTC").tz_convert(kind.time_zone)
    if kind.is_nested():
        return pd.Series(column.to_list(), dtype=object)
    if kind.is_integer() and column.null_count() and (column.abs() > _EXACT_IN_FLOATS).any():
        return pd.array(column.to_list())
    if kind.is_decimal() or (kind == nw.Boolean and column.null_count()):
        return column.cast(nw.Float64).to_numpy()
    return column.to_numpy()
