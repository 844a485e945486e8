"""Data frames of any library. Inside the package they are all plain pandas."""

from typing import TYPE_CHECKING, Any, TypeGuard

if TYPE_CHECKING:
    import narwhals as nw
    import pandas as pd
    import pyarrow as pa
    from anndata import AnnData

EXACT_IN_FLOATS = 2**53  # Longer identifiers must stay whole numbers, also beside gaps.


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def is_annotated(value: object) -> TypeGuard["AnnData"]:
    """Whether it is an AnnData."""
    return hasattr(type(value), "obs") and hasattr(type(value), "var_names")


def refuse_annotated(value: object, what: str) -> None:
    """Where only an array will do. NumPy would take it apart without end."""
    if is_annotated(value):
        raise ValueError(f"{what} is an AnnData. Give its .X or .to_df(), or pass it to glasswork.network.")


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
    if table.implementation.is_pyarrow():
        return _from_arrow(table.to_native())
    kinds = set(table.schema.values())
    is_whole = len(kinds) == 1 and all(kind.is_integer() and kind != nw.Int128 for kind in kinds)
    if all(kind.is_float() for kind in kinds) or (is_whole and not any(table.null_count().row(0))):
        return pd.DataFrame(table.to_numpy(), columns=table.columns, copy=False)
    return pd.DataFrame({column.name: _cells(column) for column in table.iter_columns()})


def _from_arrow(table: "pa.Table") -> "pd.DataFrame":
    """With the index that pandas stored in it."""
    import pandas as pd
    import pyarrow as pa

    frame = table.to_pandas(date_as_object=False, types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    for j, kind in enumerate(table.schema.types):
        if pa.types.is_floating(kind) or (name := table.field(j).name) not in frame.columns:
            continue
        if any(key.startswith(b"_PL_ENUM") for key in table.field(j).metadata or ()):
            frame[name] = frame[name].cat.as_unordered()  # polars marks every Enum as ordered.
        elif pa.types.is_integer(kind) and table[j].null_count and frame[name].abs().max() > EXACT_IN_FLOATS:
            frame[name] = pd.array(table[j].to_pylist())
    return frame


def _without_arrow(frame: "pd.DataFrame") -> "pd.DataFrame":
    if not any(hasattr(dtype, "pyarrow_dtype") for dtype in set(frame.dtypes.tolist())):
        return frame
    import pyarrow

    plain = frame.copy(deep=False)
    for j in [j for j, dtype in enumerate(frame.dtypes) if hasattr(dtype, "pyarrow_dtype")]:
        column = _from_arrow(pyarrow.table({"cells": frame.iloc[:, j].array}))["cells"]
        plain.isetitem(j, column.array)
    return plain


def _cells(column: "nw.Series[Any]") -> Any:
    """Narwhals' own way to pandas needs pyarrow, which a user of polars may not have."""
    import narwhals as nw
    import pandas as pd

    kind = column.dtype
    if isinstance(kind, nw.Enum):  # It lists sites as readily as doses, so its order means nothing.
        return pd.Categorical(column.to_list(), kind.categories)
    if kind == nw.Categorical:
        return pd.Categorical(column.to_list())
    if isinstance(kind, nw.Datetime) and kind.time_zone:
        universal = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return pd.DatetimeIndex(universal.to_numpy(), tz="UTC").tz_convert(kind.time_zone)
    if kind.is_nested():
        return pd.Series(column.to_list(), dtype=object)
    if kind.is_decimal() or kind in (nw.Int128, nw.Boolean) or (kind.is_integer() and column.null_count()):
        floats = column.cast(nw.Float64).to_numpy()
        return pd.Series(column.to_list(), dtype=object) if (abs(floats) > EXACT_IN_FLOATS).any() else floats
    return column.to_numpy()
